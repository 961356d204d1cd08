import type {
  BinaryOperator,
  BinOp,
  Compare,
  Constant,
  Expression,
  JoinedStr,
  UnaryOp,
} from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import { unsupportedSyntax } from "../../diagnostics/syntax";
import { constantOf } from "../../ir/constants";
import type { Value } from "../../ir/graph";
import type { Type } from "../../types/types";
import { Complex, type ScriptValue } from "../../values/values";
import { callOperator, emitOperator } from "../operators";
import { callMagic } from "../sugar/builtins";
import { MAX_INT } from "../sugar/iterables";
import { SimpleValue } from "../sugar/simple";
import type { Argument, Sugared } from "../sugar/sugared";
import { emitCall, spreadValues } from "./calls";
import { emitDictComprehension, emitListComprehension } from "./comprehensions";
import { emitChoice, emitCondition } from "./conditions";
import { emitDict, emitList } from "./containers";
import type { Emitter } from "./emitter";
import { emitSubscript } from "./subscripts";
import { lookUp, spoil } from "./variables";

/** Each Python operator's own operator, and the method that a script class defines for it. */
const OPERATORS: Readonly<Record<string, readonly [name: string, method?: string]>> = {
  "+": ["aten::add", "__add__"],
  "-": ["aten::sub", "__sub__"],
  "*": ["aten::mul", "__mul__"],
  "/": ["aten::div", "__truediv__"],
  "//": ["aten::floordiv"],
  "%": ["aten::remainder", "__mod__"],
  "**": ["aten::pow", "__pow__"],
  "@": ["aten::matmul"],
  "&": ["aten::__and__", "__and__"],
  "|": ["aten::__or__", "__or__"],
  "^": ["aten::__xor__", "__xor__"],
  "<<": ["aten::__lshift__", "__lshift__"],
  ">>": ["aten::__rshift__", "__rshift__"],
  "==": ["aten::eq", "__eq__"],
  "!=": ["aten::ne", "__ne__"],
  "<": ["aten::lt", "__lt__"],
  "<=": ["aten::le", "__le__"],
  ">": ["aten::gt", "__gt__"],
  ">=": ["aten::ge", "__ge__"],
  in: ["aten::__contains__", "__contains__"],
};

export function magicMethodOf(symbol: BinaryOperator): string | undefined {
  return OPERATORS[symbol][1];
}

export function emitExpression(
  emitter: Emitter,
  expression: Expression,
  hint: Type | undefined,
  binders: number,
): Sugared {
  switch (expression.kind) {
    case "Name":
      return lookUp(emitter, expression);
    case "Attribute":
      return emitter.sugared(expression.value).attribute(emitter.builder, expression, expression.attr);
    case "Call":
      return emitCall(emitter, expression, hint, binders);
    case "Subscript":
      return emitSubscript(emitter, expression, hint);
    default:
      return new SimpleValue(emitValue(emitter, expression, hint));
  }
}

function emitValue(emitter: Emitter, expression: Expression, hint: Type | undefined): Value {
  const { builder } = emitter;
  switch (expression.kind) {
    case "Constant":
      return emitLiteral(emitter, expression);
    case "Imaginary":
      return builder.constant(new Complex(0, expression.value), expression);
    case "JoinedStr":
      return emitFormatted(emitter, expression);
    case "BinOp":
      return emitBinary(emitter, expression);
    case "UnaryOp":
      return expression.op === "not"
        ? emitCondition(emitter, expression).value
        : emitUnary(emitter, expression);
    case "BoolOp":
      return emitCondition(emitter, expression).value;
    case "Compare":
      return isPlainComparison(expression)
        ? emitComparison(emitter, expression)
        : emitCondition(emitter, expression).value;
    case "IfExp":
      return emitChoice(emitter, expression, hint);
    case "Tuple":
      return builder.tuple(spreadValues(emitter, expression.elements), expression);
    case "List":
      return emitList(emitter, expression, hint);
    case "Dict":
      return emitDict(emitter, expression, hint);
    case "ListComp":
    case "GeneratorExp":
      return emitListComprehension(emitter, expression, hint);
    case "DictComp":
      return emitDictComprehension(emitter, expression, hint);
    case "Ellipsis":
      throw unsupportedSyntax.error(expression, {
        what: "'...' as a value",
        hint: "It may only stand beside other indices of a tensor.",
      });
    case "Starred":
      throw unsupportedSyntax.error(expression, { what: "'*' in this place" });
    case "NamedExpr":
      spoil(emitter, expression.target.id, expression);
      throw new Rejection();
    default:
      // The syntax check has reported the rest.
      throw new Rejection();
  }
}

