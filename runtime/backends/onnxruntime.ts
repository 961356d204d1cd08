// ONNX Runtime, through the optional package onnxruntime-node. It is looked for when needed, and never bundled.
import { createRequire } from "node:module";
import { homedir } from "node:os";
import path from "node:path";
import type { Model } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import type { DType } from "#compiler/values/dtype";
import { Storage, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { rowMajorBytes } from "../export/onnx/builder";
import { convertOrFail, type OnnxModel } from "../export/onnx/convert";
import { writeOnnx } from "../export/onnx/encode";
import { tensorsIn } from "../export/onnx/signature";
import { JobError } from "../session/failure";
import { inScratch } from "../session/scratch";

const PACKAGE = "onnxruntime-node";

// The little of the package's interface that is used here.
interface RuntimeTensor {
  readonly data: ArrayBufferView;
  readonly dims: readonly number[];
}
type RuntimeTensors = Readonly<Record<string, RuntimeTensor>>;

interface RuntimeSession {
  run(feeds: RuntimeTensors): Promise<RuntimeTensors>;
  release(): Promise<void>;
}

export interface OnnxRuntime {
  readonly Tensor: new (type: string, data: ArrayBufferView, dims: readonly number[]) => RuntimeTensor;
  readonly InferenceSession: { create(file: string, options: object): Promise<RuntimeSession> };
}

const ARRAYS: Partial<Record<DType, new (buffer: ArrayBuffer) => ArrayBufferView>> = {
  bool: Uint8Array,
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  uint64: BigUint64Array,
  int64: BigInt64Array,
  float16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};

/**
 * From the folder that `SCONCE_ONNXRUNTIME` names, or else from `~/.sconce` or beside Sconce. Never from the working
 * folder, since loading it runs its code.
 */
export function loadOnnxRuntime(): OnnxRuntime | { readonly absent: string } {
  const named = process.env.SCONCE_ONNXRUNTIME;
  const home = named ? path.resolve(named) : path.join(homedir(), ".sconce");
  const beside = named || typeof __dirname !== "string" ? [] : [__dirname];
  for (const folder of [home, ...beside]) {
    const load = createRequire(path.join(folder, "index.js"));
    try {
      load.resolve(PACKAGE);
    } catch {
      continue;
    }
    try {
      return load(PACKAGE) as OnnxRuntime;
    } catch (error) {
      return { absent: `The package ${PACKAGE} is installed, but does not load: ${firstLine(error)}` };
    }
  }
  return {
    absent: `ONNX Runtime is not installed. Add it with: npm install --ignore-scripts --prefix "${home}" ${PACKAGE}`,
  };
}

const firstLine = (error: unknown): string =>
  (error instanceof Error ? error.message : String(error)).split("\n")[0];

/** Why the package cannot call this model, if so. */
export function unsupportedPort({ inputs, outputs }: OnnxModel): string | undefined {
  const port = [...inputs, ...outputs].find(({ dtype }) => !ARRAYS[dtype]);
  return port && `The package ${PACKAGE} passes no tensors of ${port.dtype}, which '${port.name}' is.`;
}

async function reported<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw new JobError("program", `ONNX Runtime failed: ${firstLine(error)}`);
  }
}

export class OnnxSession {
  private constructor(
    private readonly runtime: OnnxRuntime,
    private readonly session: RuntimeSession,
    private readonly model: OnnxModel,
    readonly openingMs: number,
  ) {}

  static async open(
    runtime: OnnxRuntime,
    file: string,
    model: OnnxModel,
    threads: number,
  ): Promise<OnnxSession> {
    const options = { intraOpNumThreads: threads, logSeverityLevel: 4 };
    const start = performance.now();
    const session = await reported(() => runtime.InferenceSession.create(file, options));
    return new OnnxSession(runtime, session, model, performance.now() - start);
  }

  /** Converts the arguments once, and gives a function that calls the model on them. */
  bind(args: readonly ScriptValue[]): () => Promise<RuntimeTensors> {
    const entries = tensorsIn(args).map((tensor, at) => {
      const { name, dtype, dims } = this.model.inputs[at];
      const data = new (ARRAYS[dtype] ?? Uint8Array)(Uint8Array.from(rowMajorBytes(tensor)).buffer);
      return [
        name,
        new this.runtime.Tensor(dtype, data, tensor.rank === 0 ? dims.map(() => 1) : tensor.shape),
      ] as const;
    });
    const feeds = Object.fromEntries(entries);
    return () => reported(() => this.session.run(feeds));
  }

  resultOf(outputs: RuntimeTensors): ScriptValue {
    return this.model.assemble(
      this.model.outputs.map(({ name, dtype }) => {
        const { data, dims } = outputs[name];
        const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength).slice();
        return new Tensor(new Storage(bytes.length, bytes), dtype, dims);
      }),
    );
  }

  async call(args: readonly ScriptValue[]): Promise<ScriptValue> {
    return this.resultOf(await this.bind(args)());
  }

  close(): Promise<void> {
    return this.session.release();
  }
}

export interface OnnxRuntimeCall {
  readonly dispatcher: Dispatcher;
  readonly threads: number;
}

export function requireOnnxRuntime(): OnnxRuntime {
  const runtime = loadOnnxRuntime();
  if ("absent" in runtime) throw new JobError("call", runtime.absent);
  return runtime;
}

/** Exports the model for these arguments to a temporary file, and lends `use` a session on that. */
export async function withOnnxSession<Result>(
  model: Model,
  args: readonly ScriptValue[],
  { dispatcher, threads }: OnnxRuntimeCall,
  use: (session: OnnxSession) => Promise<Result>,
): Promise<Result> {
  const runtime = requireOnnxRuntime();
  const converted = convertOrFail(model, args, { dispatcher });
  const unsupported = unsupportedPort(converted);
  if (unsupported) throw new JobError("call", unsupported);
  return inScratch(async (folder) => {
    const file = path.join(folder, "model.onnx");
    writeOnnx(file, converted);
    const session = await OnnxSession.open(runtime, file, converted, threads);
    return use(session).finally(() => session.close());
  });
}

export function callOnnxRuntime(
  model: Model,
  args: readonly ScriptValue[],
  call: OnnxRuntimeCall,
): Promise<{ result: ScriptValue; milliseconds: number }> {
  return withOnnxSession(model, args, call, async (session) => {
    const start = performance.now();
    const result = await session.call(args);
    return { result, milliseconds: performance.now() - start };
  });
}
