// Names the pass or the operator behind a failure.
import { copyGraph } from "#compiler/ir/copy";
import type { Graph } from "#compiler/ir/graph";
import { Pipeline } from "#compiler/passes/pipeline";
import { specialiseInputs } from "#compiler/passes/specialise";
import { Executor } from "../../executor/executor";
import { hasRule } from "../../plan/plan";
import { withInjectedFault } from "../../verify/injection";
import { isOptimisedWay, isOwnWay, type Lab, type Outcome } from "../../verify/lab";
import { errorOf, shownBy, type Symptom } from "../../verify/symptoms";
import { type Call, callOf, type Tape } from "../../verify/tape";
import { toleranceFor } from "../../verify/values";
import { guiltyWay } from "./repro";

export async function culpritOf(lab: Lab, tape: Tape, symptom: Symptom): Promise<string | undefined> {
  const last = tape.steps.at(-1)?.node;
  const operator = last?.kind === "prim::RaiseException" ? undefined : last?.kind;
  const way = guiltyWay(symptom);
  if (!isOptimisedWay(way)) return operator && (isOwnWay(way) ? operator : `${operator} in ${way}`);
  const pass = await guiltyPass(lab, callOf(tape), symptom, way !== "portable");
  const kinds = [...new Set(tape.steps.map(({ node }) => node.kind))].slice(-3).join(" + ");
  return pass
    ? `${pass}, at ${operator ?? kinds}`
    : `the ${way === "portable" ? way : "native"} kernel for ${kinds}`;
}

/** Takes the graph through the passes as a backend does, and runs it after each, operator by operator. */
async function guiltyPass(
  lab: Lab,
  call: Call,
  symptom: Symptom,
  isNative: boolean,
): Promise<string | undefined> {
  const { dispatcher } = lab.portable;
  const stages: { name: string; graph: Graph }[] = [];
  const built = await lab.attempt(call, ({ model, args }) => {
    const { graph } = withInjectedFault(model).function;
    stages.push({ name: "fault injection", graph });
    const pipeline = new Pipeline(graph, {
      dispatcher,
      inspect: (name, changed) => stages.push({ name, graph: copyGraph(changed) }),
    });
    pipeline.assumeGradMode(false);
    specialiseInputs(pipeline.graph, args, true);
    pipeline.optimise({ unroll: true, keeps: isNative ? hasRule : undefined });
    return null;
  });
  const run = (graph: Graph): Promise<Outcome> =>
    lab.attempt(call, ({ args }) => new Executor({ dispatcher }).compileGraph(graph)(args)[0]);
  const before = await run(call.model.function.graph);
  const isWrong = (outcome: Outcome): boolean => {
    if (symptom.kind !== "wrong result") return shownBy(outcome, symptom) !== undefined;
    return (
      "value" in outcome &&
      "value" in before &&
      errorOf(outcome.value, before.value) > toleranceFor(before.value)
    );
  };
  for (const { name, graph } of stages) if (isWrong(await run(graph))) return `the pass '${name}'`;
  const lastGood = stages.at(-1)?.name;
  if ("value" in built) return undefined;
  return lastGood ? `the pass after '${lastGood}'` : "the pass 'fault injection'";
}
