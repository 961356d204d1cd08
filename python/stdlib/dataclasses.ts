/** Writes the methods of a dataclass. Its fields are `Field` objects, which the module's Python part makes. */
import { comparisons } from "../builtins/comparisons";
import { compareItems } from "../builtins/sequences";
import { type PyClass, PyObject, type PyValue } from "../objects/core";
import { pyError } from "../objects/errors";
import type { NativeModule } from "../objects/module";
import { getAttr, ordinarySet, setAttr } from "../protocols/attributes";
import { call, callSpecial } from "../protocols/calls";
import { toArray } from "../protocols/containers";
import { asClass, asString, truthy } from "../protocols/conversions";
import { hashAll } from "../protocols/hashing";
import { defineFunctions, native, nativeFunction } from "../protocols/natives";
import { containerRepr, repr } from "../text/repr";

interface Field {
  readonly name: string;
  readonly initial: PyValue | undefined;
  readonly factory: PyValue | undefined;
  readonly isParameter: boolean;
  readonly isKeywordOnly: boolean;
  /** An `InitVar`: passed on to `__post_init__`, and not stored. */
  readonly isTransient: boolean;
}

const METHOD = { isMethod: true, acceptsUnknown: true };

function initializer(cls: PyClass, fields: readonly Field[], isFrozen: boolean): PyValue {
  const given = fields.filter((field) => field.isParameter);
  const parameters = [
    ...given.filter((field) => !field.isKeywordOnly),
    ...given.filter((field) => field.isKeywordOnly),
  ];
  const isOptional = (field: Field): boolean => field.initial !== undefined || field.factory !== undefined;
  const late = parameters.find(
    (field, index) =>
      !field.isKeywordOnly && !isOptional(field) && parameters.slice(0, index).some(isOptional),
  );
  if (late)
    throw pyError("TypeError", `the field '${late.name}' needs a default, because one before it has one`);
  const texts = parameters.map((field) => `${field.name}${isOptional(field) ? "?" : ""}`);
  texts.splice(given.filter((field) => !field.isKeywordOnly).length, 0, "*");
  const positions = fields.map((field) => parameters.indexOf(field));
  const store = isFrozen ? ordinarySet : setAttr;
  return nativeFunction(
    `__init__(${cls.name}_self, ${texts.join(", ")})`,
    (self, ...values) => {
      const transients: PyValue[] = [];
      fields.forEach(({ name, initial, factory, isTransient }, index) => {
        let value: PyValue | undefined = values[positions[index]];
        if (value === undefined) value = factory === undefined ? initial : call(factory);
        if (isTransient) transients.push(value ?? null);
        else if (value !== undefined) store(self, name, value);
      });
      callSpecial(self, "__post_init__", transients);
    },
    METHOD,
  );
}

const namesIn = (names: PyValue): string[] => toArray(names).map(asString);
const valuesOf = (self: PyValue, names: readonly string[]): PyValue[] =>
  names.map((name) => getAttr(self, name));

export const dataclasses: NativeModule = (module) => {
  const fieldFrom = (field: PyValue): Field => {
    const optional = (name: string): PyValue | undefined => {
      const value = getAttr(field, name);
      return value === module.get("MISSING") ? undefined : value;
    };
    return {
      name: asString(getAttr(field, "name")),
      initial: optional("default"),
      factory: optional("default_factory"),
      isParameter: truthy(getAttr(field, "init")),
      isKeywordOnly: truthy(getAttr(field, "kw_only")),
      isTransient: getAttr(field, "_kind") === "InitVar",
    };
  };
  defineFunctions(module, {
    "_make_init(cls, fields, frozen)": (cls, fields, frozen) =>
      initializer(asClass(cls), toArray(fields).map(fieldFrom), truthy(frozen)),
    "_make_repr(names)"(list) {
      const names = namesIn(list);
      const show = (self: PyObject): string =>
        `${self.cls.qualifiedName}(${names.map((name) => `${name}=${repr(getAttr(self, name))}`).join(", ")})`;
      return native(
        "__repr__",
        ([self]) => (self instanceof PyObject ? containerRepr(self, "...", () => show(self)) : null),
        METHOD,
      );
    },
    "_make_comparison(method, names)"(method, list) {
      const names = namesIn(list);
      const all = comparisons<PyValue>((op, self, other) =>
        self instanceof PyObject && other instanceof PyObject && other.cls === self.cls
          ? compareItems(op, valuesOf(self, names), valuesOf(other, names))
          : undefined,
      );
      return nativeFunction(`${asString(method)}(self, other)`, all[`${asString(method)}(other)`], METHOD);
    },
    "_make_hash(names)"(list) {
      const names = namesIn(list);
      return native("__hash__", ([self]) => hashAll(valuesOf(self, names)), METHOD);
    },
  });
};
