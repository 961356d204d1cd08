import { constantNode, typeOfTensor } from "#compiler/ir/constants";
import { Graph, Node } from "#compiler/ir/graph";
import type { OperatorFunction } from "#compiler/operators/dispatcher";
import { flopsOf } from "#compiler/operators/flops";
import { operatorOf } from "#compiler/operators/registry";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { isPure, UNDECLARED_ALIASES } from "#compiler/passes/analysis/effects";
import { shapeDispatcher } from "#compiler/passes/analysis/examples";
import type { Schema } from "#compiler/schemas/schema";
import { withoutData } from "#compiler/values/copy";
import { wrappedNumbers } from "#compiler/values/promotion";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { compilePlan, hasRule, whyNotPlannable } from "../plan/plan";
import { PORTABLE_KERNELS } from "../portable/kernels";
import { GuardedCache } from "./guard";

/** The primitives that all convolutions and matrix products come down to. */
const HEAVY = new Set(["aten::convolution", "aten::mm", "aten::bmm"]);
/** Below these, the portable kernel is done before a plan is made. */
const MIN_FLOPS = 200_000;
const MIN_HEAVY_ELEMENTS = 1_000;
const MIN_ELEMENTS = 32_768;
const MAX_PLANS = 256;

/** Runs operators one at a time, as eager code and graphs of unknown shapes need: the large ones natively. */
export class NativeDispatcher extends TensorDispatcher {
  private readonly operators = new Map<Schema, OperatorFunction>();

  constructor(private readonly threads: number) {
    super(PORTABLE_KERNELS);
  }

  override resolve(schema: Schema): OperatorFunction | undefined {
    const portable = super.resolve(schema);
    const isHeavy = HEAVY.has(schema.id);
    if (!portable || !(isHeavy || computesNatively(schema))) return portable;
    const least = isHeavy ? MIN_HEAVY_ELEMENTS : MIN_ELEMENTS;
    let operator = this.operators.get(schema);
    if (!operator) {
      const plan = (args: readonly ScriptValue[]): OperatorFunction => this.plan(schema, args) ?? portable;
      let cache = new GuardedCache(MAX_PLANS, plan);
      operator = (args) => {
        const large = args.some((arg) => arg instanceof Tensor && arg.numel >= least);
        if (!large || !args.every(isPlain)) return portable(args);
        const run = cache.find(args) ?? (cache = new GuardedCache(MAX_PLANS, plan)).find(args) ?? portable;
        return run(args);
      };
      this.operators.set(schema, operator);
    }
    return operator;
  }

  private plan(schema: Schema, args: readonly ScriptValue[]): OperatorFunction | undefined {
    if (args.length !== schema.parameters.length) return undefined;
    if (HEAVY.has(schema.id) && flopsOf(schema, args) < MIN_FLOPS) return undefined;
    const result = shapeDispatcher().call(schema.id, args.map(withoutData)) as Tensor;
    const graph = new Graph();
    const inputs = args.map((arg, index) =>
      arg instanceof Tensor
        ? graph.addInput(typeOfTensor(arg))
        : graph.append(constantNode(arg, schema.parameters[index].type)).output,
    );
    const node = graph.append(new Node(schema.name, inputs, [typeOfTensor(result)]));
    node.schema = schema;
    graph.addOutput(node.output);
    if (!isPure(node) || whyNotPlannable(node) !== undefined) return undefined;
    const plan = compilePlan(graph, { threads: this.threads, outputStrides: [result.strides] });
    return (values) => plan.run(values.filter((value) => value instanceof Tensor))[0];
  }
}

function computesNatively(schema: Schema): boolean {
  const operator = operatorOf(schema);
  if (!operator || !hasRule(schema.name) || operator.kind === "query") return false;
  const { traits } = operator;
  const mayAlias = traits.has("aliases") || UNDECLARED_ALIASES.test(schema.name);
  return schema.results.length === 1 && !mayAlias && !traits.has("mutates") && !traits.has("ignores-values");
}

/** A plan for one operator takes float32 tensors as its inputs, and all else as constants. */
function isPlain(arg: ScriptValue): boolean {
  if (Array.isArray(arg)) return !arg.some((item) => item instanceof Tensor);
  if (!(arg instanceof Tensor)) return true;
  return arg.dtype === "float32" && arg.storage.hasData && !arg.padding && !wrappedNumbers.has(arg);
}
