import { copyGraph } from "../ir/copy";
import { nodesWithin, replaceNode, spliceCopy } from "../ir/edit";
import type { Graph, Node, Origin, Value } from "../ir/graph";
import type { ScriptFunction } from "../types/types";
import { poolConstants } from "./constant-pooling";
import { propagateConstants } from "./constant-propagation";
import type { PassOptions } from "./pass";

/** Each function's graph as it is spliced into callers. Undefined while that is being made. */
const bodies = new WeakMap<Graph, Graph | undefined>();

/** PyTorch's `.inlined_graph`. */
export function inlinedGraph(graph: Graph): Graph {
  const copy = copyGraph(graph);
  inlineCalls(copy);
  return copy;
}

/** Replaces each call of a known function or method by its body. Says whether there was any. */
export function inlineCalls(graph: Graph, options: PassOptions = {}): boolean {
  let changed = false;
  for (const node of graph.allNodes()) {
    const callee = calleeOf(node);
    const body = callee && bodyOf(callee);
    const args = node.kind === "prim::CallFunction" ? node.inputs.slice(1) : node.inputs;
    if (!body || body.inputs.length !== args.length) continue;
    options.record?.("call", node);
    const rebase = rebaser(node, graph);
    const results = spliceCopy(body, args, node, (copy) => {
      for (const inner of nodesWithin(copy)) inner.origin = rebase(inner.origin);
    });
    const [first] = node.inputs;
    replaceNode(node, results);
    if (first.type.kind === "Function" && first.uses.length === 0) first.node.destroy();
    changed = true;
  }
  return changed;
}

export function calleeOf({ kind, inputs, attributes }: Node): ScriptFunction | undefined {
  const type = inputs[0]?.type;
  if (kind === "prim::CallFunction" && type.kind === "Function") return type.function;
  return kind === "prim::CallMethod" && type.kind === "Class"
    ? type.methods.get(attributes.name ?? "")
    : undefined;
}

/** The attributes that lead from the graph's first input to `value`, such as `layer1.0.conv1`. */
export function attributePath(value: Value, graph: Graph): string | undefined {
  if (value === graph.inputs[0]) return "";
  if (value.node.kind !== "prim::GetAttr") return undefined;
  const owner = attributePath(value.node.inputs[0], graph);
  return owner === undefined ? undefined : joinPath(owner, value.node.attributes.name);
}

export function joinPath(owner: string | undefined, name: string | undefined): string {
  return owner && name ? `${owner}.${name}` : owner || name || "";
}

/** Like PyTorch, a callee is tidied before it is inlined, and the caller is not. */
function bodyOf({ graph }: ScriptFunction): Graph | undefined {
  if (bodies.has(graph)) return bodies.get(graph);
  bodies.set(graph, undefined);
  try {
    const body = inlinedGraph(graph);
    propagateConstants(body, { immutableOnly: true });
    poolConstants(body);
    bodies.set(graph, body);
    return body;
  } catch (error) {
    bodies.delete(graph);
    throw error;
  }
}

/** Turns an origin within the callee into one within the caller. */
function rebaser(call: Node, graph: Graph): (origin: Origin) => Origin {
  const [receiver] = call.inputs;
  const onModule = receiver.type.kind === "Class" && receiver.type.isModule;
  const base = (onModule ? attributePath(receiver, graph) : undefined) ?? call.origin.modulePath;
  const outer = [...(call.origin.span ? [call.origin.span] : []), ...(call.origin.callers ?? [])];
  return ({ span, modulePath, callers }) => ({
    span,
    modulePath: joinPath(base, modulePath),
    callers: callers ? [...callers, ...outer] : outer,
  });
}
