import type { AugAssign, BinaryOperator, Subscript } from "#python/syntax/tree";
import { invalidAssignment } from "../../diagnostics/assignments";
import { operandTypes } from "../../diagnostics/calls";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import { callOperator, emitOperator } from "../operators";
import { MethodValue } from "../sugar/functions";
import { SimpleValue } from "../sugar/simple";
import type { Argument } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import { itemPlace } from "./assignments";
import type { Emitter } from "./emitter";
import { magicMethodOf, operand } from "./expressions";
import { indexList, indexTensor } from "./tensor-indexing";
import { assignName } from "./variables";

/** The operator for tensors and lists, and the one for other types. */
const AUGMENTED: Partial<Record<BinaryOperator, readonly [string, string]>> = {
  "+": ["add_", "add"],
  "-": ["sub_", "sub"],
  "*": ["mul_", "mul"],
  "/": ["div_", "div"],
  "%": ["fmod_", "fmod"],
  "**": ["pow", "pow"],
  "|": ["bitwise_or", "__or__"],
  "&": ["bitwise_and", "__and__"],
  "^": ["bitwise_xor", "__xor__"],
  "<<": ["__ilshift__", "__lshift__"],
  ">>": ["__irshift__", "__rshift__"],
};

export function canAugment(operator: BinaryOperator): boolean {
  return operator in AUGMENTED;
}

export function emitAugmented(emitter: Emitter, statement: AugAssign): void {
  const { builder } = emitter;
  const { target } = statement;
  if (target.kind === "Subscript") return augmentItem(emitter, statement, target);
  if (target.kind === "Attribute") {
    const object = emitter.sugared(target.value);
    const current = emitter.valueOf(object.attribute(builder, target, target.attr), target);
    return object.setAttribute(
      builder,
      target,
      target.attr,
      combine(emitter, statement, current, operand(emitter, statement.value)),
    );
  }
  const current = emitter.value(target);
  const result = emitter.guard(statement, () =>
    combine(emitter, statement, current, operand(emitter, statement.value)),
  );
  assignName(emitter, target, result ? new SimpleValue(result) : SILENT);
}

function combine({ builder }: Emitter, statement: AugAssign, current: Value, other: Argument): Value {
  const { op, target } = statement;
  const { type } = current;
  const names = AUGMENTED[op];
  if (!names) throw new Rejection();
  const symbol = `${op}=`;
  if (type.kind === "Class") {
    const plain = magicMethodOf(op) ?? "";
    const method = type.methods.get(`__i${plain.slice(2)}`) ?? type.methods.get(plain);
    if (!method) throw operandTypes.error(statement, { symbol, types: [type, other.value.type] });
    const call = { span: statement, args: [other], keywords: [], binders: 1 };
    return new MethodValue(current, [method]).call(builder, call).asValue(builder, statement);
  }
  const name = `aten::${names[type.kind === "Tensor" || type.kind === "List" ? 0 : 1]}`;
  return callOperator(
    builder,
    name,
    { span: statement, args: [{ span: target, value: current }, other], keywords: [] },
    { symbol },
  );
}

function augmentItem(emitter: Emitter, statement: AugAssign, target: Subscript): void {
  const { builder } = emitter;
  const container = emitter.value(target.value);
  if (container.type.kind === "Tensor") {
    const indexed = indexTensor(emitter, target, container);
    const other = operand(emitter, statement.value);
    if (indexed.tensors.length === 0) return void combine(emitter, statement, indexed.view, other);
    const place = [indexed.view, indexList(builder, target, indexed)];
    const result = combine(emitter, statement, emitOperator(builder, target, "aten::index", place), other);
    return void emitOperator(builder, statement, "aten::index_put_", [...place, result]);
  }
  if (container.type.kind === "Class") {
    throw invalidAssignment.error(target, {
      problem: `An object's items cannot be changed with '${statement.op}='. Write the assignment out.`,
    });
  }
  const place = itemPlace(emitter, target, container);
  const other = operand(emitter, statement.value);
  const current = callOperator(builder, "aten::__getitem__", { span: target, args: place, keywords: [] });
  const result = { span: statement, value: combine(emitter, statement, current, other) };
  callOperator(builder, "aten::_set_item", { span: statement, args: [...place, result], keywords: [] });
}
