/** Defining Python functions and classes in TypeScript. */
import {
  type NativeBody,
  type NativeOptions,
  PyClassMethod,
  PyNative,
  PyProperty,
  PyStaticMethod,
} from "../objects/callables";
import { type Kwargs, objectClass, PyClass, type PyValue } from "../objects/core";
import { pyError } from "../objects/errors";
import { permanently } from "../objects/journal";
import type { PyModule } from "../objects/module";
import { linearize } from "./classes";
import { asClass, wrongType } from "./conversions";

export function native(name: string, run: NativeBody, options?: NativeOptions): PyNative {
  return new PyNative(name, run, options);
}

/** Takes the named parameters in order, `undefined` for each that was left out, and then those of `*rest`. */
export type BoundBody = (...args: PyValue[]) => PyValue | void;

interface Signature {
  readonly names: readonly string[];
  readonly isOptional: readonly boolean[];
  readonly positionalCount: number;
  readonly hasRest: boolean;
}

function parseSignature(text: string): Signature {
  const parts = text.slice(text.indexOf("(") + 1, -1).match(/[^,\s]+/g) ?? [];
  const star = parts.findIndex((part) => part.startsWith("*"));
  const named = parts.filter((part) => !part.startsWith("*"));
  return {
    names: named.map((part) => part.replace("?", "")),
    isOptional: named.map((part) => part.endsWith("?")),
    positionalCount: star < 0 ? named.length : star,
    hasRest: star >= 0 && parts[star] !== "*",
  };
}

const nameIn = (signature: string): string => signature.slice(0, signature.indexOf("("));

/** Orders a call's arguments by a signature such as `clamp(x, low?, *, high?)`. Omitted ones are holes. */
function binderFor(text: string): (args: PyValue[], kwargs: Kwargs | undefined) => PyValue[] {
  let signature: Signature | undefined;
  const fail = (problem: string): never => {
    throw pyError("TypeError", `${nameIn(text)}() ${problem}`);
  };
  return (args, kwargs) => {
    const { names, isOptional, positionalCount, hasRest } = (signature ??= parseSignature(text));
    let bound = args;
    if (args.length > positionalCount) {
      if (!hasRest) fail(`takes at most ${positionalCount} positional arguments, but got ${args.length}`);
      bound = args.slice(0, positionalCount);
      bound.length = names.length;
      bound = bound.concat(args.slice(positionalCount));
    } else if (kwargs) bound = args.slice();
    kwargs?.forEach((value, name) => {
      const index = names.indexOf(name);
      if (index < 0) fail(`has no parameter named '${name}'`);
      if (bound[index] !== undefined) fail(`got two values for '${name}'`);
      bound[index] = value;
    });
    for (let index = Math.min(args.length, positionalCount); index < names.length; index++) {
      if (bound[index] === undefined && !isOptional[index]) fail(`needs a value for '${names[index]}'`);
    }
    return bound;
  };
}

/** `signature` reads like `clamp(x, low?, *, high?)` or `join(first, *rest)`. */
export function nativeFunction(signature: string, body: BoundBody, options?: NativeOptions): PyNative {
  const bindArguments = binderFor(signature);
  return new PyNative(nameIn(signature), (args, kwargs) => body(...bindArguments(args, kwargs)), options);
}

/** Adds functions, keyed by signature, to a module. */
export function defineFunctions(
  module: Pick<PyModule, "set">,
  functions: Readonly<Record<string, BoundBody>>,
  options?: NativeOptions,
): void {
  for (const signature in functions)
    module.set(nameIn(signature), nativeFunction(signature, functions[signature], options));
}

type Table<Member> = Readonly<Record<string, Member>>;

