// Graphs as Python: what `.code` shows, and what archives hold.
import type { Origin } from "../ir/graph";
import { UnsupportedError } from "../operators/dispatcher";
import { formatAnnotation } from "../types/format";
import type { ScriptFunction } from "../types/types";
import type { ScriptValue } from "../values/values";
import { annotationOf, Names, printLiteral, type Surroundings } from "./python/dialect";
import { BodyPrinter, MARK } from "./python/statements";

export { annotationOf, isIdentifier, printLiteral, type Surroundings } from "./python/dialect";

export type Printable = Pick<ScriptFunction, "name" | "schema" | "graph">;

export interface PrintedFunction {
  readonly text: string;
  /** Where the text for each node starts, by rising offset. */
  readonly spans: readonly { readonly offset: number; readonly origin: Origin }[];
}

/** PyTorch's `.code`. Tensors appear as `CONSTANTS.c0` and so on. */
export function printCode(callee: Printable): string {
  const constants: ScriptValue[] = [];
  const surroundings: Surroundings = {
    constant: (value) =>
      `CONSTANTS.c${constants.includes(value) ? constants.indexOf(value) : constants.push(value) - 1}`,
    mention: (named) => ("kind" in named ? formatAnnotation(named) : named.qualifiedName),
  };
  return printFunction(callee, surroundings, false).text;
}

/** A function or method as an archive holds it, not indented. */
export function printArchiveFunction(callee: Printable, surroundings: Surroundings): PrintedFunction {
  const python = callee.graph.allNodes().find(({ kind }) => kind === "prim::PythonOp");
  if (python) {
    const callsOut = `'${callee.name}', which calls the Python function '${python.attributes.name}'`;
    throw new UnsupportedError(`saving ${callsOut}: script that function, or mark it @torch.jit.unused`);
  }
  return printFunction(callee, surroundings, true);
}

function printFunction(
  { name, schema, graph }: Printable,
  surroundings: Surroundings,
  typedSelf: boolean,
): PrintedFunction {
  const names = new Names();
  const args = schema.parameters.map((parameter) => names.exact(parameter.name));
  const parameters = schema.parameters.map(({ type, default: fallback }, at) => {
    if (at === 0 && args[0] === "self" && type.kind === "Class" && !typedSelf) return "self";
    const preset = fallback === undefined ? "" : `=${printLiteral(fallback, surroundings)}`;
    return `${args[at]}: ${annotationOf(type, surroundings.mention)}${preset}`;
  });
  const result = annotationOf(schema.results[0].type, surroundings.mention);
  const body = new BodyPrinter(names, surroundings);
  body.print(graph, args);

  const spans: { offset: number; origin: Origin }[] = [];
  let removed = 0;
  const marked = [`def ${name}(${parameters.join(",\n    ")}) -> ${result}:`, ...body.lines, ""].join("\n");
  const text = marked.replace(MARK, (mark: string, index: string, at: number) => {
    const offset = at - removed;
    if (spans.at(-1)?.offset !== offset) spans.push({ offset, origin: body.origins[Number(index)] });
    removed += mark.length;
    return "";
  });
  return { text, spans };
}
