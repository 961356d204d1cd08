/** The parts of `collections` that model code leans on. */
import { PyProperty } from "../objects/callables";
import { dictClass, type Kwargs, type PyClass, PyDict, type PyValue, typeClass } from "../objects/core";
import { orderedDictClass, PyTuple, tupleClass } from "../objects/data";
import { pyError } from "../objects/errors";
import { machine } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { getAttr } from "../protocols/attributes";
import { call, callWithSelf } from "../protocols/calls";
import { createClass } from "../protocols/classes";
import { getItem, toArray } from "../protocols/containers";
import { asString, truthy } from "../protocols/conversions";
import { constructorOf, defineClass, defineFunctions, extendClass, native } from "../protocols/natives";
import { repr } from "../text/repr";
import { setAll } from "./internals";

/** Gives a subclass of `tuple` its fields. What the class defines already stays. */
export function makeNamedTuple(cls: PyClass, fields: readonly string[], defaults: PyDict): PyClass {
  const own = cls.dict.entries();
  const signature = `${cls.name}(${fields.map((field) => (defaults.has(field) ? `${field}?` : field)).join(", ")})`;
  const construct = constructorOf(
    signature,
    (actual, ...values) =>
      new PyTuple(
        fields.map((field, index) =>
          values[index] === undefined ? (defaults.get(field) ?? null) : values[index],
        ),
        actual,
      ),
  );
  const named = ({ items }: PyTuple): Kwargs => new Map(fields.map((field, index) => [field, items[index]]));
  extendClass(cls, {
    instance: PyTuple,
    construct,
    variadic: {
      _replace: (self, _, changes) => construct(self.cls, [], new Map([...named(self), ...(changes ?? [])])),
    },
    methods: {
      "__repr__()": (self) =>
        `${self.cls.name}(${Array.from(named(self), ([field, value]) => `${field}=${repr(value)}`).join(", ")})`,
      "_asdict()": (self) => PyDict.from(named(self)),
    },
    classMethods: { "_make(iterable)": (actual, values) => construct(actual, toArray(values), undefined) },
    attributes: {
      _fields: new PyTuple(fields),
      __match_args__: new PyTuple(fields),
      _field_defaults: defaults,
    },
    acceptsUnknown: ["__new__", "_replace"],
  });
  for (const [name, value] of own) cls.define(asString(name), value);
  fields.forEach((field, index) => {
    cls.define(
      field,
      new PyProperty(
        native(field, ([self]) =>
          self instanceof PyTuple ? self.items[index] : getItem(self, BigInt(index)),
        ),
      ),
    );
  });
  cls.allowedAttributes = new Set();
  return cls;
}

function namedtuple(
  name: PyValue,
  fieldNames: PyValue,
  rename: PyValue = false,
  defaults: PyValue = null,
  module: PyValue = null,
): PyClass {
  const given =
    typeof fieldNames === "string" ? (fieldNames.match(/[^\s,]+/g) ?? []) : toArray(fieldNames).map(asString);
  const fields = given.map((field, index) => {
    if (/^[^\d_\W]\w*$|[\u0080-\uffff]/.test(field) && given.indexOf(field) === index) return field;
    if (truthy(rename)) return `_${index}`;
    throw pyError("ValueError", `'${field}' cannot name a field: it is repeated, private or no identifier`);
  });
  const values = defaults === null ? [] : toArray(defaults);
  const namespace = PyDict.from([["__module__", module ?? machine.frame?.module.name ?? "__main__"]]);
  const byField = PyDict.from(
    values.map((value, index) => [fields[fields.length - values.length + index], value]),
  );
  return makeNamedTuple(createClass(typeClass, asString(name), [tupleClass], namespace), fields, byField);
}

const factoryOf = (dict: PyValue): PyValue => getAttr(dict, "default_factory");

const defaultDictClass = defineClass({
  name: "defaultdict",
  module: "collections",
  bases: [dictClass],
  instance: PyDict,
  variadic: {
    __init__(self, [factory = null, ...rest], kwargs) {
      self.ownDict().set("default_factory", factory);
      return callWithSelf(dictClass.lookup("__init__") ?? null, self, rest, kwargs);
    },
  },
  methods: {
    "__missing__(key)"(self, key) {
      if (factoryOf(self) === null) throw pyError("KeyError", key);
      const value = call(factoryOf(self));
      self.set(key, value);
      return value;
    },
    "__repr__()": (self) =>
      `${self.cls.name}(${repr(factoryOf(self))}, ${repr(PyDict.from(self.entries()))})`,
    "copy()": (self) => call(self.cls, [factoryOf(self), self]),
  },
  attributes: { default_factory: null },
});

export const collections: NativeModule = (module) => {
  setAll(module, { OrderedDict: orderedDictClass, defaultdict: defaultDictClass });
  defineFunctions(module, {
    "namedtuple(typename, field_names, *, rename?, defaults?, module?)": namedtuple,
  });
};
