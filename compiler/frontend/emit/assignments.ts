import type { Span } from "#python/source";
import type { AnnAssign, Assign, Delete, Expression, Subscript, Tuple } from "#python/syntax/tree";
import { invalidAssignment, unpackCount } from "../../diagnostics/assignments";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { isSubtype } from "../../types/relations";
import { SCALAR } from "../../types/types";
import { noteAssignment } from "../assumptions";
import { callOperator, emitOperator } from "../operators";
import { callMagic } from "../sugar/builtins";
import { SimpleValue } from "../sugar/simple";
import type { Argument, Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import type { Emitter } from "./emitter";
import { operand } from "./expressions";
import { indicesOf, requireNarrowed } from "./subscripts";
import { indexList, indexTensor } from "./tensor-indexing";
import { assignName, deleteName, load, store } from "./variables";

export function emitAssign(emitter: Emitter, statement: Assign): void {
  const { targets, value } = statement;
  if (targets.length === 1) return emitSingle(emitter, statement, targets[0], value);
  // The value is held in a variable that no source can name, so each target sees it as it would see any variable.
  const held = emitter.value(value);
  const name = `<${statement.start}>`;
  store(emitter, name, held, { type: held.type, span: value });
  for (const target of targets)
    assignTarget(emitter, target, new SimpleValue(load(emitter, name, held.type, value)), value);
}

export function emitAnnotated(emitter: Emitter, statement: AnnAssign): void {
  if (statement.value) emitSingle(emitter, statement, statement.target, statement.value);
}

function emitSingle(
  emitter: Emitter,
  statement: Assign | AnnAssign,
  target: Expression,
  source: Expression,
): void {
  const annotation =
    statement.kind === "AnnAssign" && target.kind !== "Subscript"
      ? emitter.type(statement.annotation)
      : undefined;
  if (target.kind === "Attribute") {
    const object = emitter.sugared(target.value);
    return object.setAttribute(emitter.builder, target, target.attr, emitter.value(source, annotation));
  }
  const binders =
    target.kind === "Tuple" ? target.elements.filter(({ kind }) => kind !== "Starred").length : 1;
  const meaning = emitter.sugared(source, annotation, binders);
  if (target.kind !== "Name") return assignTarget(emitter, target, meaning, source);
  if (meaning instanceof SimpleValue && !annotation) noteAssignment(meaning.value.type, source, target);
  assignName(emitter, target, meaning, { annotation, source, canAnnotate: !annotation });
}

/** Never throws: targets that cannot be given their value become silent. */
export function assignTarget(
  emitter: Emitter,
  target: Expression,
  meaning: Sugared,
  source: Expression,
): void {
  const { builder } = emitter;
  emitter.guard(target, () => {
    switch (target.kind) {
      case "Name":
        return assignName(emitter, target, meaning);
      case "Attribute":
        return emitter
          .sugared(target.value)
          .setAttribute(builder, target, target.attr, emitter.valueOf(meaning, source));
      case "Subscript":
        return assignItem(emitter, target, { span: source, value: emitter.valueOf(meaning, source) });
      case "Tuple":
        return assignParts(emitter, target, meaning, source);
      case "List":
        for (const element of target.elements) assignTarget(emitter, element, SILENT, source);
        throw invalidAssignment.error(target, {
          problem: "Targets cannot be written as a list. Use a tuple.",
        });
      case "Starred":
        return assignTarget(emitter, target.value, meaning, source);
      default:
        throw new Rejection();
    }
  });
}

function assignParts(emitter: Emitter, target: Tuple, meaning: Sugared, source: Expression): void {
  const { builder } = emitter;
  const { elements } = target;
  const star = elements.findIndex(({ kind }) => kind === "Starred");
  const count = elements.length - (star < 0 ? 0 : 1);
  const parts = emitter.guard(source, () => meaning.unpack(builder, source, star < 0 ? count : undefined));
  const fits = parts !== undefined && (star < 0 ? parts.length === count : parts.length >= count);
  if (!fits) {
    for (const element of elements) assignTarget(emitter, element, SILENT, source);
    if (parts)
      throw unpackCount.error(target, {
        actual: parts.length,
        wanted: `${star < 0 ? "" : "at least "}${count} targets`,
      });
    return;
  }
  const rest = [...parts];
  elements.forEach((element, index) => {
    const taken = rest.splice(0, index === star ? parts.length - count : 1);
    const gathered = (): Value =>
      builder.tuple(
        taken.map((part) => emitter.valueOf(part, source)),
        element,
      );
    assignTarget(emitter, element, index === star ? new SimpleValue(gathered()) : taken[0], source);
  });
}

/** The container and the one index of a subscript that is assigned to or deleted, where it is not a tensor's. */
export function itemPlace(
  emitter: Emitter,
  target: Subscript,
  container: Value,
): [container: Argument, index: Argument] {
  const indices = indicesOf(target);
  const { type } = container;
  if (type.kind === "Error") throw new Rejection();
  requireNarrowed(emitter.builder, target.value, type);
  if (type.kind !== "List" && type.kind !== "Dict" && type.kind !== "Class") {
    throw invalidAssignment.error(target, {
      problem: `The items of ${formatType(type)} cannot be changed this way.`,
    });
  }
  if (indices.length > 1 || indices[0].kind === "Slice") {
    throw invalidAssignment.error(target, {
      problem: `${formatType(type)} can only be changed one item at a time.`,
    });
  }
  return [{ span: target.value, value: container }, operand(emitter, indices[0])];
}

function changeItem(
  { builder }: Emitter,
  span: Span,
  operator: string,
  method: string,
  args: readonly Argument[],
): void {
  const call = { span, args, keywords: [], binders: 0 };
  if (!callMagic(builder, method, call)) callOperator(builder, operator, call);
}

function assignItem(emitter: Emitter, target: Subscript, item: Argument): void {
  const { builder } = emitter;
  const container = emitter.value(target.value);
  if (container.type.kind !== "Tensor") {
    return changeItem(emitter, target, "aten::_set_item", "__setitem__", [
      ...itemPlace(emitter, target, container),
      item,
    ]);
  }
  const indexed = indexTensor(emitter, target, container);
  const { view } = indexed;
  let { value } = item;
  if (value.type.kind === "bool" || isSubtype(value.type, SCALAR)) {
    const [dtype, device] = ["prim::dtype", "prim::device"].map((name) =>
      emitOperator(builder, target, name, [view]),
    );
    value = emitOperator(builder, target, "aten::tensor", [value], { dtype, device });
  }
  const isView = indexed.tensors.length === 0;
  const place = [view, ...(isView ? [] : [indexList(builder, target, indexed)])].map((input) => ({
    span: target,
    value: input,
  }));
  callOperator(builder, isView ? "aten::copy_" : "aten::index_put_", {
    span: target,
    args: [...place, { ...item, value }],
    keywords: [],
  });
}

export function emitDelete(emitter: Emitter, statement: Delete): void {
  for (const target of statement.targets) {
    if (target.kind === "Name") deleteName(emitter, target);
    else if (target.kind === "Subscript") {
      changeItem(
        emitter,
        target,
        "aten::Delete",
        "__delitem__",
        itemPlace(emitter, target, emitter.value(target.value)),
      );
    } else
      throw invalidAssignment.error(target, {
        problem: "Only variables, and the items of lists and dicts, can be deleted.",
      });
  }
}
