/** `dict`, its views, and `OrderedDict`. */
import { unpack } from "../evaluator/targets";
import {
  coreClass,
  dictClass,
  type Kwargs,
  type PyClass,
  PyDict,
  PyObject,
  type PyValue,
} from "../objects/core";
import { NOT_IMPLEMENTED, orderedDictClass, PyIterator, PyList, PySet, PyTuple } from "../objects/data";
import { pyError } from "../objects/errors";
import { spend } from "../objects/machine";
import { call, callSpecial } from "../protocols/calls";
import { iterate, mappingEntries, setItem, toArray } from "../protocols/containers";
import { truthy } from "../protocols/conversions";
import { constructorOf, extendClass } from "../protocols/natives";
import { binary, compare, sameOrEqual } from "../protocols/operators";
import { containerRepr, joinText, repr } from "../text/repr";
import { comparisons } from "./comparisons";
import { mappingProxyClass } from "./objects";
import { compareItems } from "./sequences";

type Projection = (key: PyValue, value: PyValue) => PyValue;

function iteratorOver(dict: PyDict, project: Projection): PyIterator {
  const { size } = dict;
  const entries = dict.slots.entries();
  return new PyIterator({
    next() {
      if (dict.size !== size) throw pyError("RuntimeError", "the dict changed size during iteration");
      const { done, value } = entries.next();
      return done
        ? { done, value: undefined }
        : { done: false, value: project(dict.keyAt(value[0]), value[1]) };
    },
  });
}

class DictView extends PyObject {
  constructor(
    readonly source: PyDict,
    cls: PyClass,
  ) {
    super(cls);
  }
}

const asSet = (value: PyValue): PySet => new PySet(iterate(value));

function viewClass(name: string, project: Projection, isSetLike: boolean): PyClass {
  const cls = coreClass(name);
  const items = ({ source }: DictView): PyValue[] =>
    source.entries().map(([key, value]) => project(key, value));
  extendClass(cls, {
    instance: DictView,
    methods: {
      "__len__()": (self) => BigInt(self.source.size),
      "__iter__()": (self) => iteratorOver(self.source, project),
      "__reversed__()": (self) => new PyIterator(items(self).reverse().values()),
      "__repr__()": (self) =>
        `${self.source.cls === orderedDictClass ? "o" : ""}${name}(${repr(new PyList(items(self)))})`,
    },
  });
  if (!isSetLike) return cls;
  extendClass(cls, {
    methods: {
      ...comparisons<PyValue>((op, self, other) =>
        other instanceof DictView || other instanceof PySet
          ? compare(op, asSet(self), asSet(other))
          : undefined,
      ),
      ...Object.fromEntries(
        (
          [
            ["&", "and"],
            ["|", "or"],
            ["-", "sub"],
            ["^", "xor"],
          ] as const
        ).flatMap(([op, stem]) => [
          [`__${stem}__(other)`, (self: PyValue, other: PyValue) => binary(op, asSet(self), asSet(other))],
          [`__r${stem}__(other)`, (self: PyValue, other: PyValue) => binary(op, asSet(other), asSet(self))],
        ]),
      ),
      "isdisjoint(other)": (self, other) => !truthy(binary("&", asSet(self), asSet(other))),
    },
  });
  return cls;
}

export const keysClass = viewClass("dict_keys", (key) => key, true);
export const valuesClass = viewClass("dict_values", (_, value) => value, false);
export const itemsClass = viewClass("dict_items", (key, value) => new PyTuple([key, value]), true);
extendClass(keysClass, {
  instance: DictView,
  methods: { "__contains__(key)": (self, key) => self.source.has(key) },
});

function update(self: PyDict, args: readonly PyValue[], kwargs?: Kwargs): void {
  if (args.length > 1) throw pyError("TypeError", "a dict takes at most one positional argument");
  // An OrderedDict, unlike a dict, goes through a subclass's `__setitem__`.
  const isRouted = self.cls.node !== undefined && self.cls.isSubclassOf(orderedDictClass);
  const put = (value: PyValue, key: PyValue): void =>
    isRouted ? setItem(self, key, value) : self.set(key, value);
  for (const source of args) {
    const entries = mappingEntries(source) ?? toArray(source).map((pair) => unpack(pair, 2, -1));
    spend(entries.length * 8);
    for (const entry of entries) put(entry[1], entry[0]);
  }
  kwargs?.forEach(put);
}

function merged(left: PyValue, right: PyValue, cls: PyClass): PyValue {
  return left instanceof PyDict && right instanceof PyDict
    ? PyDict.from([...left.entries(), ...right.entries()], cls)
    : NOT_IMPLEMENTED;
}

function dictsEqual(left: PyDict, right: PyDict): boolean {
  return (
    left.size === right.size &&
    left.entries().every(([key, value]) => {
      const other = right.get(key);
      return other !== undefined && sameOrEqual(value, other);
    })
  );
}

