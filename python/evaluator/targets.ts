/** The left sides of assignments, and what `del` takes. */
import type { PyValue } from "../objects/core";
import { isSequence, PyList } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { absorbed } from "../objects/unknowns";
import { delAttr, setAttr } from "../protocols/attributes";
import { delItem, iterate, setItem } from "../protocols/containers";
import type { Expression } from "../syntax/tree";
import type { Assign } from "./code";
import { compileExpression } from "./expressions";
import type { Scope } from "./scope";
import { compileDeleteName, compileStore } from "./variables";

export function compileTarget(node: Expression, scope: Scope): Assign {
  switch (node.kind) {
    case "Name":
      return compileStore(node.id, scope);
    case "Attribute": {
      const owner = compileExpression(node.value, scope);
      const name = scope.mangle(node.attr);
      return (frame, value) => {
        const target = owner(frame);
        frame.at = node;
        setAttr(target, name, value);
      };
    }
    case "Subscript": {
      const owner = compileExpression(node.value, scope);
      const index = compileExpression(node.slice, scope);
      return (frame, value) => {
        const container = owner(frame);
        const key = index(frame);
        frame.at = node;
        setItem(container, key, value);
      };
    }
    case "Starred":
      return compileTarget(node.value, scope);
    case "Tuple":
    case "List": {
      const targets = node.elements.map((element) => compileTarget(element, scope));
      const star = node.elements.findIndex((element) => element.kind === "Starred");
      return (frame, value) => {
        const items = unpack(value, targets.length, star);
        for (let index = 0; index < targets.length; index++) targets[index](frame, items[index]);
      };
    }
    default:
      throw pyError("SyntaxError", "this expression cannot be assigned to");
  }
}

/** Exactly `count` values, of which the one at `star`, unless that is -1, is a list of those left over. */
export function unpack(value: PyValue, count: number, star: number): readonly PyValue[] {
  if (star < 0 && isSequence(value) && !value.cls.node && value.items.length === count)
    return value.items.slice();
  const items: PyValue[] = [];
  try {
    for (const item of iterate(value)) {
      if (items.push(item) > count && star < 0)
        throw pyError("ValueError", `too many values to unpack into ${count}`);
    }
  } catch (error) {
    return new Array<PyValue>(count).fill(absorbed(error));
  }
  const needed = star < 0 ? count : count - 1;
  if (items.length < needed)
    throw pyError("ValueError", `too few values to unpack: ${items.length} for ${needed}`);
  if (star >= 0) items.splice(star, 0, new PyList(items.splice(star, items.length - needed)));
  return items;
}

export function compileDelete(node: Expression, scope: Scope): (frame: Frame) => void {
  switch (node.kind) {
    case "Name":
      return compileDeleteName(node.id, scope);
    case "Attribute": {
      const owner = compileExpression(node.value, scope);
      return (frame) => delAttr(owner(frame), scope.mangle(node.attr));
    }
    case "Subscript": {
      const owner = compileExpression(node.value, scope);
      const index = compileExpression(node.slice, scope);
      return (frame) => delItem(owner(frame), index(frame));
    }
    case "Tuple":
    case "List": {
      const parts = node.elements.map((element) => compileDelete(element, scope));
      return (frame) => parts.forEach((part) => part(frame));
    }
    default:
      throw pyError("SyntaxError", "this expression cannot be deleted");
  }
}
