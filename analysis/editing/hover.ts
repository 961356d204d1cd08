import { printSchema } from "#compiler/schemas/print";
import { formatType } from "#compiler/types/format";
import { type Place, placeOf, type Span } from "#python/source";
import { walk } from "#python/syntax/walk";
import { byLength, type CompiledSource, distinct } from "./compiled-source";
import { nodesOf, valuesOf } from "./values";

export interface HoverReport {
  readonly place: Place;
  /** Several where the code is compiled more than once. */
  readonly types: readonly string[];
  /** What it is in the file's own calls: `float32[1, 64]`, `3`. */
  readonly outlines: readonly string[];
  /** The overloads that it calls. */
  readonly schemas: readonly string[];
}

/** The innermost expression with a type. On the name of a callee, that is the call. */
export function hoverAt(source: CompiledSource, path: string, offset: number): HoverReport | undefined {
  const functions = source.functionsAt(path, offset);
  const isAround = ({ start, end }: Span): boolean => start <= offset && offset < end;
  const [span] = functions
    .flatMap(({ typedSpans }) => typedSpans.map((typed) => typed.span))
    .filter(isAround)
    .sort(byLength);
  const types = span ? distinct(source.typesOf(span).map(formatType)) : [];
  if (types.length === 0) return undefined;

  let isKeyword = false;
  walk(functions[0].source.definition, (node) => {
    isKeyword ||= node.kind === "Keyword" && isAround({ ...node, end: node.value.start });
  });
  if (isKeyword) return undefined;
  return {
    place: placeOf(span),
    types,
    outlines: source.outlinesOf(valuesOf(source, span)),
    schemas: distinct(nodesOf(source, span).flatMap(({ schema }) => (schema ? [printSchema(schema)] : []))),
  };
}
