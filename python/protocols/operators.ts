import { PyObject, type PyValue } from "../objects/core";
import { NOT_IMPLEMENTED, typeName, typeOf, Unknown } from "../objects/data";
import { pyError } from "../objects/errors";
import { flow } from "../objects/unknowns";
import type { BinaryOperator, CompareOperator, UnaryOperator } from "../syntax/tree";
import { isReal, type Real, realBinary } from "./arithmetic";
import { callSpecial } from "./calls";
import { containment } from "./containers";
import { truthOf, truthy } from "./conversions";

const special = (stem: string): { forward: string; reflected: string; inPlace: string } => ({
  forward: `__${stem}__`,
  reflected: `__r${stem}__`,
  inPlace: `__i${stem}__`,
});

export const BINARY_METHODS = {
  "+": special("add"),
  "-": special("sub"),
  "*": special("mul"),
  "@": special("matmul"),
  "/": special("truediv"),
  "//": special("floordiv"),
  "%": special("mod"),
  "**": special("pow"),
  "<<": special("lshift"),
  ">>": special("rshift"),
  "&": special("and"),
  "|": special("or"),
  "^": special("xor"),
} satisfies Record<BinaryOperator, unknown>;

export type Relation = "==" | "!=" | "<" | "<=" | ">" | ">=";

interface RelationRule {
  readonly forward: string;
  readonly reflected: string;
  holds<T extends Real | string>(left: T, right: T): boolean;
}

// `<=` and `>=` together compare an int with a float exactly, which `===` would not.
export const RELATIONS: Readonly<Record<Relation, RelationRule>> = {
  "==": { forward: "__eq__", reflected: "__eq__", holds: (a, b) => a === b || (a <= b && a >= b) },
  "!=": { forward: "__ne__", reflected: "__ne__", holds: (a, b) => !(a <= b && a >= b) },
  "<": { forward: "__lt__", reflected: "__gt__", holds: (a, b) => a < b },
  "<=": { forward: "__le__", reflected: "__ge__", holds: (a, b) => a <= b },
  ">": { forward: "__gt__", reflected: "__lt__", holds: (a, b) => a > b },
  ">=": { forward: "__ge__", reflected: "__le__", holds: (a, b) => a >= b },
};

function attempt(self: PyValue, method: string, other: PyValue): PyValue | undefined {
  const result = callSpecial(self, method, [other]);
  return result === NOT_IMPLEMENTED ? undefined : result;
}

/** Asks the left operand and then the right, or the right first where its class refines the left's. */
export function dispatch(
  left: PyValue,
  right: PyValue,
  forward: string,
  reflected: string,
): PyValue | undefined {
  if (left instanceof Unknown) return flow(left);
  if (right instanceof Unknown) return flow(right);
  const leftClass = typeOf(left);
  const rightClass = typeOf(right);
  const rightFirst =
    rightClass !== leftClass &&
    rightClass.isSubclassOf(leftClass) &&
    rightClass.lookup(reflected) !== leftClass.lookup(reflected);
  const first = rightFirst ? attempt(right, reflected, left) : attempt(left, forward, right);
  if (first !== undefined) return first;
  return rightFirst ? attempt(left, forward, right) : attempt(right, reflected, left);
}

function unsupported(op: string, left: PyValue, right: PyValue): never {
  throw pyError(
    "TypeError",
    `'${op}' does not apply to values of type '${typeName(left)}' and '${typeName(right)}'`,
  );
}

export function binary(op: BinaryOperator, left: PyValue, right: PyValue): PyValue {
  const { forward, reflected } = BINARY_METHODS[op];
  const result =
    isReal(left) && isReal(right) ? realBinary(op, left, right) : dispatch(left, right, forward, reflected);
  return result === undefined ? unsupported(op, left, right) : result;
}

export function inPlace(op: BinaryOperator, left: PyValue, right: PyValue): PyValue {
  const result = left instanceof PyObject ? attempt(left, BINARY_METHODS[op].inPlace, right) : undefined;
  return result === undefined ? binary(op, left, right) : result;
}

const UNARY_METHODS = { "-": "__neg__", "+": "__pos__", "~": "__invert__" };

export const negated = (truth: boolean | Unknown): boolean | Unknown =>
  typeof truth === "boolean" ? !truth : truth;

export function unary(op: UnaryOperator, operand: PyValue): PyValue {
  if (op === "not") return negated(truthOf(operand));
  if (op === "-" && (typeof operand === "bigint" || typeof operand === "number")) return -operand;
  const result = callSpecial(operand, UNARY_METHODS[op]);
  if (result !== undefined) return result;
  throw pyError("TypeError", `unary '${op}' does not apply to a value of type '${typeName(operand)}'`);
}

function identity(left: PyValue, right: PyValue): boolean | Unknown {
  if (left instanceof Unknown) return flow(left);
  return right instanceof Unknown ? flow(right) : Object.is(left, right);
}

export function compare(op: CompareOperator, left: PyValue, right: PyValue): PyValue {
  switch (op) {
    case "is":
      return identity(left, right);
    case "is not":
      return negated(identity(left, right));
    case "in":
      return containment(right, left);
    case "not in":
      return negated(containment(right, left));
  }
  const relation = RELATIONS[op];
  if (typeof left === "string" && typeof right === "string") return relation.holds(left, right);
  if (isReal(left) && isReal(right)) return relation.holds(left, right);
  const hasObject = left instanceof PyObject || right instanceof PyObject;
  const result = hasObject ? dispatch(left, right, relation.forward, relation.reflected) : undefined;
  if (result !== undefined) return result;
  if (op === "==" || op === "!=") return (left === right) === (op === "==");
  return unsupported(op, left, right);
}

export const equals = (left: PyValue, right: PyValue): boolean => truthy(compare("==", left, right));

/** Equality as containers see it. */
export const sameOrEqual = (left: PyValue, right: PyValue): boolean => left === right || equals(left, right);

export const isLess = (left: PyValue, right: PyValue): boolean => truthy(compare("<", left, right));
