import { insertConstant } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import type { Graph } from "../ir/graph";
import { isOpaque } from "./analysis/effects";
import type { PassOptions } from "./pass";

/** Answers `torch.is_grad_enabled()`, by which attention layers choose their path, unless the graph can change it. */
export function assumeGradMode(graph: Graph, enabled: boolean, { record }: PassOptions = {}): void {
  const nodes = graph.allNodes();
  if (nodes.some((node) => isOpaque(node) || node.kind === "aten::set_grad_enabled")) return;
  for (const node of nodes.filter(({ kind }) => kind === "aten::is_grad_enabled")) {
    record?.("known-mode", node);
    replaceNode(node, [insertConstant(node, enabled)]);
  }
}
