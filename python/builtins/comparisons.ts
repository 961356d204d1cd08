import type { PyValue } from "../objects/core";
import { NOT_IMPLEMENTED } from "../objects/data";
import { type Relation, RELATIONS } from "../protocols/operators";

const ALL: readonly Relation[] = ["==", "!=", "<", "<=", ">", ">="];

/** The six comparison methods, from one function that gives `undefined` for an operand that it does not take. */
export function comparisons<Self>(
  relate: (op: Relation, self: Self, other: PyValue) => PyValue | undefined,
): Record<string, (self: Self, other: PyValue) => PyValue> {
  return Object.fromEntries(
    ALL.map((op) => [
      `${RELATIONS[op].forward}(other)`,
      (self: Self, other: PyValue) => relate(op, self, other) ?? NOT_IMPLEMENTED,
    ]),
  );
}
