// Runs what was written, beside the original.
import { parametersOf } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { prepare } from "../backends/prepare";
import type { Lab } from "../verify/lab";
import { errorBetween, toleranceFor } from "../verify/values";
import type { Converted, ExportSource } from "./exporter";
import type { ExportCheck } from "./report";

const skipped = (why: string): ExportCheck => ({ verdict: "skipped", message: `It was not run. ${why}` });

function exampleArguments({ model, args, observed }: ExportSource): readonly ScriptValue[] | undefined {
  const takesNone = parametersOf(model).length === 0;
  return args ?? observed ?? (takesNone ? [] : undefined);
}

export async function checkExport(
  lab: Lab,
  source: ExportSource,
  converted: Converted,
  path: string,
): Promise<ExportCheck> {
  const args = exampleArguments(source);
  if (!args) return skipped("That needs example inputs.");
  const call = { model: source.model, args };
  const original = await lab.attempt(call, (fresh) =>
    prepare(source.model, { on: source.backend, calls: "once", print: () => undefined }).execute(fresh.args),
  );
  if ("thrown" in original) return skipped(`The original fails on these inputs: ${original.thrown.message}`);
  const isRandom = lab.drewNumbers;

  let [runner, excuse] = ["", ""];
  const exported = await lab.attempt(call, async (fresh) => {
    const trial = await converted.tryOut(path, fresh.args);
    if ("skipped" in trial) excuse = trial.skipped;
    else runner = trial.runner;
    return "result" in trial ? trial.result : null;
  });
  if ("thrown" in exported)
    return { verdict: "fails", message: `It fails on the example inputs: ${exported.thrown.message}` };
  if (excuse) return skipped(excuse);

  const error = errorBetween(exported.value, original.value);
  const agrees = error <= toleranceFor(original.value);
  const size =
    error === 0
      ? "gives exactly the original's result"
      : error === Infinity
        ? "gives a result of another shape than the original's, or NaNs elsewhere"
        : `differs from the original by ${error.toExponential(1)} of the largest value`;
  const cause = isRandom
    ? " The original draws random numbers."
    : source.model.self?.attributes.get("training") === true
      ? " The original is in training mode."
      : "";
  return {
    verdict: agrees ? "agrees" : "differs",
    message: `Run with ${runner}, it ${size}.${agrees ? "" : cause}`,
    error: Number.isFinite(error) ? error : undefined,
  };
}