export interface ClassMembers<Self> {
  /** The TypeScript class of the instances. Methods refuse any other `self`. */
  readonly instance?: abstract new (...args: never[]) => Self;
  /** Instead of `instance`: gives `self` in the form that the methods want, or `undefined` to refuse it. */
  readonly receiver?: (value: PyValue) => Self | undefined;
  /** `__new__`. */
  readonly construct?: (cls: PyClass, args: PyValue[], kwargs: Kwargs | undefined) => PyValue;
  /** Keyed by signature, without `self`. */
  readonly methods?: Table<(self: Self, ...args: PyValue[]) => PyValue | void>;
  /** Methods that bind their own arguments, keyed by name. */
  readonly variadic?: Table<(self: Self, args: PyValue[], kwargs: Kwargs | undefined) => PyValue | void>;
  readonly classMethods?: Table<(cls: PyClass, ...args: PyValue[]) => PyValue | void>;
  readonly getters?: Table<(self: Self) => PyValue>;
  readonly setters?: Table<(self: Self, value: PyValue) => void>;
  readonly attributes?: Table<PyValue>;
  /** The methods that run even when an argument is `Unknown`, `__new__` among them. */
  readonly acceptsUnknown?: readonly string[];
  /** The methods that change `self`: skipping one for an `Unknown` argument counts as a guess. */
  readonly mutating?: readonly string[];
  /** Supplies further class attributes on first use. */
  readonly missing?: (name: string) => PyValue | undefined;
}

export interface ClassDefinition<Self> extends ClassMembers<Self> {
  readonly name: string;
  readonly module?: string;
  readonly bases?: readonly PyClass[];
  readonly metaclass?: PyClass;
}

export function defineClass<Self = PyValue>(definition: ClassDefinition<Self>): PyClass {
  const { name, module = "builtins", bases = [objectClass], metaclass = bases[0].cls } = definition;
  return permanently(() => {
    const cls = new PyClass(name, bases, metaclass, linearize(bases));
    cls.define("__module__", module);
    extendClass(cls, definition);
    return cls;
  });
}

export function extendClass<Self = PyValue>(cls: PyClass, members: ClassMembers<Self>): void {
  const {
    instance,
    receiver,
    construct,
    methods,
    variadic,
    classMethods,
    getters,
    setters,
    attributes,
    missing,
  } = members;
  const selfOf = (value: PyValue | undefined): Self => {
    if (value === undefined) throw pyError("TypeError", `this method of '${cls.name}' needs an instance`);
    // With neither `instance` nor `receiver`, `Self` is `PyValue`.
    const self = receiver
      ? receiver(value)
      : !instance || value instanceof instance
        ? (value as Self)
        : undefined;
    if (self === undefined) throw wrongType(value, `a '${cls.name}'`);
    return self;
  };
  const method = (name: string, run: NativeBody): PyNative =>
    new PyNative(name, run, {
      isMethod: true,
      acceptsUnknown: members.acceptsUnknown?.includes(name),
      mutates: members.mutating?.includes(name),
    });
  const bound = <First>(
    signature: string,
    first: (value: PyValue) => First,
    body: (first: First, ...args: PyValue[]) => PyValue | void,
  ): PyNative => {
    const bindArguments = binderFor(signature);
    return method(nameIn(signature), (args, kwargs) =>
      body(first(args[0]), ...bindArguments(args.slice(1), kwargs)),
    );
  };
  permanently(() => {
    if (construct) {
      const create = method("__new__", (args, kwargs) =>
        construct(asClass(args[0] ?? null), args.slice(1), kwargs),
      );
      cls.define("__new__", new PyStaticMethod(create));
    }
    for (const key in methods) cls.define(nameIn(key), bound(key, selfOf, methods[key]));
    for (const key in classMethods)
      cls.define(nameIn(key), new PyClassMethod(bound(key, asClass, classMethods[key])));
    for (const name in variadic) {
      cls.define(
        name,
        method(name, (args, kwargs) => variadic[name](selfOf(args[0]), args.slice(1), kwargs)),
      );
    }
    for (const name in getters) {
      const setter = setters && Object.hasOwn(setters, name) ? setters[name] : undefined;
      const write = setter ? method(name, (args) => setter(selfOf(args[0]), args[1])) : null;
      cls.define(
        name,
        new PyProperty(
          method(name, (args) => getters[name](selfOf(args[0]))),
          write,
        ),
      );
    }
    for (const name in attributes) cls.define(name, attributes[name]);
  });
  if (missing) cls.missing = (name) => permanently(() => missing(name));
}

/** A `construct` that binds its arguments by a signature. */
export function constructorOf(
  signature: string,
  body: (cls: PyClass, ...args: PyValue[]) => PyValue,
): NonNullable<ClassMembers<unknown>["construct"]> {
  const bindArguments = binderFor(signature);
  return (cls, args, kwargs) => body(cls, ...bindArguments(args, kwargs));
}