function emitLiteral({ builder, source }: Emitter, literal: Constant): Value {
  const { value } = literal;
  // Archives may hold the lowest int, whose digits alone are one too many.
  if (typeof value === "bigint" && value > MAX_INT + (source.dialect === "archive" ? 1n : 0n)) {
    throw unsupportedSyntax.error(literal, { what: "integers beyond 64 bits" });
  }
  return builder.constant(value, literal);
}

function emitFormatted(emitter: Emitter, text: JoinedStr): Value {
  const template = text.values.map((part) => (part.kind === "Constant" ? String(part.value) : "{}")).join("");
  const values = text.values.flatMap((part) => (part.kind === "Constant" ? [] : [emitter.value(part.value)]));
  return emitOperator(emitter.builder, text, "aten::format", [
    emitter.builder.constant(template, text),
    ...values,
  ]);
}

export function operand(emitter: Emitter, span: Expression): Argument {
  return { span, value: emitter.value(span) };
}

function applyOperator(
  { builder }: Emitter,
  span: Expression,
  symbol: string,
  args: readonly Argument[],
): Value {
  const [name, method] = OPERATORS[symbol];
  const call = { span, args, keywords: [], binders: 1 };
  return (
    (method ? callMagic(builder, method, call) : undefined) ?? callOperator(builder, name, call, { symbol })
  );
}

function emitBinary(emitter: Emitter, expression: BinOp): Value {
  const { builder } = emitter;
  const args = [operand(emitter, expression.left), operand(emitter, expression.right)];
  const values = args.map(({ value }) => value);
  if (expression.op === "%" && values[0].type.kind === "str")
    return emitOperator(builder, expression, "aten::percentFormat", values);
  if (expression.op === "+" && values.every(({ type }) => type.kind === "Tuple")) {
    return builder.tuple(
      values.flatMap((tuple) => builder.untuple(tuple, expression)),
      expression,
    );
  }
  return applyOperator(emitter, expression, expression.op, args);
}

export function isPlainComparison({ ops }: Compare): boolean {
  return ops.length === 1 && Object.hasOwn(OPERATORS, ops[0]);
}

function emitComparison(emitter: Emitter, expression: Compare): Value {
  const { builder } = emitter;
  const [[symbol], [right]] = [expression.ops, expression.comparators];
  const first = operand(emitter, expression.left);
  if (symbol !== "in") return applyOperator(emitter, expression, symbol, [first, operand(emitter, right)]);
  const container = emitter.sugared(right);
  if (container instanceof SimpleValue && container.isPlain) {
    return applyOperator(emitter, expression, symbol, [{ span: right, value: container.value }, first]);
  }
  const call = { span: expression, args: [first], keywords: [], binders: 1 };
  return container.attribute(builder, right, "__contains__").call(builder, call).asValue(builder, expression);
}

function emitUnary(emitter: Emitter, expression: UnaryOp): Value {
  const { builder } = emitter;
  const argument = operand(emitter, expression.operand);
  if (expression.op === "+") return argument.value;
  const isNegation = expression.op === "-";
  const negated = isNegation ? negate(constantOf(argument.value)) : undefined;
  if (negated !== undefined) return builder.constant(negated, expression);
  const call = { span: expression, args: [argument], keywords: [], binders: 1 };
  return (
    callMagic(builder, isNegation ? "__neg__" : "__invert__", call) ??
    callOperator(builder, isNegation ? "aten::neg" : "aten::bitwise_not", call, { symbol: expression.op })
  );
}

function negate(value: ScriptValue | undefined): ScriptValue | undefined {
  if (typeof value === "bigint") return BigInt.asIntN(64, -value);
  if (typeof value === "number") return -value;
  return value instanceof Complex ? new Complex(-value.real, -value.imag) : undefined;
}
