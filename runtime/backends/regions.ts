// Cuts straight-line tensor code of known shapes into regions, each of which becomes one native call.
import { constantTensorOf, insertConstant, isConstant, typeOfTensor } from "#compiler/ir/constants";
import { copyNode } from "#compiler/ir/copy";
import { nodesWithin, outline } from "#compiler/ir/edit";
import type { Block, Graph, Node, Value } from "#compiler/ir/graph";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { isOpaque, isPure, writtenInputs } from "#compiler/passes/analysis/effects";
import { givesView, isKnownTensor } from "#compiler/passes/analysis/examples";
import { whyNotPlannable } from "../plan/plan";

/** A node whose subgraph is purely functional, and whose outputs are all new memory. */
export const REGION = "prim::Plan";

const LEAST_LENT_ELEMENTS = 4096;

export function cutRegions(graph: Graph): void {
  cutBlock(graph, new AliasAnalysis(graph));
}

/** Makes large constants inputs of their regions. A plan then packs each as it goes, into memory that it reuses. */
export function lendWeights(graph: Graph): void {
  for (const node of graph.allNodes()) {
    const region = node.kind === REGION ? node.attributes.subgraph : undefined;
    for (const inner of region?.nodes() ?? []) {
      const weight = inner.outputs.length === 1 ? constantTensorOf(inner.output) : undefined;
      if (!region || weight?.dtype !== "float32" || weight.numel < LEAST_LENT_ELEMENTS) continue;
      inner.output.replaceAllUsesWith(region.addInput(typeOfTensor(weight)));
      inner.destroy();
      node.setInputs([...node.inputs, insertConstant(node, weight)]);
    }
  }
}

function cutBlock(block: Block, aliases: AliasAnalysis): void {
  const planned = new Set(block.nodes().filter((node) => isPlannable(node, aliases)));
  for (const node of [...planned]) for (const list of takeLists(node)) planned.add(list);

  // A region runs where it ends, so it can wait past any node that neither needs its results nor changes its inputs.
  let members = new Set<Node>();
  let changeable: Value[] = [];
  for (const node of [...block.nodes(), block.returnNode]) {
    if (planned.has(node)) {
      members.add(node);
      changeable.push(...node.inputs.filter((input) => aliases.isWritten(input)));
      continue;
    }
    const ends = (inner: Node): boolean =>
      inner.inputs.some((input) => members.has(input.node)) ||
      ((isOpaque(inner) || writtenInputs(inner).length > 0) &&
        changeable.some((input) => aliases.mayChange(inner, input)));
    if (members.size > 0 && (node === block.returnNode || nodesWithin(node).some(ends))) {
      closeRegion(members, node);
      [members, changeable] = [new Set(), []];
    }
    for (const inner of node.blocks) cutBlock(inner, aliases);
  }
}

function isPlannable(node: Node, aliases: AliasAnalysis): boolean {
  const fits = (input: Value): boolean => {
    if (isConstant(input)) return !aliases.isWritten(input);
    if (input.node.kind !== "prim::ListConstruct") return isKnownTensor(input.type);
    return (
      !aliases.isResized(input) &&
      input.node.inputs.every((item) => item.type.kind === "Tensor" && fits(item))
    );
  };
  if (!node.schema || !isPure(node) || node.outputs.length === 0) return false;
  if (!node.outputs.every(({ type }) => isKnownTensor(type)) || !node.inputs.every(fits)) return false;
  return whyNotPlannable(node) === undefined;
}

/** Gives the node lists of its own, built just before it, which can go into its region. */
function takeLists(node: Node): Node[] {
  return node.inputs.flatMap((input, index) => {
    if (input.node.kind !== "prim::ListConstruct") return [];
    const list = copyNode(input.node, new Map()).insertBefore(node);
    node.setInput(index, list.output);
    if (input.uses.length === 0) input.node.destroy();
    return [list];
  });
}

/** A plan hands out copies. So a view that is used outside is taken outside, where it stays a view. */
function closeRegion(members: Set<Node>, end: Node): void {
  let place = end;
  for (const member of [...members].reverse()) {
    const outside = member.outputs.flatMap(({ uses }) => uses).filter(({ node }) => !members.has(node));
    if (outside.length > 0 && givesView(member)) {
      const view = copyNode(member, new Map()).insertBefore(place);
      for (const { node, index } of outside) node.setInput(index, view.output);
      place = view;
    }
    if (member.outputs.every(({ uses }) => uses.length === 0)) {
      members.delete(member);
      member.destroy();
    }
  }
  if (members.size > 0) outline(REGION, [...members]).insertBefore(place);
}
