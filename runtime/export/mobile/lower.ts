// Rewrites what the lite interpreter has no instruction for: calls, `with`, `fork` and new objects.
import { insertConstant } from "#compiler/ir/constants";
import { insertOperator, replaceNode, spliceCopy } from "#compiler/ir/edit";
import { type Graph, Node } from "#compiler/ir/graph";
import { inlineCalls, inlinedGraph } from "#compiler/passes/inline";
import { ANY, listOf, type Type } from "#compiler/types/types";
import { savedAttributes } from "../../archive/pickle-values";
import { isScriptClass } from "./lite-types";

function callMethod(node: Node, name: string, args: readonly null[]): void {
  node.kind = "prim::CallMethod";
  node.attributes.name = name;
  for (const value of args) node.addInput(insertConstant(node, value));
  if (node.outputs.length === 0) node.addOutput(ANY);
}

const EXPANSIONS: Readonly<Record<string, ((node: Node) => void) | undefined>> = {
  "prim::Enter": (node) => callMethod(node, "__enter__", []),
  "prim::Exit": (node) => callMethod(node, "__exit__", [null, null, null]),
  // Forked work runs at once, so a future is its own result.
  "prim::fork"(node) {
    const { subgraph } = node.attributes;
    if (subgraph) replaceNode(node, spliceCopy(subgraph, node.inputs, node));
  },
  "aten::wait": (node) => replaceNode(node, node.inputs),
};

/** A copy of the graph with the bodies of all that it calls, forks or enters. */
export function flattened(original: Graph): Graph {
  const graph = inlinedGraph(original);
  for (;;) {
    const nodes = graph.allNodes().filter(({ kind }) => EXPANSIONS[kind]);
    if (nodes.length === 0) return graph;
    for (const node of nodes) EXPANSIONS[node.kind]?.(node);
    inlineCalls(graph);
  }
}

/** Attributes are reached by their position in the saved object. */
export function slotOf({ inputs: [{ type }], attributes }: Node): number {
  return type.kind === "Class" ? savedAttributes(type).findIndex(([name]) => name === attributes.name) : -1;
}

/** Bytecode cannot make an instance of a script class, so those of `classes` become lists of their attributes. */
export function objectsAsLists(graph: Graph, classes: ReadonlySet<Type>): void {
  const nodes = graph.allNodes();
  for (const node of nodes) {
    if (!/^prim::[GS]etAttr$/.test(node.kind) || !classes.has(node.inputs[0].type)) continue;
    const [object, value] = node.inputs;
    const slot = BigInt(slotOf(node));
    const access = value
      ? insertOperator(node, "aten::_set_item.t", [object, slot, value], object.type)
      : insertOperator(node, "aten::__getitem__.t", [object, slot], node.output.type);
    replaceNode(node, [access]);
  }
  for (const node of nodes) {
    const type = node.kind === "prim::CreateObject" ? node.output.type : undefined;
    if (type?.kind !== "Class" || !classes.has(type)) continue;
    const slots = savedAttributes(type).map(() => insertConstant(node, null));
    replaceNode(
      node,
      new Node("prim::ListConstruct", slots, [listOf(ANY)], node.origin).insertBefore(node).outputs,
    );
  }
}

export function classesMadeBy(graph: Graph): Type[] {
  const made = graph.allNodes().filter(({ kind }) => kind === "prim::CreateObject");
  return made.map(({ output }) => output.type).filter(isScriptClass);
}
