/** `range` and `slice`. */
import type { PyValue } from "../objects/core";
import {
  NOT_IMPLEMENTED,
  PyIterator,
  PyRange,
  PySlice,
  PyTuple,
  rangeClass,
  sliceClass,
} from "../objects/data";
import { pyError } from "../objects/errors";
import { asIndex, asInt, checkedIndex, sliceIndices } from "../protocols/conversions";
import { hashAll } from "../protocols/hashing";
import { constructorOf, extendClass } from "../protocols/natives";
import { reprAll } from "../text/repr";
import { comparisons } from "./comparisons";
import { compareItems } from "./sequences";

function counter({ start, step, length }: PyRange): PyIterator {
  let value = start - step;
  let left = Number(length);
  return new PyIterator({
    next: () => (left-- > 0 ? { done: false, value: (value += step) } : { done: true, value: undefined }),
  });
}

/** Ranges with the same items have the same essence. */
const essence = ({ start, step, length }: PyRange): bigint[] => [
  length,
  length > 0n ? start : 0n,
  length > 1n ? step : 0n,
];

function positionOf({ start, step, length }: PyRange, item: PyValue): bigint | undefined {
  if (
    typeof item !== "bigint" &&
    typeof item !== "boolean" &&
    !(typeof item === "number" && Number.isInteger(item))
  )
    return undefined;
  const offset = BigInt(item) - start;
  return offset % step === 0n && offset / step >= 0n && offset / step < length ? offset / step : undefined;
}

function itemOf(self: PyRange, key: PyValue): PyValue {
  const at = (index: number): bigint => self.start + BigInt(index) * self.step;
  if (!(key instanceof PySlice)) return at(checkedIndex(key, Number(self.length), "range"));
  const { start, stop, step } = sliceIndices(key, Number(self.length));
  return new PyRange(at(start), at(stop), self.step * BigInt(step));
}

extendClass(rangeClass, {
  instance: PyRange,
  construct: constructorOf("range(start, stop?, step?)", (_, first, stop?: PyValue, step = 1n) => {
    if (step === 0n) throw pyError("ValueError", "a range's step cannot be zero");
    return stop === undefined
      ? new PyRange(0n, asInt(first), 1n)
      : new PyRange(asInt(first), asInt(stop), asInt(step));
  }),
  methods: {
    "__repr__()": ({ start, stop, step }) => `range(${start}, ${stop}${step === 1n ? "" : `, ${step}`})`,
    "__len__()": (self) => self.length,
    "__iter__()": counter,
    "__reversed__()": ({ start, step, length }) =>
      counter(new PyRange(start + (length - 1n) * step, start - step, -step)),
    "__getitem__(key)": itemOf,
    "__contains__(item)": (self, item) => positionOf(self, item) !== undefined,
    "__eq__(other)": (self, other) =>
      other instanceof PyRange ? compareItems("==", essence(self), essence(other)) : NOT_IMPLEMENTED,
    "__hash__()": (self) => hashAll(essence(self)),
    "count(value)": (self, item) => BigInt(positionOf(self, item) !== undefined),
    "index(value)"(self, item) {
      const position = positionOf(self, item);
      if (position === undefined) throw pyError("ValueError", "the value is not in the range");
      return position;
    },
  },
  getters: { start: (self) => self.start, stop: (self) => self.stop, step: (self) => self.step },
});

const partsOf = ({ start, stop, step }: PySlice): PyValue[] => [start, stop, step];

extendClass(sliceClass, {
  instance: PySlice,
  construct: constructorOf("slice(start, stop?, step?)", (_, first, stop?: PyValue, step = null) =>
    stop === undefined ? new PySlice(null, first, null) : new PySlice(first, stop, step),
  ),
  methods: {
    ...comparisons<PySlice>((op, self, other) =>
      other instanceof PySlice ? compareItems(op, partsOf(self), partsOf(other)) : undefined,
    ),
    "__repr__()": (self) => `slice(${reprAll(partsOf(self))})`,
    "indices(length)"(self, length) {
      const { start, stop, step } = sliceIndices(self, asIndex(length));
      return new PyTuple([start, stop, step].map(BigInt));
    },
  },
  getters: { start: (self) => self.start, stop: (self) => self.stop, step: (self) => self.step },
  attributes: { __hash__: null },
});
