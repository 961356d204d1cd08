// What a model is timed beside: the same model under PyTorch or ONNX Runtime, or another model on the same inputs.
import type { Model } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { archiveRecords } from "../archive/save";
import { writeContainer } from "../archive/container";
import { type OnnxRuntimeCall, withOnnxSession } from "../backends/onnxruntime";
import { prepare, type PrepareOptions } from "../backends/prepare";
import { callPyTorch, type PyTorchCall } from "../backends/pytorch";
import { JobError } from "../session/failure";
import { bench, type BenchOptions, BUDGET_MS, type Measurement, MIN_RUNS, WARM_UP_MS } from "./bench";
import { relativeDifference } from "./difference";
import type { Rival } from "./report";
import { summarise } from "./statistics";

/** Sums in another order stay well inside this. */
const AGREEMENT = 2e-3;

/** Refuses to give a time for a result that is not `expected`. */
function requireAgreement(rival: string, result: ScriptValue, expected: ScriptValue): void {
  const difference = relativeDifference(expected, result);
  if (difference > AGREEMENT) {
    const amount = Number.isFinite(difference)
      ? ` by ${(100 * difference).toPrecision(2)}% of the largest value`
      : "";
    throw new JobError(
      "program",
      `The results of Sconce and ${rival} differ${amount}, so their times cannot be compared. ` +
        "A model that draws random numbers, as dropout does in training mode, differs on every call.",
    );
  }
}

export function timePyTorch(
  model: Model,
  args: readonly ScriptValue[],
  expected: ScriptValue,
  call: PyTorchCall,
): Measurement {
  const { result, firstMs, samples, peakMemoryBytes } = callPyTorch(model, args, call);
  requireAgreement("PyTorch", result, expected);
  const summary = summarise(Float64Array.from(samples));
  return {
    timing: { backend: "pytorch", threads: call.threads, firstMs, ...summary, peakMemoryBytes },
    result,
  };
}

/** The first call includes opening the session, where ONNX Runtime optimises, but not the export. */
export function timeOnnxRuntime(
  model: Model,
  args: readonly ScriptValue[],
  expected: ScriptValue,
  { runs, ...call }: OnnxRuntimeCall & Pick<BenchOptions, "runs">,
): Promise<Measurement> {
  return withOnnxSession(model, args, call, async (session) => {
    const run = session.bind(args);
    const timeOne = async (): Promise<number> => {
      const start = performance.now();
      await run();
      return performance.now() - start;
    };
    const firstMs = session.openingMs + (await timeOne());
    const result = session.resultOf(await run());
    requireAgreement("ONNX Runtime", result, expected);
    for (let spent = 0; firstMs < BUDGET_MS && spent < WARM_UP_MS;) spent += await timeOne();
    const samples: number[] = [];
    for (
      let spent = 0;
      runs === undefined ? samples.length < MIN_RUNS || spent < BUDGET_MS : samples.length < runs;
    ) {
      samples.push(await timeOne());
      spent += samples[samples.length - 1];
    }
    const peakMemoryBytes = process.resourceUsage().maxRSS * 1024;
    const summary = summarise(Float64Array.from(samples));
    return {
      timing: { backend: "onnxruntime", threads: call.threads, firstMs, ...summary, peakMemoryBytes },
      result,
    };
  });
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
