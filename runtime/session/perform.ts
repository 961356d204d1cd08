// Does the jobs of `jobs.ts` in this process.
import type { Model } from "#compiler/model";
import type { StagedGraph } from "#compiler/passes/stages";
import type { Tensor } from "#compiler/values/tensor";
import type { Comparison, GraphView, PassDiff } from "#compiler/view/graph-view";
import type { ScriptValue } from "#compiler/values/values";
import { saveValue } from "../archive/save";
import { openBackend, prepare } from "../backends/prepare";
import { outlineValue } from "../executor/outline";
import { type CallOptions, callOptions } from "./call-options";
import { JobError } from "./failure";
import type {
  BenchRequest,
  BenchResult,
  CompareRequest,
  DescribeResult,
  GraphRequest,
  JobEvent,
  JobName,
  Jobs,
  ModelRequest,
  RunRequest,
  RunResult,
  TensorRequest,
} from "./jobs";
import { argumentsFor, bind, loadModel } from "./models";
import type { PackageMode } from "./package-model";

export type Emit = (event: JobEvent) => void;

type Performers = {
  [Name in JobName]: (
    request: Jobs[Name]["request"],
    emit: Emit,
    signal?: AbortSignal,
  ) => Promise<Jobs[Name]["result"]>;
};

export const PERFORMERS: Performers = {
  describe,
  graph,
  run,
  bench,
  values,
  passes,
  compare,
  contents,
  tensor,
  verify: async (request, emit) => (await import("../verify/verify")).verify(request, emit),
  explain: async (request, emit) => (await import("../explain/explain")).explain(request, emit),
  export: async (request, emit) => (await import("../export/export")).exportModel(request, emit),
  minify: async (request, emit, signal) => (await import("../minify/minify")).minify(request, emit, signal),
};

async function describe(request: ModelRequest, emit: Emit): Promise<DescribeResult> {
  const { describeParameters } = await import("#analysis/parameters");
  const { model, observed } = await loadModel(request, { emit, onlyViewed: true, packageMode: "either" });
  return { name: model.name, parameters: describeParameters(model, observed) };
}

export async function stagedGraph(request: GraphRequest, emit: Emit): Promise<StagedGraph> {
  const [{ graphAtStage }, { checkingDispatcher }] = await Promise.all([
    import("#compiler/passes/stages"),
    import("./checker"),
  ]);
  const { model, args, observed } = await loadModel(request, { emit, onlyViewed: true });
  // The first two stages are PyTorch's own, and show shapes only when asked to.
  const exampleInputs = args ?? (["script", "inlined"].includes(request.stage) ? undefined : observed);
  return graphAtStage(model, request.stage, { dispatcher: checkingDispatcher(), exampleInputs });
}

async function graph(request: GraphRequest, emit: Emit): Promise<GraphView> {
  const [{ viewOf }, { kernelIfAny }] = await Promise.all([
    import("#compiler/view/view-of"),
    import("../plan/print-kernel"),
  ]);
  const staged = await stagedGraph(request, emit);
  return viewOf(request.withoutPasses ? { ...staged, passes: [] } : staged, { kernelOf: kernelIfAny });
}

async function passes(request: ModelRequest, emit: Emit): Promise<readonly PassDiff[]> {
  const [{ passDiffs }, { checkingDispatcher }] = await Promise.all([
    import("#compiler/view/pass-diffs"),
    import("./checker"),
  ]);
  const { model, args, observed } = await loadModel(request, { emit, onlyViewed: true });
  return passDiffs(model, { dispatcher: checkingDispatcher(), exampleInputs: args ?? observed });
}

async function compare(request: CompareRequest, emit: Emit): Promise<Comparison> {
  const [{ compareModels }, { checkingDispatcher }] = await Promise.all([
    import("#compiler/view/comparison"),
    import("./checker"),
  ]);
  const first = await loadModel(request, { emit });
  const second = await loadModel({ ...request, model: request.other }, { emit });
  return compareModels(first.model, second.model, { dispatcher: checkingDispatcher() });
}

async function contents({ model }: ModelRequest): Promise<Jobs["contents"]["result"]> {
  return (await import("../archive/inspect")).inspectArchive(model.path, { withCode: true });
}

async function tensor({ model, tensor: name }: TensorRequest): Promise<Jobs["tensor"]["result"]> {
  const [{ inspectArchive }, { summarise }] = await Promise.all([
    import("../archive/inspect"),
    import("#compiler/view/summary"),
  ]);
  const tensors = new Map<string, Tensor>();
  inspectArchive(model.path, { onTensor: (found, value) => tensors.set(found, value) });
  const wanted = tensors.get(name);
  if (!wanted) throw new JobError("call", `${model.path} has no tensor '${name}'.`);
  return { name, summary: summarise(wanted) };
}

