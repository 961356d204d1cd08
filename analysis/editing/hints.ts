import type { Position, Span } from "#python/source";
import { type CompiledSource, distinct } from "./compiled-source";
import { type Giving, givingStatements, valuesOf } from "./values";

export interface ShapeHint {
  /** The end of the statement. */
  readonly position: Position;
  /** Several where the statement runs with different shapes, as in the blocks of a ResNet. */
  readonly outlines: readonly string[];
}

const HOLDS_TENSOR = /\w\[/;

function givenBy(statement: Giving): readonly Span[] {
  if (statement.kind === "AugAssign") return [statement.target];
  const target = statement.kind === "Assign" ? statement.targets[0] : undefined;
  if (target?.kind === "Tuple") return target.elements;
  return statement.value ? [statement.value] : [];
}

/** The shapes that each assignment and return gives, in the file's own calls. */
export function shapeHints(source: CompiledSource, path: string): ShapeHint[] {
  const statements = distinct(source.functionsIn(path).flatMap(givingStatements));
  return statements.flatMap((statement) => {
    const parts = givenBy(statement).map((span) => source.outlinesOf(valuesOf(source, span)));
    const together = parts.every(({ length }) => length === 1) ? [parts.join(", ")] : [];
    const outlines = parts.length === 1 ? parts[0] : together;
    return outlines.some((outline) => HOLDS_TENSOR.test(outline))
      ? [{ position: statement.file.positionAt(statement.end), outlines }]
      : [];
  });
}
