import { type Graph, Node, type Value } from "../ir/graph";
import { type Model, type Stage, STAGES, withDefaults } from "../model";
import type { Dispatcher } from "../operators/dispatcher";
import type { ScriptValue } from "../values/values";
import { isKnownTensor } from "./analysis/examples";
import type { PassRecord } from "./pass";
import { Pipeline } from "./pipeline";
import type { ShapeMismatch } from "./shape-propagation";
import { specialiseInputs } from "./specialise";

export const START = "start";

export interface StageOptions {
  /** Computes on constants. It may be one for checking, whose results have no data. */
  readonly dispatcher: Dispatcher;
  /** The arguments of a call, without `self`. With them, tensors have shapes. Their data is not read. */
  readonly exampleInputs?: readonly ScriptValue[];
  /** Sees the graph at `START`, and after each pass with all that has been recorded so far. */
  readonly inspect?: (pass: string, graph: Graph, records: readonly PassRecord[]) => void;
}

export interface StagedGraph {
  readonly model: Model;
  readonly stage: Stage;
  /** A copy: the model is left as it is. A method keeps `self` as its first input. */
  readonly graph: Graph;
  readonly passes: readonly PassRecord[];
  readonly mismatches: readonly ShapeMismatch[];
}

/** Loops stay loops at every stage, for people to read. A backend also unrolls them. */
export function graphAtStage(
  model: Model,
  stage: Stage,
  { dispatcher, exampleInputs, inspect }: StageOptions,
): StagedGraph {
  const reaches = (other: Stage): boolean => STAGES.indexOf(stage) >= STAGES.indexOf(other);
  const pipeline: Pipeline = new Pipeline(model.function.graph, {
    dispatcher,
    recording: true,
    inspect: (pass, changed) => inspect?.(pass, changed, pipeline.records),
  });
  const { graph } = pipeline;
  inspect?.(START, graph, []);
  const examples = exampleInputs && withDefaults(model, exampleInputs);
  if (reaches("inlined")) pipeline.inline();
  if (reaches("frozen")) pipeline.freeze(model.self);
  let { mismatches } = pipeline;
  if (reaches("optimized")) {
    if (examples) specialiseInputs(graph, examples, false);
    pipeline.assumeGradMode(false);
    pipeline.optimise({ trustTypes: true });
  } else if (examples) {
    mismatches = annotateShapes(graph, model, examples, dispatcher);
  }
  if (reaches("fused")) pipeline.fuse();
  return {
    model,
    stage,
    graph,
    passes: pipeline.records,
    mismatches: examples ? mismatches.slice(0, 1) : [],
  };
}

/** The first node that is sure to fail when the model is called with such arguments, if shapes alone show one. */
export function findShapeMismatches(
  model: Model,
  exampleInputs: readonly ScriptValue[],
  dispatcher: Dispatcher,
): ShapeMismatch[] {
  const examples = withDefaults(model, exampleInputs);
  if (!examples) return [];
  const pipeline = new Pipeline(model.function.graph, { dispatcher });
  pipeline.inline();
  pipeline.freeze(model.self);
  specialiseInputs(pipeline.graph, examples, true);
  pipeline.assumeGradMode(false);
  pipeline.simplify(true);
  return pipeline.mismatches.slice(0, 1);
}

/** Gives the graph's tensors shapes and changes nothing else: a copy is simplified, and its findings are taken over. */
function annotateShapes(
  graph: Graph,
  model: Model,
  examples: readonly ScriptValue[],
  dispatcher: Dispatcher,
): ShapeMismatch[] {
  const pipeline = new Pipeline(graph, { dispatcher });
  const tensorsOf = (whole: Graph): Value[] =>
    [
      whole.paramNode,
      ...whole.allNodes().flatMap((node) => [node, ...node.blocks.map((block) => block.paramNode)]),
    ]
      .flatMap(({ outputs }) => outputs)
      .filter(({ type }) => type.kind === "Tensor");
  // As a user of every tensor, the probe is told of each replacement.
  const probe = new Node("prim::Probe", tensorsOf(pipeline.graph));
  pipeline.inline();
  pipeline.freeze(model.self);
  specialiseInputs(pipeline.graph, examples, false);
  pipeline.assumeGradMode(false);
  pipeline.simplify();
  tensorsOf(graph).forEach((value, at) => {
    const { type } = probe.inputs[at];
    if (isKnownTensor(type)) value.type = type;
  });
  return pipeline.mismatches;
}
