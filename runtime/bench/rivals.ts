// What a model is timed beside: the same model under PyTorch, or another model on the same inputs.
import type { Model } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { archiveRecords } from "../archive/save";
import { writeContainer } from "../archive/container";
import { prepare, type PrepareOptions } from "../backends/prepare";
import { callPyTorch, type PyTorchCall } from "../backends/pytorch";
import { JobError } from "../session/failure";
import { bench, type BenchOptions, type Measurement } from "./bench";
import { relativeDifference } from "./difference";
import type { Rival } from "./report";
import { summarise } from "./statistics";

/** Sums in another order stay well inside this. */
const AGREEMENT = 2e-3;

/** Refuses to give a time for a result that is not `expected`. */
export function timePyTorch(
  model: Model,
  args: readonly ScriptValue[],
  expected: ScriptValue,
  call: PyTorchCall,
): Measurement {
  const { result, firstMs, samples, peakMemoryBytes } = callPyTorch(model, args, call);
  const difference = relativeDifference(expected, result);
  if (difference > AGREEMENT) {
    const amount = Number.isFinite(difference)
      ? ` by ${(100 * difference).toPrecision(2)}% of the largest value`
      : "";
    throw new JobError(
      "program",
      `The results of Sconce and PyTorch differ${amount}, so their times cannot be compared. ` +
        "A model that draws random numbers, as dropout does in training mode, differs on every call.",
    );
  }
  const summary = summarise(Float64Array.from(samples));
  return {
    timing: { backend: "pytorch", threads: call.threads, firstMs, ...summary, peakMemoryBytes },
    result,
  };
}

export function timeRival(
  own: { readonly model: Model; readonly result: ScriptValue },
  rival: Model,
  args: readonly ScriptValue[],
  options: PrepareOptions & BenchOptions,
): Rival {
  const { timing, result } = bench(prepare(rival, options), args, options);
  const difference = relativeDifference(own.result, result);
  return {
    name: rival.name,
    timing,
    savedBytes: savedSize(rival),
    ownSavedBytes: savedSize(own.model),
    difference: Number.isFinite(difference) ? difference : undefined,
  };
}

function savedSize(model: Model): number {
  let size = 0;
  writeContainer((chunk) => (size += chunk.length), archiveRecords(model));
  return size;
}
