import type { Block, Graph, Node, Value } from "../ir/graph";
import { AliasAnalysis, type Memory } from "./analysis/aliases";
import { hasSideEffects, writtenInputs } from "./analysis/effects";
import type { PassOptions } from "./pass";

/** Removes nodes, branch outputs and loop-carried values that nothing observes, and writes that nothing reads. */
export function eliminateDeadCode(graph: Graph, { record }: PassOptions = {}): void {
  const { nodes, values } = findLive(graph);
  const prune = (block: Block): void => {
    for (const node of block.nodes().reverse()) {
      if (!nodes.has(node)) {
        if (node.kind !== "prim::Constant") record?.("unused", node);
        node.destroy();
      } else if (node.blocks.length > 0) {
        const dead = node.outputs.map((_, at) => at).filter((at) => !values.has(node.outputs[at]));
        for (const at of dead.reverse()) removeResult(node, at);
        node.blocks.forEach(prune);
      }
    }
  };
  prune(graph);
}

/** Removes an output of a `prim::If`, or a carried value of a `prim::Loop`. */
export function removeResult(node: Node, at: number): void {
  node.removeOutput(at);
  if (node.kind === "prim::If") {
    for (const block of node.blocks) block.returnNode.removeInput(at);
    return;
  }
  node.removeInput(at + 2);
  node.blocks[0].paramNode.removeOutput(at + 1);
  node.blocks[0].returnNode.removeInput(at + 1);
}

function findLive(graph: Graph): { nodes: Set<Node>; values: Set<Value> } {
  const all = graph.allNodes();
  let writers = all.filter((node) => !hasSideEffects(node) && writtenInputs(node).length > 0);
  const aliases = writers.length > 0 ? new AliasAnalysis(graph) : undefined;
  const nodes = new Set<Node>();
  const values = new Set<Value>();
  const read = new Set<Memory>();
  const pending = [...graph.outputs];

  const keep = (node: Node | undefined): void => {
    if (!node || nodes.has(node)) return;
    nodes.add(node);
    if (node.kind === "prim::Loop") pending.push(node.inputs[0], node.inputs[1], node.blocks[0].outputs[0]);
    else for (const input of node.inputs) pending.push(input);
    keep(node.block?.owner);
  };
  const keepCarried = (loop: Node, at: number): void => {
    const [body] = loop.blocks;
    if (at >= 0) pending.push(loop.outputs[at], loop.inputs[at + 2], body.outputs[at + 1]);
  };
  const drain = (): void => {
    for (let value = pending.pop(); value; value = pending.pop()) {
      if (values.has(value)) continue;
      values.add(value);
      for (const memory of aliases?.reach(value) ?? []) read.add(memory);
      const { node } = value;
      const at = node.outputs.indexOf(value);
      keep(node);
      if (node.kind === "prim::If") pending.push(...node.blocks.map((block) => block.outputs[at]));
      else if (node.kind === "prim::Loop") keepCarried(node, at);
      else if (node.kind === "prim::Param" && node.block?.owner) keepCarried(node.block.owner, at - 1);
    }
  };
  const isObserved = (target: Value): boolean =>
    (aliases?.reach(target) ?? []).some((memory) => memory.escapes || memory.lasts || read.has(memory));

  all.filter(hasSideEffects).forEach(keep);
  do {
    drain();
    writers = writers.filter((writer) => !nodes.has(writer));
    writers.filter((writer) => writtenInputs(writer).some(isObserved)).forEach(keep);
  } while (pending.length > 0);
  return { nodes, values };
}
