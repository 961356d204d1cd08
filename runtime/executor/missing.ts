import type { Graph, Node } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { shapeDispatcher } from "#compiler/passes/analysis/examples";
import { calleeOf } from "#compiler/passes/inline";
import { graphAtStage } from "#compiler/passes/stages";
import { Executor } from "./executor";
import { findOperation } from "./operations";

/** The nodes of `graph` and of every graph that it calls. */
export function reachableNodes(graph: Graph): Node[] {
  const graphs = new Set([graph]);
  const nodes: Node[] = [];
  for (const current of graphs) {
    for (const node of current.allNodes()) {
      nodes.push(node);
      const callee = innerGraph(node);
      if (callee) graphs.add(callee);
    }
  }
  return nodes;
}

const innerGraph = (node: Node): Graph | undefined => calleeOf(node)?.graph ?? node.attributes.subgraph;

/** The overloads that `graph` may reach and that nothing implements, sorted. */
export function missingOperators(graph: Graph, dispatcher: Dispatcher): string[] {
  const executor = new Executor({ dispatcher });
  const byId = new Map(
    reachableNodes(graph).flatMap((node) => (node.schema ? [[node.schema.id, node]] : [])),
  );
  return [...byId.keys()].filter((id) => !findOperation(byId.get(id)!, executor)).sort();
}

/** The same for a model, leaving out the branches that its attributes rule out. */
export function missingFromModel(model: Model, dispatcher: Dispatcher): string[] {
  const anywhere = missingOperators(model.function.graph, dispatcher);
  if (anywhere.length === 0) return anywhere;
  const reached = missingOperators(
    graphAtStage(model, "optimized", { dispatcher: shapeDispatcher() }).graph,
    dispatcher,
  );
  return anywhere.filter((id) => reached.includes(id));
}
