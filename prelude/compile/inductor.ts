// The default backend: a captured graph goes through the optimiser and the kernels that scripted code uses.
import type { Model } from "#compiler/model";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { ScriptTuple } from "#compiler/values/values";
import { Tensor } from "#compiler/values/tensor";
import type { PyValue } from "#python/api";
import { currentSite } from "../jit/current";
import { belongsInGraph, GraphBuilder } from "../jit/trace/graph-builder";
import { currentContext } from "../torch/context";
import { type PyTensor, wrapTensor } from "../torch/tensor-object";
import { type Program, replay, type Runner } from "./program";
import { Rehearsal } from "./rehearsal";
import { Twins } from "./values";

/** A graph keeps code for so many sets of sizes and numbers. Others run operator by operator. */
const MOST_LOWERINGS = 16;

/** The program as TorchScript IR, for these sizes and numbers. Undefined if it needs values on the way. */
export function lower(
  program: Program,
  inputs: readonly PyTensor[],
  numbers: readonly PyValue[],
  name = "forward",
): Model | undefined {
  const { span } = currentSite();
  const builder = new GraphBuilder(span);
  const twins = inputs.map((input) => new Twins().of(input));
  twins.forEach(({ tensor }, at) => builder.addInput(`input_${at}`, tensor));
  const rehearsal = new Rehearsal((schema, args, run) =>
    belongsInGraph(schema) ? builder.addCall(schema, args, run) : run(),
  );
  const outputs = rehearsal.attempt(() =>
    replay(program, twins, numbers, ({ at = span }) => (builder.origin = { span: at })),
  );
  if (!outputs) return undefined;
  const { graph } = builder;
  graph.addOutput(builder.valueOf(new ScriptTuple(outputs.map(({ tensor }) => tensor))));
  eliminateDeadCode(graph);
  const parameters = graph.inputs.map(({ name: parameter = "", type }) => ({ name: parameter, type }));
  const schema = { name, id: name, parameters, results: [{ name: "", type: graph.outputs[0].type }] };
  return { name, function: { name, qualifiedName: name, span, schema, graph } };
}

export function inductorRunner(program: Program): Runner {
  const { runtime } = currentSite().compilation.host;
  const lowerings = new Map<string, Model | undefined>();
  const modelFor = (inputs: readonly PyTensor[], numbers: readonly PyValue[]): Model | undefined => {
    const layouts = inputs.map(({ tensor: { dtype, shape, strides } }) => [dtype, shape, strides].join(" "));
    const key = [...numbers.map((number) => (Object.is(number, -0) ? "-0" : number)), ...layouts].join(";");
    if (!lowerings.has(key) && lowerings.size < MOST_LOWERINGS)
      lowerings.set(key, lower(program, inputs, numbers));
    return lowerings.get(key);
  };
  // Only a shortcut gives the same array again, and it has checked the inputs.
  let latest: { readonly numbers: readonly PyValue[]; readonly model: Model | undefined } | undefined;
  return (inputs, numbers) => {
    if (latest?.numbers !== numbers) latest = { numbers, model: modelFor(inputs, numbers) };
    const { model } = latest;
    const tensors = inputs.map(({ tensor }) => tensor);
    if (!model || !runtime) return replay(program, inputs, numbers);
    const context = currentContext();
    const { gradEnabled } = context;
    try {
      // The capture has worked out already which results require gradients.
      context.gradEnabled = false;
      const result = runtime.execute(model, tensors, false);
      return (result instanceof ScriptTuple ? result.items : [])
        .filter((item) => item instanceof Tensor)
        .map(wrapTensor);
    } finally {
      context.gradEnabled = gradEnabled;
    }
  };
}
