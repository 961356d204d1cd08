// Command-line values under which a file would reach a line that its defaults skip.
import type { Constant, Expression, Module } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { encloses, type ScriptingSite } from "./sites";

/** Values for attributes of what `parse_args()` gives. */
export type AssumedArguments = Map<string, Constant["value"]>;

/** Empty where no `if` around the site, or around a call that leads to it, tests an option in a way that can be met. */
export function argumentsReaching({ span, within }: ScriptingSite, tree: Module): AssumedArguments {
  const assumed: AssumedArguments = new Map();
  if (!tree.file.text.includes("parse_")) return assumed;
  const places = [span];
  walk(tree, (node) => {
    if (node.kind === "Call" && node.func.kind === "Name" && node.func.id === within.at(0)?.name)
      places.push(node);
  });
  walk(tree, (node) => {
    if (node.kind !== "If" && node.kind !== "IfExp") return;
    const holds = (part: typeof node.body): boolean =>
      [part].flat().some((inner) => places.slice(0, 2).some((place) => encloses(inner, place)));
    if (holds(node.body) || holds(node.orelse)) satisfy(node.test, holds(node.body), assumed);
  });
  return assumed;
}

function satisfy(test: Expression, wanted: boolean, assumed: AssumedArguments): void {
  if (test.kind === "UnaryOp" && test.op === "not") return satisfy(test.operand, !wanted, assumed);
  if (test.kind === "BoolOp") {
    const needsAll = (test.op === "and") === wanted;
    for (const part of needsAll ? test.values : test.values.slice(0, 1)) satisfy(part, wanted, assumed);
  } else if (test.kind === "Attribute") assumed.set(test.attr, wanted);
  else if (test.kind === "Compare" && test.left.kind === "Attribute" && test.ops.length === 1) {
    const [[op], [right]] = [test.ops, test.comparators];
    const value = right.kind === "Tuple" || right.kind === "List" ? right.elements.at(0) : right;
    const equals = wanted ? op === "==" || op === "in" : op === "!=" || op === "not in";
    if (equals && value?.kind === "Constant") assumed.set(test.left.attr, value.value);
  }
}
