// `optimize_for_mobile`. It assumes no shapes, so the result takes every input that the original took.
import { constantTensorOf } from "../ir/constants";
import { insertOperator } from "../ir/edit";
import type { Graph } from "../ir/graph";
import type { Dispatcher } from "../operators/dispatcher";
import { BOOL } from "../types/types";
import { wrappedNumbers } from "../values/promotion";
import { Tensor } from "../values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import { AliasAnalysis } from "./analysis/aliases";
import { branchFolding } from "./branch-folding";
import { ADD_RELU, CLAMP_RULES } from "./clamp-fusion";
import { eliminateCommonSubexpressions } from "./common-subexpressions";
import { poolConstants } from "./constant-pooling";
import { constantFolding } from "./constant-propagation";
import { eliminateDeadCode } from "./dead-code";
import { freezeModule } from "./frozen-module";
import { ListForwarding } from "./list-forwarding";
import { NORMALISING_RULES } from "./normalise";
import { type PassOptions, sweep } from "./pass";
import { PEEPHOLE_RULES } from "./peephole";
import { repeatedChecks } from "./repeated-checks";
import { type Rewrite, rewriting } from "./rewrite";
import { foldWeights } from "./weight-folding";

/** The members of PyTorch's `MobileOptimizerType`. The last two have nothing to switch off here. */
export const MOBILE_OPTIMISATIONS = [
  "CONV_BN_FUSION",
  "INSERT_FOLD_PREPACK_OPS",
  "REMOVE_DROPOUT",
  "FUSE_ADD_RELU",
  "HOIST_CONV_PACKED_PARAMS",
  "VULKAN_AUTOMATIC_GPU_TRANSFER",
] as const;

export type MobileOptimisation = (typeof MOBILE_OPTIMISATIONS)[number];

export const isMobileOptimisation = (name: string): name is MobileOptimisation =>
  MOBILE_OPTIMISATIONS.some((known) => known === name);

export interface MobileOptions extends PassOptions {
  readonly dispatcher: Dispatcher;
  /** Methods besides `forward`, and attributes, that the result keeps. */
  readonly preserved?: readonly string[];
  readonly blocklist?: readonly MobileOptimisation[];
}

const MAX_ROUNDS = 6;

/** The lite interpreter would take a traced number for a float64 tensor. */
const TRACED_NUMBER: Rewrite = {
  name: "traced-number",
  kinds: ["aten::add", "aten::sub", "aten::mul", "aten::div"],
  replace(node) {
    const operand = node.schema?.id.endsWith(".Tensor") ? constantTensorOf(node.inputs[1]) : undefined;
    const number = operand && wrappedNumbers.get(operand);
    if (number === undefined) return undefined;
    return insertOperator(node, `${node.kind}.Scalar`, [node.inputs[0], number, ...node.inputs.slice(2)]);
  },
};

/** A frozen copy of the module in eval mode, with its methods optimised. The module is left as it is. */
export function optimizeForMobile(module: ScriptObject, options: MobileOptions): ScriptObject {
  const { dispatcher, preserved, blocklist = [] } = options;
  const frozen = freezeModule(inEvalMode(module), { dispatcher, preserved, optimize: false });
  // A module that hands itself to other code cannot be frozen, and still shares its graphs with the original.
  if (frozen.type === module.type) return frozen;
  const wants = (name: MobileOptimisation): boolean => !blocklist.includes(name);
  const peepholes = PEEPHOLE_RULES.filter(({ name }) => name !== "idle-dropout" || wants("REMOVE_DROPOUT"));
  const fusions = [
    ...(wants("FUSE_ADD_RELU") ? [ADD_RELU] : []),
    ...(wants("INSERT_FOLD_PREPACK_OPS") ? CLAMP_RULES : []),
  ];
  const detach = detacher();
  for (const { graph } of frozen.type.methods.values()) {
    settle(graph, [...peepholes, ...NORMALISING_RULES, TRACED_NUMBER], options);
    if (wants("CONV_BN_FUSION")) foldWeights(graph, options);
    settle(graph, peepholes, options);
    sweep(graph, [rewriting(fusions, new AliasAnalysis(graph), options)]);
    eliminateDeadCode(graph);
    for (const { attributes } of graph.allNodes())
      if (attributes.value !== undefined) attributes.value = detach(attributes.value);
  }
  frozen.type.attributes.set("mobile_optimized", { type: BOOL, role: "attribute" });
  frozen.attributes.set("mobile_optimized", true);
  return frozen;
}

function settle(graph: Graph, rules: readonly Rewrite[], options: PassOptions): void {
  for (let round = 0, changed = true; changed && round < MAX_ROUNDS; round++) {
    const aliases = new AliasAnalysis(graph);
    changed = sweep(graph, [
      repeatedChecks(options),
      branchFolding(options),
      rewriting(rules, aliases, options),
      new ListForwarding(options),
      constantFolding(options, aliases),
    ]);
    eliminateDeadCode(graph);
    poolConstants(graph);
    changed = eliminateCommonSubexpressions(graph) || changed;
  }
}

function inEvalMode(module: ScriptObject, copies = new Map<ScriptObject, ScriptObject>()): ScriptObject {
  const known = copies.get(module);
  if (known) return known;
  const copy = new ScriptObject(module.type);
  copies.set(module, copy);
  for (const [name, value] of module.attributes) {
    const isModule = value instanceof ScriptObject && value.type.isModule;
    copy.attributes.set(name, isModule ? inEvalMode(value, copies) : name === "training" ? false : value);
  }
  return copy;
}

/** A weight that asks for gradients would make each call on the device record its history. */
function detacher(): (value: ScriptValue) => ScriptValue {
  const copies = new Map<Tensor, Tensor>();
  const needsCopy = (value: ScriptValue): boolean => value instanceof Tensor && value.requiresGrad;
  const detach = (value: ScriptValue): ScriptValue => {
    if (Array.isArray(value) && value.some(needsCopy)) return value.map(detach);
    if (value instanceof ScriptTuple && value.items.some(needsCopy))
      return new ScriptTuple(value.items.map(detach), value.named);
    if (!(value instanceof Tensor) || !value.requiresGrad) return value;
    const copy =
      copies.get(value) ?? new Tensor(value.storage, value.dtype, value.shape, value.strides, value.offset);
    copies.set(value, copy);
    return copy;
  };
  return detach;
}