interface Ready {
  readonly model: Model;
  readonly args: readonly ScriptValue[];
  readonly options: CallOptions;
}

async function makeReady(request: RunRequest, emit: Emit, mode?: PackageMode): Promise<Ready> {
  // PyTorch is handed an archive.
  const packageMode = request.backend === "pytorch" ? "compiled" : mode;
  const notice = (message: string): void => emit({ kind: "notice", message });
  const on = openBackend({ backend: request.backend, threads: request.threads || undefined, notice });
  emit({ kind: "progress", message: "Loading the model" });
  const loaded = await loadModel(request, { backend: on, emit, packageMode });
  const { model } = loaded;
  const args = argumentsFor(request, loaded) ?? bind(model, [], () => null);
  return { model, args, options: callOptions(model, on, emit) };
}

async function run(request: RunRequest, emit: Emit): Promise<RunResult> {
  const { model, args, options } = await makeReady(request, emit, "python");
  emit({ kind: "progress", message: "Running" });
  const call =
    request.backend === "pytorch"
      ? callInPyTorch
      : request.backend === "onnxruntime"
        ? callInOnnxRuntime
        : callOnce;
  const { result, ...facts } = await call({ model, args, options }, request);
  const outline = { name: model.name, ...facts, summary: outlineValue(result) };
  if (request.output !== undefined) {
    saveValue(request.output, result);
    return { ...outline, text: "" };
  }
  const [{ formatResult }, { holdsOddity }] = await Promise.all([
    import("./format-result"),
    import("../verify/values"),
  ]);
  const oddity = (["NaN", "infinity"] as const).find((one) => holdsOddity(result, one));
  return { ...outline, text: formatResult(result, options.on.dispatcher), oddity };
}

type Called = Pick<RunResult, "backend" | "milliseconds"> & { readonly result: ScriptValue };

function callOnce({ model, args, options }: Ready, { method }: RunRequest): Called {
  const prepared = prepare(model, { ...options, calls: "once" });
  const start = performance.now();
  const result = method === undefined ? prepared.callWithHooks(args) : prepared.execute(args);
  return { result, backend: prepared.backend, milliseconds: performance.now() - start };
}

async function callInPyTorch({ model, args, options }: Ready, { python }: RunRequest): Promise<Called> {
  const { callPyTorch } = await import("../backends/pytorch");
  const { result, firstMs } = callPyTorch(model, args, { python, threads: options.on.threads, runs: 0 });
  return { result, backend: "pytorch", milliseconds: firstMs };
}

async function callInOnnxRuntime({ model, args, options }: Ready): Promise<Called> {
  const { callOnnxRuntime } = await import("../backends/onnxruntime");
  return { ...(await callOnnxRuntime(model, args, options.on)), backend: "onnxruntime" };
}

async function values(request: GraphRequest & RunRequest, emit: Emit): Promise<GraphView> {
  const [{ graphAtStage }, { viewWithValues }] = await Promise.all([
    import("#compiler/passes/stages"),
    import("./values"),
  ]);
  const {
    model,
    args,
    options: {
      on: { dispatcher },
      ...output
    },
  } = await makeReady(request, emit);
  emit({ kind: "progress", message: "Running" });
  const staged = graphAtStage(model, request.stage, { dispatcher, exampleInputs: args });
  return viewWithValues(staged, args, { ...output, dispatcher });
}

async function bench(request: BenchRequest, emit: Emit): Promise<BenchResult> {
  const [{ sweep }, { profile }, { timeRival }] = await Promise.all([
    import("../bench/sweep"),
    import("../bench/profile"),
    import("../bench/rivals"),
  ]);
  const { model, args, options } = await makeReady(request, emit, "either");
  const { on, ...output } = options;
  const { runs, batches, compareUnoptimised, threadCounts: threads = [on.threads] } = request;
  const progress = (fraction: number): void => emit({ kind: "progress", message: "Timing", fraction });
  progress(0);
  const { timings, result } = await sweep(model, args, {
    ...output,
    backend: on.name,
    besidePyTorch: request.backend === "pytorch" ? { python: request.python } : undefined,
    besideOnnxRuntime: request.backend === "onnxruntime",
    threads,
    runs,
    batches,
    compareUnoptimised,
    progress,
  });
  if (request.output !== undefined) saveValue(request.output, result);
  const other =
    request.against && (await loadModel({ ...request, model: request.against }, { backend: on, emit }));
  return {
    name: model.name,
    results: timings,
    concurrency:
      request.concurrency && (await (await import("../pool/bench")).benchPools(request, model, args, emit)),
    rival: other && timeRival({ model, result }, other.model, args, { ...options, runs }),
    profile: request.profile ? profile(prepare(model, options), args) : undefined,
  };
}
