// XNNPACK's layers, which pack their weights at load and clamp their own results. Only the bytecode gets them:
// the archive's source keeps the plain operators, and shares the weights.
import { constantOf, constantTensorOf, insertConstant } from "#compiler/ir/constants";
import { replaceNode } from "#compiler/ir/edit";
import { Graph, Node } from "#compiler/ir/graph";
import type { Dispatcher, OperatorFunction } from "#compiler/operators/dispatcher";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { boundsOf, soleSource } from "#compiler/passes/clamp-fusion";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { NATIVE_CLASSES } from "#compiler/schemas/native-classes";
import type { Schema } from "#compiler/schemas/schema";
import { ANY, ClassType, TENSOR } from "#compiler/types/types";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";

interface PackedLayer {
  /** The operator that it stands for. Its state is that one's arguments after the input, then the two bounds. */
  readonly plain: string;
  readonly weightRank: number;
  readonly context: ClassType;
  readonly run: Schema;
}

function packedLayer(name: string, className: string, weightRank: number): PackedLayer {
  const context = new ClassType(`${NATIVE_CLASSES}xnnpack.${className}`, false);
  const graph = new Graph();
  const read = graph.append(new Node("prim::GetAttr", [graph.addInput(context)], [ANY]));
  read.attributes.name = "state";
  graph.addOutput(read.output);
  const getState = "__getstate__";
  const self = { name: "self", type: context };
  const schema = { name: getState, id: getState, parameters: [self], results: [{ name: "", type: ANY }] };
  context.methods.set(getState, { name: getState, qualifiedName: getState, span: undefined, schema, graph });
  const id = `prepacked::${name}_clamp_run`;
  const tensor = { name: "", type: TENSOR };
  const run = { name: id, id, parameters: [tensor, self], results: [tensor] };
  return { plain: `aten::${name}`, weightRank, context, run };
}

const LAYERS = [packedLayer("conv2d", "Conv2dOpContext", 4), packedLayer("linear", "LinearOpContext", 2)];

const contextOf = (type: ClassType, state: ScriptValue): ScriptObject =>
  new ScriptObject(type, new Map([["state", state]]));

export interface Packing {
  layers: number;
  clamps: number;
}

export function packLayers(graph: Graph, counts: Packing): void {
  const aliases = new AliasAnalysis(graph);
  for (const node of graph.allNodes()) {
    const layer = LAYERS.find(({ plain }) => plain === node.schema?.id);
    if (!layer) continue;
    const [input, ...rest] = node.inputs;
    const settings = rest.map((value) => (aliases.isWritten(value) ? undefined : constantOf(value)));
    const weight = constantTensorOf(rest[0]);
    const isPackable = weight?.dtype === "float32" && weight.rank === layer.weightRank && weight.numel > 0;
    if (!isPackable || !settings.every((value) => value !== undefined)) continue;
    const user = node.output.uses.at(0)?.node;
    const clamp = user && boundsOf(user) && soleSource(user) === node ? user : undefined;
    const bounds = (clamp && boundsOf(clamp)) ?? [-Infinity, Infinity];
    const state = new ScriptTuple([...settings, ...bounds.map((one) => (Number.isFinite(one) ? one : null))]);
    node.kind = layer.run.name;
    node.schema = layer.run;
    node.setInputs([input, insertConstant(node, contextOf(layer.context, state))]);
    counts.layers++;
    if (!clamp) continue;
    replaceNode(clamp, node.outputs);
    counts.clamps++;
  }
  eliminateDeadCode(graph);
}

/** Undefined unless `className` is one of XNNPACK's. */
export function restoreContext(className: string, state: () => ScriptValue): ScriptObject | undefined {
  const layer = LAYERS.find(({ context }) => context.qualifiedName === className);
  return layer && contextOf(layer.context, state());
}

/** Runs a packed layer by way of the plain operators. */
export function packedOperator(id: string, dispatcher: Dispatcher): OperatorFunction | undefined {
  const layer = LAYERS.find(({ run }) => run.id === id);
  if (!layer) return undefined;
  return ([input, context]) => {
    const state = context instanceof ScriptObject ? context.attributes.get("state") : undefined;
    const items = state instanceof ScriptTuple ? state.items : [];
    const [result, bounds] = [dispatcher.call(layer.plain, [input, ...items.slice(0, -2)]), items.slice(-2)];
    return bounds.every((bound) => bound === null)
      ? result
      : dispatcher.call("aten::clamp", [result, ...bounds]);
  };
}
