import type { Node } from "#compiler/ir/graph";
import { ScriptError } from "#compiler/operators/dispatcher";
import type { ScriptValue } from "#compiler/values/values";
import { placeOf, type Span } from "#python/source";
import { outlineValue } from "./outline";

/** A fault at run time that knows where it happened. */
export class ExecutionError extends ScriptError {
  /** The failing expression, then the calls that led to it. */
  readonly places: Span[] = [];
  /** The operator with what it was given, such as `aten::mm(float32[2, 3], float32[4, 5])`. */
  operation: string | undefined;
  modulePath: string | undefined;
}

/** An exception that the script itself raised, as opposed to one from an operator. */
export class RaisedError extends ExecutionError {}

/**
 * What to throw for `error`, which came out of `node`: the first call locates the fault and later ones add the
 * calls around it. Errors that are not the program's fault pass unchanged.
 */
export function locateError(error: unknown, node: Node, inputs?: readonly ScriptValue[]): unknown {
  const located = asExecutionError(error);
  if (!located) return error;
  const { span, callers = [], modulePath } = node.origin;
  if (node.schema && inputs && located.places.length === 0 && !(located instanceof RaisedError)) {
    located.operation ??= `${node.kind}(${inputs.map((input) => outlineValue(input)).join(", ")})`;
  }
  // A fusion group or a planned region stands at no place of its own.
  if (located.places.length > 0 && node.attributes.subgraph && node.kind !== "prim::fork") return located;
  located.modulePath ??= modulePath || undefined;
  located.places.push(...(span ? [span] : []), ...callers);
  return located;
}

function asExecutionError(error: unknown): ExecutionError | undefined {
  if (error instanceof ExecutionError) return error;
  if (error instanceof ScriptError) return new ExecutionError(error.message, error.pythonClass);
  if (
    error instanceof RangeError &&
    /allocation failed|Invalid (typed )?array|Invalid string/.test(error.message)
  ) {
    return new ExecutionError("there is not enough memory for the result");
  }
  return undefined;
}

/** The call stack with its source lines, outermost first, ending in Python's `Type: message`. */
export function formatExecutionError(error: ExecutionError): string {
  return [...formatCallStack(error), `${error.pythonClass}: ${error.message}`].join("\n");
}

export function formatCallStack(error: ExecutionError): string[] {
  const places = error.places.filter(({ file }) => !file.isBuiltIn);
  const lines = places.length > 0 ? ["TorchScript call stack, most recent call last:"] : [];
  for (const span of places.toReversed()) lines.push(...formatPlace(span));
  if (error.modulePath) lines.push(`  in module ${error.modulePath}`);
  if (error.operation) lines.push(`  while running ${error.operation}`);
  return lines;
}

function formatPlace(span: Span): string[] {
  const { path, line, column, endLine, endColumn } = placeOf(span);
  const heading = `  File "${path}", line ${line}`;
  const text = span.file.lineText(line - 1).trimEnd();
  if (text === "") return [heading];
  const indent = text.length - text.trimStart().length;
  const from = Math.max(column - 1, indent);
  const to = endLine === line ? Math.min(endColumn - 1, text.length) : text.length;
  const underline = " ".repeat(from - indent) + "^".repeat(Math.max(to - from, 1));
  return [heading, `    ${text.trimStart()}`, `    ${underline}`];
}
