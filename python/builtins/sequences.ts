/** `list` and `tuple`. */
import type { PyValue } from "../objects/core";
import {
  listClass,
  NOT_IMPLEMENTED,
  PyIterator,
  PyList,
  type PySequence,
  PySlice,
  PyTuple,
  tupleClass,
  typeOf,
} from "../objects/data";
import { pyError } from "../objects/errors";
import { reserve, spend } from "../objects/machine";
import { call } from "../protocols/calls";
import { toArray } from "../protocols/containers";
import { asIndex, checkedIndex, sliceIndices, sliceOf, truthy } from "../protocols/conversions";
import { hashAll } from "../protocols/hashing";
import { constructorOf, extendClass } from "../protocols/natives";
import { compare, isLess, type Relation, RELATIONS, sameOrEqual } from "../protocols/operators";
import { containerRepr, repr, reprAll } from "../text/repr";
import { comparisons } from "./comparisons";

/** How often `*` repeats a sequence of `length`, or `undefined` where `count` is no integer. */
export function repetitions(count: PyValue, length: number): number | undefined {
  if (typeOf(count).lookup("__index__") === undefined) return undefined;
  const times = length === 0 ? 0 : Math.max(0, asIndex(count));
  reserve(times * length);
  return times;
}

function repeated(items: readonly PyValue[], count: PyValue): PyValue[] | undefined {
  const times = repetitions(count, items.length);
  if (times === undefined) return undefined;
  const result: PyValue[] = [];
  for (let index = 0; index < times * items.length; index++) result.push(items[index % items.length]);
  return result;
}

export function compareItems(op: Relation, left: readonly PyValue[], right: readonly PyValue[]): PyValue {
  const isEquality = op === "==" || op === "!=";
  if (isEquality && left.length !== right.length) return op === "!=";
  spend(left.length);
  const index = left.findIndex((item, at) => at < right.length && !sameOrEqual(item, right[at]));
  if (index < 0) return RELATIONS[op].holds(left.length, right.length);
  return isEquality ? op === "!=" : compare(op, left[index], right[index]);
}

/** A stable sort into a new array. */
export function sorted(items: readonly PyValue[], key: PyValue = null, reverse: PyValue = false): PyValue[] {
  const descends = truthy(reverse);
  const pairs = items.map((item) => ({ item, rank: key === null ? item : call(key, [item]) }));
  spend(items.length * 16);
  if (descends) pairs.reverse();
  // The engine's merge sort asks only whether its first argument is less, as Python's does.
  pairs.sort((left, right) => (isLess(left.rank, right.rank) ? -1 : 1));
  if (descends) pairs.reverse();
  return pairs.map(({ item }) => item);
}

function indexOf(
  { items }: PySequence,
  wanted: PyValue,
  start: PyValue = null,
  stop: PyValue = null,
): number {
  const bounds = sliceIndices(new PySlice(start, stop, null), items.length);
  spend(bounds.count);
  for (let index = bounds.start; index < bounds.stop; index++)
    if (sameOrEqual(items[index], wanted)) return index;
  return -1;
}

function requiredIndex(self: PySequence, wanted: PyValue, start?: PyValue, stop?: PyValue): number {
  const index = indexOf(self, wanted, start, stop);
  if (index < 0) throw pyError("ValueError", `${repr(wanted)} is not in the ${self.cls.name}`);
  return index;
}

