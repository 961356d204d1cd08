// From a piece of source to the IR values that it stands for.
import type { Node, Value } from "#compiler/ir/graph";
import { type Span, textOf } from "#python/source";
import type { Assign, AnnAssign, AugAssign, Return } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { CompiledFunction } from "#compiler/frontend/function";
import { encloses } from "../sites";
import { byLength, type CompiledSource, sameSpan } from "./compiled-source";

export type Giving = Assign | AnnAssign | AugAssign | Return;

/** The statements that give a value to a name or to the caller. */
export function givingStatements({ source }: CompiledFunction): Giving[] {
  const found: Giving[] = [];
  walk(source.definition, (node) => {
    if (
      node.kind === "Assign" ||
      node.kind === "AnnAssign" ||
      node.kind === "AugAssign" ||
      node.kind === "Return"
    )
      found.push(node);
  });
  return found;
}

/** An expression may take several nodes, of which the last gives its value. There is one such for each compilation. */
export function nodesOf(source: CompiledSource, expression: Span): Node[] {
  const nodes = source.nodesAround(expression).filter(({ origin }) => sameSpan(origin.span, expression));
  const parts = new Set(nodes.flatMap(({ inputs }) => inputs.map(({ node }) => node)));
  return nodes.filter((node) => node.outputs.length === 1 && !parts.has(node));
}

/** Variables leave no nodes, so one is found by its name, among what the nearest nodes take or make. */
function variableValues(source: CompiledSource, name: string, span: Span): Value[] {
  const nodes = source.nodesAround(span);
  const named = (values: readonly Value[]): Value[] => values.filter((value) => value.name === name);
  const [fn] = source.functionsAt(span.file.path, span.start);
  if (span.end <= fn.source.definition.headerEnd)
    return nodes.flatMap(({ kind, outputs }) => (kind === "prim::Param" ? named(outputs) : []));

  const assignment = givingStatements(fn).find(
    (statement) =>
      statement.kind !== "Return" && encloses(statement, span) && span.end <= (statement.value?.start ?? 0),
  );
  if (assignment)
    return nodes.flatMap(({ origin, outputs }) =>
      origin.span && encloses(assignment, origin.span) ? named(outputs) : [],
    );

  const users = nodes.flatMap(({ origin, inputs }) =>
    origin.span && encloses(origin.span, span) && named(inputs).length > 0
      ? [{ at: origin.span, values: named(inputs) }]
      : [],
  );
  const [nearest] = users.map(({ at }) => at).sort(byLength);
  return users.flatMap(({ at, values }) => (sameSpan(at, nearest) ? values : []));
}

/** `span` is an expression, an assigned name or a parameter of a compiled function. */
export function valuesOf(source: CompiledSource, span: Span): Value[] {
  const name = /^([\p{ID_Start}_]\p{ID_Continue}*)\s*(?::|$)/u.exec(textOf(span))?.[1];
  return name ? variableValues(source, name, span) : nodesOf(source, span).map(({ output }) => output);
}
