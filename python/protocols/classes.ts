/** Making classes, and asking what is an instance of which. */
import { PyClassMethod, PyFunction, PyStaticMethod, PySuper } from "../objects/callables";
import {
  type Kwargs,
  objectClass,
  PyClass,
  PyDict,
  PyObject,
  type PyValue,
  typeClass,
} from "../objects/core";
import { PyTuple, typeOf } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import type { ClassDef } from "../syntax/tree";
import { callMethod, callSpecial } from "./calls";
import { toArray } from "./containers";
import { asString, known, truthy, wrongType } from "./conversions";

/** The C3 order of the classes above one with these bases. */
export function linearize(bases: readonly PyClass[]): readonly PyClass[] {
  if (bases.length === 1) return bases[0].mro;
  let chains = [...bases.map((base) => base.mro), bases];
  const order: PyClass[] = [];
  while (chains.length > 0) {
    const next = chains
      .map((chain) => chain[0])
      .find((head) => chains.every((chain) => chain.indexOf(head) <= 0));
    if (!next) {
      throw pyError(
        "TypeError",
        `the bases ${bases.map((base) => base.name).join(", ")} have no consistent order`,
      );
    }
    order.push(next);
    chains = chains
      .map((chain) => (chain[0] === next ? chain.slice(1) : chain))
      .filter((chain) => chain.length > 0);
  }
  return order;
}

export function mostDerivedMetaclass(given: PyClass, bases: readonly PyValue[]): PyClass {
  return bases.map(typeOf).reduce((winner, other) => {
    if (winner.isSubclassOf(other)) return winner;
    if (other.isSubclassOf(winner)) return other;
    throw pyError("TypeError", `the metaclasses '${winner.name}' and '${other.name}' conflict`);
  }, given);
}

/** Travels in a class's namespace, through any metaclass, to tie the class to its statement. */
export class ClassOrigin extends PyObject {
  static readonly KEY = "__classcell__";

  constructor(
    readonly node: ClassDef,
    readonly body: Frame,
  ) {
    super(objectClass);
  }
}

const IMPLICIT_WRAPPERS = {
  __new__: PyStaticMethod,
  __init_subclass__: PyClassMethod,
  __class_getitem__: PyClassMethod,
};

/** `type.__new__`. */
export function createClass(
  metaclass: PyClass,
  name: string,
  givenBases: readonly PyClass[],
  namespace: PyDict,
  kwargs?: Kwargs,
): PyClass {
  const bases = givenBases.length > 0 ? givenBases : [objectClass];
  const cls = new PyClass(name, bases, mostDerivedMetaclass(metaclass, bases), linearize(bases));
  const { dict } = cls;
  namespace.slots.forEach((value, key) => {
    if (value instanceof ClassOrigin) {
      cls.node = value.node;
      cls.body = value.body;
      value.body.definedClass = cls;
    } else if (key === "__qualname__") cls.qualifiedName = asString(value);
    else dict.set(key, value);
  });
  if (!dict.has("__module__")) dict.set("__module__", machine.frame?.module.name ?? "__main__");
  if (!dict.has("__doc__")) dict.set("__doc__", null);
  if (dict.has("__eq__") && !dict.has("__hash__")) dict.set("__hash__", null);
  for (const [key, Wrapper] of Object.entries(IMPLICIT_WRAPPERS)) {
    const method = dict.get(key);
    if (method instanceof PyFunction) dict.set(key, new Wrapper(method));
  }
  cls.allowedAttributes = declaredSlots(cls);
  cls.subclasses = new PyDict();
  for (const base of bases) base.subclasses?.set(cls, null);
  for (const [key, value] of dict.entries()) {
    if (value instanceof PyObject && value.cls.lookup("__set_name__"))
      callSpecial(value, "__set_name__", [cls, key]);
  }
  callMethod(new PySuper(cls, cls), "__init_subclass__", [], kwargs);
  return cls;
}

function declaredSlots({ dict, bases, name }: PyClass): Set<string> | undefined {
  const slots = dict.get("__slots__");
  if (slots === undefined || bases.some((base) => !base.allowedAttributes)) return undefined;
  const names = typeof slots === "string" ? [slots] : toArray(slots).map(asString);
  if (names.includes("__dict__")) return undefined;
  const inherited = bases.flatMap((base) => [...(base.allowedAttributes ?? [])]);
  return new Set([...names.map((slot) => mangled(slot, name)), ...inherited]);
}

/** A `__private` name as it is stored when written inside a class. */
export function mangled(name: string, className: string | undefined): string {
  if (className === undefined || !name.startsWith("__") || name.endsWith("__")) return name;
  return `_${className.replace(/^_+/, "")}${name}`;
}

function check(subject: PyValue, subjectClass: PyValue, wanted: PyValue, hook: string): boolean {
  if (wanted instanceof PyTuple) return wanted.items.some((item) => check(subject, subjectClass, item, hook));
  if (subjectClass === wanted) return true;
  if (wanted instanceof PyClass && wanted.cls === typeClass && subjectClass instanceof PyClass) {
    return subjectClass.isSubclassOf(wanted);
  }
  const answer = callSpecial(wanted, hook, [subject]);
  if (answer === undefined) throw wrongType(wanted, "a class, a union or a tuple of classes");
  return truthy(answer);
}

/** `isinstance(value, wanted)`. */
export function isInstance(value: PyValue, wanted: PyValue): boolean {
  return check(value, typeOf(value), wanted, "__instancecheck__");
}

/** `issubclass(cls, wanted)`. */
export function isSubclass(cls: PyValue, wanted: PyValue): boolean {
  return check(known(cls), cls, wanted, "__subclasscheck__");
}
