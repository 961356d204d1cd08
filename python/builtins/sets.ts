/** `set` and `frozenset`. */
import type { PyValue } from "../objects/core";
import { frozensetClass, NOT_IMPLEMENTED, PyIterator, PySet, setClass } from "../objects/data";
import { pyError } from "../objects/errors";
import { spend } from "../objects/machine";
import { iterate, toArray } from "../protocols/containers";
import { hash } from "../protocols/hashing";
import { constructorOf, extendClass } from "../protocols/natives";
import { RELATIONS } from "../protocols/operators";
import { reprAll } from "../text/repr";
import { comparisons } from "./comparisons";

const asSet = (value: PyValue): PySet => (value instanceof PySet ? value : new PySet(iterate(value)));

function filtered(set: PySet, other: PySet, keepsShared: boolean): PyValue[] {
  spend(set.members.size * 8);
  return set.members.keys().filter((member) => other.members.has(member) === keepsShared);
}

const isSubset = (left: PySet, right: PySet): boolean => filtered(left, right, false).length === 0;

type Combine = (left: PySet, right: PySet) => PyValue[];

/** The method, its operator, and the method that works in place. */
const OPERATIONS: readonly (readonly [string, string, string, Combine])[] = [
  ["union", "or", "update", (left, right) => [...left.members.keys(), ...filtered(right, left, false)]],
  ["intersection", "and", "intersection_update", (left, right) => filtered(left, right, true)],
  ["difference", "sub", "difference_update", (left, right) => filtered(left, right, false)],
  [
    "symmetric_difference",
    "xor",
    "symmetric_difference_update",
    (left, right) => [...filtered(left, right, false), ...filtered(right, left, false)],
  ],
];

for (const cls of [setClass, frozensetClass]) {
  extendClass(cls, {
    instance: PySet,
    methods: {
      ...comparisons<PySet>((op, self, other) => {
        if (!(other instanceof PySet)) return undefined;
        const isNested = op.startsWith(">") ? isSubset(other, self) : isSubset(self, other);
        return isNested ? RELATIONS[op].holds(self.members.size, other.members.size) : op === "!=";
      }),
      "__repr__()"(self) {
        if (self.members.size === 0) return `${self.cls.name}()`;
        return self.cls === setClass
          ? `{${reprAll(self.values())}}`
          : `${self.cls.name}({${reprAll(self.values())}})`;
      },
      "__len__()": (self) => BigInt(self.members.size),
      "__iter__()": (self) => new PyIterator(self.values().values()),
      "__contains__(item)": (self, item) => self.members.has(item),
      "copy()": (self) => new PySet(self.members.keys(), cls),
      "issubset(other)": (self, other) => isSubset(self, asSet(other)),
      "issuperset(other)": (self, other) => isSubset(asSet(other), self),
      "isdisjoint(other)": (self, other) => filtered(self, asSet(other), true).length === 0,
    },
  });
  for (const [name, operator, , combine] of OPERATIONS) {
    extendClass(cls, {
      instance: PySet,
      methods: {
        [`${name}(*others)`]: (self, ...others) =>
          others.reduce<PySet>(
            (left, right) => new PySet(combine(left, asSet(right)), cls),
            new PySet(self.members.keys(), cls),
          ),
        [`__${operator}__(other)`]: (self, other) =>
          other instanceof PySet ? new PySet(combine(self, other), cls) : NOT_IMPLEMENTED,
      },
    });
  }
}

for (const [, operator, name, combine] of OPERATIONS) {
  const change = (self: PySet, other: PySet): PySet => {
    const result = operator === "or" ? other : new PySet(combine(self, other));
    if (operator !== "or") for (const member of filtered(self, result, false)) self.members.delete(member);
    for (const member of filtered(result, self, false)) self.add(member);
    return self;
  };
  extendClass(setClass, {
    instance: PySet,
    methods: {
      [`${name}(*others)`]: (self, ...others) => others.forEach((other) => change(self, asSet(other))),
      [`__i${operator}__(other)`]: (self, other) =>
        other instanceof PySet ? change(self, other) : NOT_IMPLEMENTED,
    },
    mutating: [name],
  });
}

extendClass(setClass, {
  instance: PySet,
  construct: (cls) => new PySet([], cls),
  methods: {
    "__init__(iterable?)"(self, source?: PyValue) {
      if (source !== undefined) for (const item of iterate(source)) self.add(item);
    },
    "add(item)": (self, item) => self.add(item),
    "discard(item)": (self, item) => void self.members.delete(item),
    "remove(item)"(self, item) {
      if (!self.members.delete(item)) throw pyError("KeyError", item);
    },
    "pop()"(self) {
      const [first] = self.values();
      if (first === undefined) throw pyError("KeyError", "the set is empty");
      spend(self.members.size);
      self.members.delete(first);
      return first;
    },
    "clear()": (self) => self.members.clear(),
  },
  attributes: { __hash__: null },
  mutating: ["add", "discard", "remove"],
});

extendClass(frozensetClass, {
  instance: PySet,
  construct: constructorOf(
    "frozenset(iterable?)",
    (cls, source?: PyValue) => new PySet(source === undefined ? [] : toArray(source), cls),
  ),
  methods: {
    "__hash__()": (self) => self.members.keys().reduce<bigint>((total, member) => total ^ hash(member), 0n),
  },
});
