import { constantOf } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import type { Graph, Node } from "../ir/graph";
import { formatIrType } from "../types/format";
import { Complex, Device, EnumValue, ScriptTuple, type ScriptValue } from "../values/values";
import { AliasAnalysis, isMutable } from "./analysis/aliases";

/** Keeps one node per distinct constant, at the top of the graph. */
export function poolConstants(graph: Graph): void {
  const pool = new Map<unknown, Node>();
  let aliases: AliasAnalysis | undefined;
  const keyOf = ({ output }: Node): unknown => {
    const value = constantOf(output);
    if (value === undefined) return output.type.kind === "Function" ? output.type.function : output;
    const text = constantKey(value);
    if (text === undefined) return value;
    if (isMutable(output.type)) {
      aliases ??= new AliasAnalysis(graph);
      if (aliases.isWritten(output) || aliases.escapes(output)) return value;
    }
    return `${formatIrType(output.type)} ${text}`;
  };

  for (const node of graph.allNodes()) {
    if (node.kind !== "prim::Constant") continue;
    const key = keyOf(node);
    const first = pool.get(key);
    if (first) replaceNode(node, first.outputs);
    else pool.set(key, node.insertAfter(graph.paramNode));
  }
}

/** Text that is equal just for equal values. Tensors and objects have none: they are only ever themselves. */
export function constantKey(value: ScriptValue): string | undefined {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number") return Object.is(value, -0) ? "-0." : `${value}.`;
  if (value === null || typeof value !== "object" || value instanceof Device) return String(value);
  if (value instanceof Complex) return `${constantKey(value.real)}+${constantKey(value.imag)}j`;
  if (value instanceof EnumValue) return `${value.type.qualifiedName}.${value.name}`;
  const items = Array.isArray(value) ? value : value instanceof ScriptTuple ? value.items : undefined;
  const keys = items?.map(constantKey);
  if (!keys || keys.includes(undefined)) return undefined;
  return Array.isArray(value) ? `[${keys.join()}]` : `(${keys.join()})`;
}

/** Undefined stands for what is no constant, and equals nothing. */
export function sameConstant(a: ScriptValue | undefined, b: ScriptValue | undefined): boolean {
  const key = a === undefined ? undefined : constantKey(a);
  return key !== undefined && b !== undefined && key === constantKey(b);
}