for (const [cls, Sequence] of [
  [listClass, PyList],
  [tupleClass, PyTuple],
] as const) {
  const times = ({ items }: PySequence, count: PyValue): PyValue => {
    const result = repeated(items, count);
    return result ? new Sequence(result) : NOT_IMPLEMENTED;
  };
  extendClass<PySequence>(cls, {
    instance: Sequence,
    methods: {
      ...comparisons<PySequence>((op, self, other) =>
        other instanceof Sequence ? compareItems(op, self.items, other.items) : undefined,
      ),
      "__len__()": (self) => BigInt(self.items.length),
      "__iter__()": (self) => new PyIterator(self.items.values()),
      "__contains__(item)": (self, item) => indexOf(self, item) >= 0,
      "__getitem__(key)"({ items }, key) {
        if (!(key instanceof PySlice)) return items[checkedIndex(key, items.length, cls.name)];
        const part = sliceOf(items, key);
        spend(part.length);
        return new Sequence(part);
      },
      "__add__(other)"(self, other) {
        if (!(other instanceof Sequence)) return NOT_IMPLEMENTED;
        reserve(self.items.length + other.items.length);
        return new Sequence(self.items.concat(other.items));
      },
      "__mul__(count)": times,
      "__rmul__(count)": times,
      "index(value, start?, stop?)": (self, wanted, start, stop) =>
        BigInt(requiredIndex(self, wanted, start, stop)),
      "count(value)": (self, wanted) => BigInt(self.items.filter((item) => sameOrEqual(item, wanted)).length),
    },
  });
}

extendClass(tupleClass, {
  instance: PyTuple,
  construct: constructorOf(
    "tuple(iterable?)",
    (cls, source?: PyValue) => new PyTuple(source === undefined ? [] : toArray(source), cls),
  ),
  methods: {
    "__repr__()": ({ items }) => `(${reprAll(items)}${items.length === 1 ? "," : ""})`,
    "__hash__()": (self) => hashAll(self.items),
  },
});

function extend(self: PyList, source: PyValue): PyList {
  const added = toArray(source);
  const items = self.edit();
  if (added.length > 1 << 10) reserve(items.length + added.length);
  for (const item of added) items.push(item);
  return self;
}

function assignSlice(self: PyList, slice: PySlice, source: PyValue): void {
  const values = toArray(source);
  const { start, step, count } = sliceIndices(slice, self.items.length);
  if (step === 1)
    return self.replace(self.items.slice(0, start).concat(values, self.items.slice(start + count)));
  if (values.length !== count)
    throw pyError("ValueError", `a slice of ${count} items cannot take ${values.length}`);
  values.forEach((value, index) => (self.edit()[start + index * step] = value));
}

extendClass(listClass, {
  instance: PyList,
  construct: (cls) => new PyList([], cls),
  methods: {
    "__init__(iterable?)": (self, source?: PyValue) =>
      self.replace(source === undefined ? [] : toArray(source)),
    "__repr__()": (self) => containerRepr(self, "[...]", () => `[${reprAll(self.items)}]`),
    "__setitem__(key, value)"(self, key, value) {
      if (key instanceof PySlice) assignSlice(self, key, value);
      else self.edit()[checkedIndex(key, self.items.length, "list assignment")] = value;
    },
    "__delitem__(key)"(self, key) {
      if (!(key instanceof PySlice))
        return void self.edit().splice(checkedIndex(key, self.items.length, "list"), 1);
      const removed = new Set(sliceOf([...self.items.keys()], key));
      self.replace(self.items.filter((_, index) => !removed.has(index)));
    },
    "__iadd__(iterable)": extend,
    "__imul__(count)"(self, count) {
      const result = repeated(self.items, count);
      if (result) self.replace(result);
      return result ? self : NOT_IMPLEMENTED;
    },
    "append(item)": (self, item) => void self.edit().push(item),
    "extend(iterable)": (self, source) => void extend(self, source),
    "insert(index, item)": (self, index, item) => void self.edit().splice(asIndex(index), 0, item),
    "pop(index?)": (self, index = -1n) =>
      self.edit().splice(checkedIndex(index, self.items.length, "pop"), 1)[0],
    "remove(value)": (self, value) => void self.edit().splice(requiredIndex(self, value), 1),
    "clear()": (self) => self.replace([]),
    "copy()": (self) => new PyList(self.items.slice()),
    "reverse()": (self) => void self.edit().reverse(),
    "sort(*, key?, reverse?)": (self, key, reverse) => self.replace(sorted(self.items, key, reverse)),
  },
  attributes: { __hash__: null },
  acceptsUnknown: ["__new__", "append", "insert", "__setitem__"],
  mutating: ["extend", "insert", "pop", "remove", "sort", "__setitem__", "__delitem__"],
});