function take(self: PyDict, key: PyValue, fallback?: PyValue): PyValue {
  const value = self.get(key);
  if (value === undefined && fallback === undefined) throw pyError("KeyError", key);
  self.delete(key);
  return value === undefined ? (fallback ?? null) : value;
}

function takeEnd(self: PyDict, last: PyValue = true): PyValue {
  const key = self.keys().at(truthy(last) ? -1 : 0);
  if (key === undefined) throw pyError("KeyError", "the dict is empty");
  spend(self.size);
  return new PyTuple([key, take(self, key)]);
}

const dictRepr = (self: PyDict): string =>
  containerRepr(
    self,
    "{...}",
    () =>
      `{${joinText(
        self.entries().map(([key, value]) => `${repr(key)}: ${repr(value)}`),
        ", ",
      )}}`,
  );

extendClass(dictClass, {
  instance: PyDict,
  construct: (cls) => new PyDict(cls),
  variadic: { __init__: update, update },
  methods: {
    "__repr__()": dictRepr,
    "__len__()": (self) => BigInt(self.size),
    "__iter__()": (self) => iteratorOver(self, (key) => key),
    "__reversed__()": (self) => new PyIterator(self.keys().reverse().values()),
    "__contains__(key)": (self, key) => self.has(key),
    "__getitem__(key)"(self, key) {
      let value = self.get(key);
      if (value === undefined) value = callSpecial(self, "__missing__", [key]);
      if (value === undefined) throw pyError("KeyError", key);
      return value;
    },
    "__setitem__(key, value)": (self, key, value) => self.set(key, value),
    "__delitem__(key)": (self, key) => void take(self, key),
    "__eq__(other)": (self, other) => (other instanceof PyDict ? dictsEqual(self, other) : NOT_IMPLEMENTED),
    "__or__(other)": (self, other) =>
      merged(self, other, self.cls === orderedDictClass ? self.cls : dictClass),
    "__ior__(other)"(self, other) {
      update(self, [other]);
      return self;
    },
    "get(key, default?)"(self, key, fallback = null) {
      const value = self.get(key);
      return value === undefined ? fallback : value;
    },
    "setdefault(key, default?)"(self, key, fallback = null) {
      if (!self.has(key)) self.set(key, fallback);
      return self.get(key);
    },
    "pop(key, default?)": take,
    "popitem()": takeEnd,
    "clear()": (self) => self.clear(),
    "copy()": (self) => PyDict.from(self.entries()),
    "keys()": (self) => new DictView(self, keysClass),
    "values()": (self) => new DictView(self, valuesClass),
    "items()": (self) => new DictView(self, itemsClass),
  },
  classMethods: {
    "fromkeys(iterable, value?)"(cls, keys, value = null) {
      const result = call(cls);
      for (const key of iterate(keys)) setItem(result, key, value);
      return result;
    },
  },
  attributes: { __hash__: null },
  acceptsUnknown: ["__new__", "__init__", "update", "__setitem__", "get", "setdefault", "pop"],
  mutating: ["update", "__setitem__", "__delitem__", "setdefault", "pop"],
});

extendClass(orderedDictClass, {
  instance: PyDict,
  methods: {
    "__repr__()": (self) =>
      containerRepr(
        self,
        "...",
        () =>
          `${self.cls.name}(${self.size > 0 ? repr(new PyList(self.entries().map((entry) => new PyTuple(entry)))) : ""})`,
      ),
    "__eq__(other)"(self, other) {
      if (!(other instanceof PyDict)) return NOT_IMPLEMENTED;
      return (
        dictsEqual(self, other) &&
        (!other.cls.isSubclassOf(orderedDictClass) || compareItems("==", self.keys(), other.keys()))
      );
    },
    "copy()": (self) => call(self.cls, [self]),
    "popitem(last?)": takeEnd,
    "move_to_end(key, last?)"(self, key, last = true) {
      self.set(key, take(self, key));
      if (!truthy(last)) for (const other of self.keys().slice(0, -1)) self.set(other, take(self, other));
    },
  },
  attributes: { __module__: "collections" },
});

function refuseChange(): never {
  throw pyError("TypeError", "a mappingproxy cannot be changed");
}

extendClass(mappingProxyClass, {
  instance: PyDict,
  construct: constructorOf("mappingproxy(mapping)", (cls, mapping) =>
    PyDict.from(mappingEntries(mapping) ?? [], cls),
  ),
  variadic: {
    __init__: () => null,
    __setitem__: refuseChange,
    __delitem__: refuseChange,
    update: refuseChange,
    pop: refuseChange,
  },
  methods: { "__repr__()": (self) => `mappingproxy(${dictRepr(self)})` },
});
