import type { Graph, Node, Value } from "#compiler/ir/graph";
import { hasSideEffects, writtenInputs } from "#compiler/passes/analysis/effects";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { Pipeline } from "#compiler/passes/pipeline";
import { specialiseInputs } from "#compiler/passes/specialise";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { type ExecutionOptions, Executor, type NodeFunction } from "../executor/executor";
import { compilePlan, hasRule, type Plan } from "../plan/plan";
import { cutRegions, lendWeights, REGION } from "./regions";

export interface EngineOptions extends ExecutionOptions {
  /** For plans. Without it, every node runs through the dispatcher. */
  readonly threads: number | undefined;
}

/** A graph optimised for one kind of arguments. */
export interface Specialisation {
  readonly graph: Graph;
  readonly run: NodeFunction;
  /** Its results are plans' outputs, to which nothing else keeps a reference. */
  readonly givesOwnMemory: boolean;
}

/** Optimises graphs for their arguments and runs them: regions as plans, the rest in the executor. */
export class Engine {
  readonly executor: Executor;
  private readonly plans = new WeakMap<Graph, Plan>();

  constructor(private readonly options: EngineOptions) {
    this.executor = new Executor({ ...options, compileNode: (node) => this.compileNode(node) });
  }

  /**
   * `args` are the graph's last inputs. Without them, the result serves any. One that is `forOneCall` keeps no
   * folded or packed copy of the weights.
   */
  specialise(generic: Graph, args: readonly ScriptValue[] = [], forOneCall = false): Specialisation {
    const pipeline = new Pipeline(generic, { dispatcher: this.options.dispatcher });
    const { graph } = pipeline;
    specialiseInputs(graph, args, true);
    pipeline.optimise({
      unroll: true,
      keepsWeights: forOneCall,
      keeps: this.options.threads === undefined ? undefined : hasRule,
    });
    if (this.options.threads !== undefined) {
      cutRegions(graph);
      if (forOneCall) lendWeights(graph);
      eliminateDeadCode(graph);
    }
    const keepsNothing = graph
      .allNodes()
      .every((node) => !hasSideEffects(node) && writtenInputs(node).length === 0);
    const givesOwnMemory = keepsNothing && graph.outputs.every(comesFromPlan);
    return { graph, run: this.compileSinglePlan(graph) ?? this.executor.compileGraph(graph), givesOwnMemory };
  }

  /** A region's plan is made when it first runs: one on a branch that is never taken costs nothing. */
  planOf(region: Graph): Plan {
    let plan = this.plans.get(region);
    if (!plan) {
      const outputStrides = region.outputs.map(({ type }) =>
        type.kind === "Tensor" ? type.strides : undefined,
      );
      plan = compilePlan(region, { threads: this.options.threads ?? 1, outputStrides });
      this.plans.set(region, plan);
    }
    return plan;
  }

  private compileNode({ kind, attributes: { subgraph } }: Node): NodeFunction | undefined {
    if (kind !== REGION || !subgraph) return undefined;
    let plan: Plan | undefined;
    return (inputs) => (plan ??= this.planOf(subgraph)).run(inputs as readonly Tensor[]);
  }

  /** Most models come down to one region, which needs no executor around it. */
  private compileSinglePlan(graph: Graph): NodeFunction | undefined {
    const [node, ...others] = graph.nodes();
    const region = node?.kind === REGION ? node.attributes.subgraph : undefined;
    if (!region || others.length > 0 || node.outputs.length !== graph.outputs.length) return undefined;
    if (!node.outputs.every((output, at) => output === graph.outputs[at])) return undefined;
    const positions = node.inputs.map((input) => graph.inputs.indexOf(input));
    const plan = this.planOf(region);
    return (args) => {
      const inputs = new Array<Tensor>(positions.length);
      for (let index = 0; index < positions.length; index++) inputs[index] = args[positions[index]] as Tensor;
      return plan.run(inputs);
    };
  }
}

function comesFromPlan({ node }: Value): boolean {
  if (node.kind === "prim::TupleConstruct") return node.inputs.every(comesFromPlan);
  const isView = /^aten::(view|permute|transpose|t|squeeze|unsqueeze|select|slice)$/.test(node.kind);
  return node.kind === REGION || (isView && comesFromPlan(node.inputs[0]));
}
