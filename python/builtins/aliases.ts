/** Types as values: `list[int]`, `X | Y`, and the subscripted forms of `typing`. */
import { importModule } from "../imports/importer";
import { PyClassMethod } from "../objects/callables";
import { dictClass, PyClass, PyObject, type PyValue } from "../objects/core";
import {
  aliasClass,
  ELLIPSIS,
  forwardRefClass,
  frozensetClass,
  listClass,
  noneClass,
  NOT_IMPLEMENTED,
  PyAlias,
  PyForwardRef,
  PyList,
  PySpecialForm,
  PyTuple,
  setClass,
  specialFormClass,
  tupleClass,
  UNION,
} from "../objects/data";
import { pyError } from "../objects/errors";
import { abort, findUnknown } from "../objects/unknowns";
import { getAttr, missingAttribute } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { isInstance, isSubclass } from "../protocols/classes";
import { toArray } from "../protocols/containers";
import { asString } from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { constructorOf, defineClass, extendClass, nativeFunction } from "../protocols/natives";
import { sameOrEqual } from "../protocols/operators";
import { repr } from "../text/repr";

/** The class of `X | Y`. */
export const unionTypeClass = defineClass({ name: "UnionType", module: "types", bases: [aliasClass] });
export const typeVarClass = defineClass({ name: "TypeVar", module: "typing" });

export function subscriptArguments(key: PyValue): readonly PyValue[] {
  const args = key instanceof PyTuple ? key.items : [key];
  const unknown = findUnknown(args);
  return unknown ? abort(unknown) : args;
}

/** An argument as `typing` keeps it. */
export const asTypeArgument = (value: PyValue): PyValue =>
  value === null ? noneClass : typeof value === "string" ? new PyForwardRef(value) : value;

export function unionOf(members: readonly PyValue[], spelling?: "Union"): PyValue {
  const flat = members
    .map(asTypeArgument)
    .flatMap((member) => (member instanceof PyAlias && member.origin === UNION ? member.args : [member]));
  const distinct = flat.filter(
    (member, index) => flat.findIndex((other) => sameOrEqual(other, member)) === index,
  );
  return distinct.length === 1
    ? distinct[0]
    : new PyAlias(UNION, distinct, spelling, spelling ? aliasClass : unionTypeClass);
}

const isFromTyping = (value: PyValue): boolean =>
  value instanceof PyAlias
    ? value.spelling !== undefined
    : value instanceof PyObject && !(value instanceof PyClass);

function joined(left: PyValue, right: PyValue): PyValue {
  const members = [left, right];
  const isType = (value: PyValue): boolean =>
    value === null ||
    value instanceof PyClass ||
    (value instanceof PyObject &&
      value.cls.lookup("__ror__") !== undefined &&
      ["typing", "types", "builtins"].includes(value.cls.moduleName));
  const usesTyping = members.some(isFromTyping);
  const isValid = members.every((member) => isType(member) || (usesTyping && typeof member === "string"));
  return isValid ? unionOf(members, usesTyping ? "Union" : undefined) : NOT_IMPLEMENTED;
}

export const unionOperators = {
  "__or__(other)": joined,
  "__ror__(other)": (self: PyValue, other: PyValue) => joined(other, self),
};

/** `__class_getitem__` of the containers. */
export const GENERIC = new PyClassMethod(
  nativeFunction("__class_getitem__(cls, key)", (cls, key) => new PyAlias(cls, subscriptArguments(key))),
);
for (const cls of [listClass, tupleClass, dictClass, setClass, frozensetClass])
  cls.define("__class_getitem__", GENERIC);

function typeText(type: PyValue): string {
  if (type === ELLIPSIS) return "...";
  if (type instanceof PyList) return `[${type.items.map(typeText).join(", ")}]`;
  if (!(type instanceof PyClass)) return repr(type);
  return type.moduleName === "builtins" ? type.qualifiedName : `${type.moduleName}.${type.qualifiedName}`;
}

function aliasText({ origin, args, spelling, cls }: PyAlias): string {
  if (cls === unionTypeClass)
    return args.map((member) => (member === noneClass ? "None" : typeText(member))).join(" | ");
  if (origin === UNION && args.length === 2 && args.includes(noneClass)) {
    return `typing.Optional[${typeText(args[0] === noneClass ? args[1] : args[0])}]`;
  }
  const name = spelling ? `typing.${spelling}` : typeText(origin);
  return args.length > 0 ? `${name}[${args.map(typeText).join(", ")}]` : name;
}

function typeVariablesIn(type: PyValue): PyValue[] {
  if (type instanceof PyAlias) return [...new Set(type.args.flatMap(typeVariablesIn))];
  return type instanceof PyObject && type.cls.isSubclassOf(typeVarClass) ? [type] : [];
}

