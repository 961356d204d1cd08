/** Sconce as a library: check TorchScript, and load, call and serve models, with no Python or PyTorch. */

export type DType =
  | "bool"
  | "uint8"
  | "uint16"
  | "uint32"
  | "uint64"
  | "int8"
  | "int16"
  | "int32"
  | "int64"
  | "float16"
  | "bfloat16"
  | "float32"
  | "float64"
  | "complex32"
  | "complex64"
  | "complex128";

export type TensorData =
  | Uint8Array
  | Uint16Array
  | Uint32Array
  | BigUint64Array
  | Int8Array
  | Int16Array
  | Int32Array
  | BigInt64Array
  | Float32Array
  | Float64Array;

/** The values are in row-major order. Half-precision ones are their bits, and complex ones are pairs. */
export interface Tensor {
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly data: TensorData;
}

/** Without a dtype, it has that of its array. */
export type TensorInput = Omit<Tensor, "dtype"> & { readonly dtype?: DType };

type Nested<Leaf> =
  | null
  | boolean
  | number
  | bigint
  | string
  | Leaf
  | readonly Nested<Leaf>[]
  | ReadonlyMap<Nested<Leaf>, Nested<Leaf>>
  | { readonly [key: string]: Nested<Leaf> };

/** An argument. An array serves for a list or a tuple, and an object or a Map for a dict. */
export type Input = Nested<TensorInput>;
/** A result. An int is a number, or a bigint past 2⁵³. A dict is an object, or a Map if a key is no string. */
export type Output = Nested<Tensor>;

/** Lines and columns count from 1. */
export interface Place {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export type ErrorCode =
  /** A wrong argument or option, or a file that cannot be read. */
  | "call"
  /** A fault in the model, or something in it that Sconce does not support. */
  | "program"
  | "cancelled"
  | "queue-full"
  /** The worker ended during the call, which may have run in part. */
  | "worker-died"
  | "closed"
  /** A fault of Sconce's own. */
  | "crash";

/** The one error that this library throws. */
export class SconceError extends Error {
  constructor(code: ErrorCode, message: string, places?: readonly Place[]);
  readonly code: ErrorCode;
  /** Where in the model's source it happened, innermost first. */
  readonly places: readonly Place[];
}

export interface CheckOptions {
  /** Import roots, such as a `site-packages`. */
  readonly searchPaths?: readonly string[];
}

export interface Diagnostic extends Place {
  readonly severity: "error" | "warning" | "information";
  readonly code: string;
  readonly message: string;
  readonly related: readonly (Place & { readonly message: string })[];
}

export interface Target {
  readonly name: string;
  readonly line: number;
  /** Never `ok` on a guess. */
  readonly status: "ok" | "error" | "unknown";
  /** For `unknown`: what could not be worked out. */
  readonly reason?: string;
}

export interface CheckReport {
  readonly path: string;
  readonly targets: readonly Target[];
  readonly diagnostics: readonly Diagnostic[];
}

/** What `torch.jit.script` would reject in `file.py`, or in `file.py:NAME`. The file runs in the sandbox. */
export function check(file: string, options?: CheckOptions): Promise<CheckReport>;

export interface LoadOptions extends CheckOptions {
  /** The default is `native`. */
  readonly backend?: "native" | "portable";
  /** Threads for one call. The default is every core, and in a pool one for each worker. */
  readonly threads?: number;
  /** Files with custom operators: Python, JavaScript or native addons. */
  readonly operators?: readonly string[];
  /** For a Python module in a package: true must compile it, false never does, and the default tries to. */
  readonly compile?: boolean;
  /** Hears of anything that is done otherwise than was asked. By default it is written to stderr. */
  readonly onNotice?: (message: string) => void;
}

export interface CallOptions {
  /** A method other than `forward`, such as `decode` or `encoder.forward`. */
  readonly method?: string;
}

/** A model on the caller's own thread. */
export interface Model {
  /** Blocks until the result is there. `Result` is the caller's word for what the model gives, and is not checked. */
  call<Result extends Output = Output>(inputs: readonly Input[], options?: CallOptions): Result;
}

/** `model` is an archive, a package, `package.pt:folder/model.pkl` or `file.py:NAME`. Python in it really runs. */
export function load(model: string, options?: LoadOptions): Promise<Model>;

/** Loads a model and calls it once. */
export function run<Result extends Output = Output>(
  model: string,
  inputs: readonly Input[],
  options?: LoadOptions & CallOptions,
): Promise<Result>;

export interface PoolOptions extends LoadOptions {
  /** The default is the number of cores, divided by `threads`. */
  readonly workers?: number;
  /** How many calls may wait for a worker. The default is 1,024. */
  readonly maxQueue?: number;
  /** How long a cancelled call may run on before its worker is replaced. The default is 1,000. */
  readonly cancelGraceMs?: number;
  /** Calls that each worker makes before it takes any, so that none waits for the model to be optimised. */
  readonly warmUp?: readonly (CallOptions & { readonly inputs: readonly Input[] })[];
}

export interface PoolStatus {
  readonly workers: readonly {
    readonly id: number;
    readonly state: "starting" | "idle" | "busy" | "ending";
    readonly served: number;
  }[];
  readonly queued: number;
  /** How many workers have been started in place of others. */
  readonly replaced: number;
  /** The model's file, and its folded and packed weights, which all workers use together. */
  readonly sharedBytes: number;
}

/** Replicas of one model on worker threads. They share its weights, and each has a state of its own. */
export interface Pool {
  /** The inputs are copied at once. Every call settles, with its result or with a `SconceError`. */
  call<Result extends Output = Output>(
    inputs: readonly Input[],
    options?: CallOptions & { readonly signal?: AbortSignal },
  ): Promise<Result>;
  status(): PoolStatus;
  /** Ends a worker, whose call then fails, and starts another. False if there is no such worker. */
  kill(workerId: number): Promise<boolean>;
  /** Refuses new calls, waits for those that were accepted, and ends the workers. */
  close(): Promise<void>;
}

/** Reads a model once, as `load` names it, and resolves when every worker is ready. */
export function createPool(model: string, options?: PoolOptions): Promise<Pool>;

export {};
