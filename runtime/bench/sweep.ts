import type { Model } from "#compiler/model";
import { type Dispatcher, ScriptError } from "#compiler/operators/dispatcher";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { requireOnnxRuntime } from "../backends/onnxruntime";
import { openBackend, prepare, type PrepareOptions } from "../backends/prepare";
import { bench, type BenchOptions } from "./bench";
import type { SweepTiming } from "./report";
import { timeOnnxRuntime, timePyTorch } from "./rivals";

export interface SweepOptions extends Omit<PrepareOptions, "threads" | "on">, BenchOptions {
  /** By default, all the machine's. */
  readonly threads?: readonly number[];
  /** Sizes for the first axis of the arguments. By default, they are taken as they are. */
  readonly batches?: readonly number[];
  /** Also times each setting without optimisation. */
  readonly compareUnoptimised?: boolean;
  /** Also times each setting under the user's PyTorch. */
  readonly besidePyTorch?: { readonly python?: string };
  /** Also times each setting under ONNX Runtime. */
  readonly besideOnnxRuntime?: boolean;
}

/** Times every combination of the settings. The result is that of the first. */
export async function sweep(
  model: Model,
  args: readonly ScriptValue[],
  options: SweepOptions = {},
): Promise<{ timings: SweepTiming[]; result: ScriptValue }> {
  const {
    threads = [undefined],
    batches = [undefined],
    compareUnoptimised,
    besidePyTorch,
    besideOnnxRuntime,
    runs,
    progress,
    ...rest
  } = options;
  // Its absence is told before anything is timed.
  if (besideOnnxRuntime) requireOnnxRuntime();
  const modes = compareUnoptimised ? [undefined, false as const] : [undefined];
  const total =
    threads.length * batches.length * (modes.length + (besidePyTorch ? 1 : 0) + (besideOnnxRuntime ? 1 : 0));
  const timings: SweepTiming[] = [];
  const results: ScriptValue[] = [];
  for (const count of threads) {
    const on = openBackend({
      ...rest,
      threads: count,
      notice: timings.length === 0 ? rest.notice : undefined,
    });
    for (const batch of batches) {
      const inputs = batch === undefined ? args : withBatch(args, batch, on.dispatcher);
      for (const optimised of modes) {
        const step = (fraction: number): void => progress?.((timings.length + fraction) / total);
        const { timing, result } = bench(prepare(model, { ...rest, on, optimise: optimised }), inputs, {
          runs,
          progress: step,
        });
        if (timings.push({ ...timing, batch, optimised }) === 1) results.push(result);
        if (optimised === false) continue;
        const call = { ...besidePyTorch, dispatcher: on.dispatcher, threads: count ?? on.threads, runs };
        if (besidePyTorch) timings.push({ ...timePyTorch(model, inputs, result, call).timing, batch });
        if (besideOnnxRuntime)
          timings.push({ ...(await timeOnnxRuntime(model, inputs, result, call)).timing, batch });
      }
    }
  }
  return { timings, result: results[0] };
}

/** Repeats or cuts the samples of each tensor whose first axis is as long as the first tensor's. */
function withBatch(args: readonly ScriptValue[], batch: number, dispatcher: Dispatcher): ScriptValue[] {
  const isBatched = (value: ScriptValue): value is Tensor =>
    value instanceof Tensor && value.rank > 0 && value.numel > 0;
  const first = args.find(isBatched);
  if (!first)
    throw new ScriptError("a sweep over batch sizes needs a tensor argument with at least one sample");
  const [size] = first.shape;
  return args.map((arg) => {
    // Beside a matrix or an image, a vector is a bias or a mask that all samples share.
    if (!isBatched(arg) || arg.shape[0] !== size || (arg.rank === 1 && first.rank > 1)) return arg;
    const copies = arg.shape.map((_, axis) => BigInt(axis === 0 ? Math.ceil(batch / size) : 1));
    return dispatcher.call("aten::slice.Tensor", [
      dispatcher.call("aten::repeat", [arg, copies]),
      0n,
      0n,
      BigInt(batch),
      1n,
    ]);
  });
}