function substituted(type: PyValue, variables: readonly PyValue[], values: readonly PyValue[]): PyValue {
  if (!(type instanceof PyAlias)) return values[variables.indexOf(type)] ?? type;
  const args = type.args.map((argument) => substituted(argument, variables, values));
  return type.origin === UNION
    ? unionOf(args, "Union")
    : new PyAlias(type.origin, args, type.spelling, type.cls);
}

function aliasesEqual(left: PyAlias, right: PyAlias): boolean {
  if (left.origin !== right.origin || left.args.length !== right.args.length) return false;
  if (left.origin === UNION)
    return left.args.every((member) => right.args.some((other) => sameOrEqual(member, other)));
  return (
    left.spelling === right.spelling &&
    left.args.every((argument, index) => sameOrEqual(argument, right.args[index]))
  );
}

/** What `isinstance` checks against. */
function runtimeClasses({ origin, args }: PyAlias): PyValue {
  if (origin === UNION) return new PyTuple(args);
  if (args.length > 0)
    throw pyError("TypeError", "a subscripted type cannot be used in isinstance() or issubclass()");
  return origin;
}

/** What stands for `alias` among the bases of a class. */
function basesFor(alias: PyAlias, bases: PyValue): PyValue {
  const generic = importModule("typing").get("Generic");
  const isRedundant =
    alias.origin === generic &&
    toArray(bases).some(
      (base) =>
        base !== alias &&
        base instanceof PyAlias &&
        base.origin instanceof PyClass &&
        base.origin.mro.some((cls) => cls === generic),
    );
  return new PyTuple(isRedundant ? [] : [alias.origin]);
}

extendClass(aliasClass, {
  instance: PyAlias,
  construct: constructorOf(
    "GenericAlias(origin, args)",
    (_, origin, args) => new PyAlias(origin, subscriptArguments(args)),
  ),
  variadic: { __call__: (self, args, kwargs) => call(self.origin, args, kwargs) },
  methods: {
    ...unionOperators,
    "__repr__()": aliasText,
    "__eq__(other)": (self, other) =>
      other instanceof PyAlias ? aliasesEqual(self, other) : NOT_IMPLEMENTED,
    "__hash__()": (self) => hash(self.origin) + BigInt(self.args.length),
    "__getitem__(key)"(self, key) {
      const args = subscriptArguments(key).map(asTypeArgument);
      return self.args.length === 0
        ? new PyAlias(self.origin, args, self.spelling)
        : substituted(self, typeVariablesIn(self), args);
    },
    "__getattr__(name)"(self, name) {
      const text = asString(name);
      if (text.startsWith("__") && text !== "__name__" && text !== "__qualname__")
        throw missingAttribute(self, text);
      return getAttr(self.origin, text);
    },
    "__mro_entries__(bases)": basesFor,
    "__instancecheck__(instance)": (self, instance) => isInstance(instance, runtimeClasses(self)),
    "__subclasscheck__(subclass)": (self, subclass) => isSubclass(subclass, runtimeClasses(self)),
  },
  getters: {
    __origin__: (self) => self.origin,
    __args__: (self) => new PyTuple(self.args),
    __parameters__: (self) => new PyTuple(typeVariablesIn(self)),
    _name: (self) => self.spelling ?? null,
  },
  attributes: { __iter__: null },
});

function subscriptForm(form: PySpecialForm, key: PyValue): PyValue {
  const args = subscriptArguments(key);
  switch (form.name) {
    case "Union":
      return unionOf(args, "Union");
    case "Optional":
      if (args.length !== 1) throw pyError("TypeError", "Optional takes exactly one type");
      return unionOf([key, null], "Union");
    case "Literal":
      return new PyAlias(form, args, form.name);
    case "Annotated":
      return new PyAlias(form, [asTypeArgument(args[0]), ...args.slice(1)], form.name);
    default:
      return new PyAlias(form, args.map(asTypeArgument), form.name);
  }
}

extendClass(specialFormClass, {
  instance: PySpecialForm,
  methods: {
    ...unionOperators,
    "__repr__()": (self) => `typing.${self.name}`,
    "__getitem__(key)": subscriptForm,
  },
  getters: { __name__: (self) => self.name, _name: (self) => self.name },
  attributes: { __module__: "typing", __iter__: null },
});

extendClass(forwardRefClass, {
  instance: PyForwardRef,
  construct: constructorOf("ForwardRef(text)", (_, text) => new PyForwardRef(asString(text))),
  methods: {
    ...unionOperators,
    "__repr__()": (self) => `ForwardRef(${repr(self.text)})`,
    "__eq__(other)": (self, other) => other instanceof PyForwardRef && other.text === self.text,
    "__hash__()": (self) => hash(self.text),
  },
  getters: { __forward_arg__: (self) => self.text },
  attributes: { __module__: "typing" },
});
