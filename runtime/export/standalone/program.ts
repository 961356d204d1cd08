// A model for one form of arguments, as generated code and the data that goes with it.
import { type Model, parametersOf } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import type { ScriptValue } from "#compiler/values/values";
import { outlineValue } from "../../executor/outline";
import type { Obstacle, Refused } from "../exporter";
import { Forward } from "./code/forward";
import { Writer } from "./code/writer";
import { type CustomOperator, CustomOperators } from "./custom";
import { DescriptionWriter } from "./description";
import { type Form, formOf, portsOf } from "./forms";
import type { FusedKernels } from "./fused";
import { graphFor } from "./graph";
import { type Architecture, ISAS, Plans } from "./plans";
import { RECURRENT } from "./rules/all";
import { describeSignature, plainPickle, type Signature } from "./signature";
import { Weights } from "./weights";

/** An export has no slower way to run a long sequence, so it writes out this many times more than a run does. */
const PATIENCE = 8;

export interface ProgramOptions {
  readonly dispatcher: Dispatcher;
  readonly architectures: readonly Architecture[];
  readonly callsCustomOperators: boolean;
}

export interface Program {
  readonly signature: Signature;
  readonly architectures: readonly Architecture[];
  readonly code: ReturnType<Writer["finish"]>;
  readonly fused: FusedKernels;
  readonly operators: readonly CustomOperator[];
  /** With the description at `descriptionStart`. */
  readonly weights: Weights;
  readonly descriptionStart: number;
  readonly descriptionRoot: number;
}

/** Numbers among the arguments stay free if the model allows it, and are otherwise fixed at their values here. */
export function programFor(
  model: Model,
  args: readonly ScriptValue[],
  options: ProgramOptions,
): Program | Refused {
  const [free, fixed] = [false, true].map((fixNumbers) => args.map((arg) => formOf(arg, fixNumbers)));
  const obstacles = [...hookObstacles(model), ...fixed.flatMap(argumentObstacles)];
  if (obstacles.length > 0) return { obstacles };
  const count = (forms: readonly Form[]): number => forms.flatMap((form) => portsOf(form, "")).length;
  const general = count(free) > count(fixed) ? convert(model, free, args, options) : undefined;
  const first = general && !("obstacles" in general) ? general : convert(model, fixed, args, options);
  const mayBeTooLong =
    "obstacles" in first &&
    first.obstacles.some(({ what }) => what === "aten::append" || RECURRENT.test(what));
  return mayBeTooLong ? convert(model, fixed, args, options, PATIENCE) : first;
}

function hookObstacles({ self, function: { name, span } }: Model): Obstacle[] {
  const hooks = self && name === "forward" ? [...self.type.forwardPreHooks, ...self.type.forwardHooks] : [];
  const reason = "The outermost module has it; wrap that module in another.";
  return hooks.map((hook) => ({ what: `the hook '${hook.name}'`, reason, span: hook.span ?? span }));
}

function argumentObstacles(form: Form): Obstacle[] {
  if (form.kind === "fixed" && plainPickle(form.value) === undefined)
    return [{ what: `the input ${outlineValue(form.value)}`, reason: "It has no form in C." }];
  if (!("items" in form)) return [];
  return [...(form.keys ?? []).map((value): Form => ({ kind: "fixed", value })), ...form.items].flatMap(
    argumentObstacles,
  );
}

function convert(
  model: Model,
  forms: readonly Form[],
  args: readonly ScriptValue[],
  { dispatcher, architectures, callsCustomOperators }: ProgramOptions,
  patience = 1,
): Program | Refused {
  const parameters = parametersOf(model).map(({ name, default: fallback }, at) => ({
    name,
    default: fallback,
    form: forms[at],
  }));
  const [weights, description] = [new Weights(), new DescriptionWriter()];
  const plans = new Plans(
    architectures.flatMap((name) => ISAS[name]),
    weights,
    description,
  );
  const writer = new Writer(weights);
  const custom = callsCustomOperators ? new CustomOperators(dispatcher) : undefined;
  const forward = new Forward(graphFor(model, forms, args, dispatcher, patience), {
    writer,
    plans,
    dispatcher,
    custom,
  });
  const result = forward.write(parameters.flatMap(({ name, form }) => portsOf(form, name)));
  if (forward.obstacles.length > 0) return { obstacles: forward.obstacles };

  const signature = { parameters, result };
  const code = writer.finish();
  const root = description.store({
    ...describeSignature(signature),
    workspace: code.workspace,
    variants: plans.variants,
  });
  return {
    signature,
    architectures,
    code,
    fused: plans.fused,
    operators: custom?.all ?? [],
    weights,
    descriptionStart: weights.add(description.bytes),
    descriptionRoot: root.reference,
  };
}
