import type { Node } from "#compiler/ir/graph";
import { withDefaults } from "#compiler/model";
import { flopsOf } from "#compiler/operators/flops";
import { operatorOf } from "#compiler/operators/registry";
import { inlinedGraph } from "#compiler/passes/inline";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { userPlaces } from "#compiler/view/view-of";
import type { PreparedModel } from "../backends/prepare";
import { REGION } from "../backends/regions";
import { Executor, type NodeFunction } from "../executor/executor";
import { compileOperation } from "../executor/operations";
import { measurePeakGflops } from "../plan/plan";
import type { Profile, ProfiledNode, ProfileStep } from "./report";

/** A plan is timed this often the first time that it is reached. In a loop, later trips count the same. */
const PLAN_RUNS = 9;

type Tally = { -readonly [Key in keyof ProfileStep]: ProfileStep[Key] };

/** Calls the model twice more, and times each kernel and operator of the second call. */
export function profile(prepared: PreparedModel, args: readonly ScriptValue[]): Profile {
  const { model, engine } = prepared;
  prepared.release(prepared.execute(args));
  const graph = prepared.latest?.graph ?? inlinedGraph(model.function.graph);
  const tallies = new Map<object, Tally>();
  const add = (key: object, step: Omit<ProfileStep, "runs">): void => {
    const tally = tallies.get(key) ?? { ...step, runs: 0, milliseconds: 0, flops: 0 };
    tallies.set(key, tally);
    tally.runs++;
    tally.milliseconds += step.milliseconds;
    tally.flops += step.flops;
  };

  const timePlan = ({ attributes: { subgraph } }: Node): NodeFunction | undefined => {
    let times: number[] | undefined;
    return (
      subgraph &&
      ((inputs) => {
        const plan = engine.planOf(subgraph);
        times ??= plan.profile(inputs as Tensor[], PLAN_RUNS);
        for (const [at, step] of plan.steps.entries()) {
          add(step, {
            kernel: step.kernel,
            native: true,
            nodes: describe(step.nodes),
            milliseconds: times[at],
            flops: step.flops,
          });
        }
        return plan.run(inputs as Tensor[]);
      })
    );
  };
  const timeOperator = (node: Node, executor: Executor): NodeFunction | undefined => {
    const { schema } = node;
    if (!schema || !operatorOf(schema)) return undefined;
    const operation = compileOperation(node, executor);
    return (inputs) => {
      const start = performance.now();
      const results = "one" in operation ? [operation.one(inputs)] : operation.many(inputs);
      const milliseconds = performance.now() - start;
      add(node, {
        kernel: schema.id,
        native: false,
        nodes: describe([node]),
        milliseconds,
        flops: flopsOf(schema, inputs),
      });
      return results;
    };
  };

  const executor = new Executor({
    dispatcher: engine.executor.options.dispatcher,
    compileNode: (node, self) => (node.kind === REGION ? timePlan(node) : timeOperator(node, self)),
  });
  executor.compileGraph(graph)([...(model.self ? [model.self] : []), ...(withDefaults(model, args) ?? args)]);
  const peakGflops = prepared.backend === "native" ? measurePeakGflops(prepared.threads) : undefined;
  const share = ({ flops, milliseconds }: Tally): number | undefined =>
    peakGflops && flops > 0 && milliseconds > 0 ? flops / milliseconds / 1e6 / peakGflops : undefined;
  return {
    peakGflops,
    steps: [...tallies.values()].map((tally) => ({ ...tally, shareOfPeak: share(tally) })),
  };
}

function describe(nodes: readonly Node[]): ProfiledNode[] {
  return nodes.map(({ kind, origin }) => ({
    kind,
    modulePath: origin.modulePath ?? "",
    source: userPlaces(origin)[0],
  }));
}
