// What the runtime can be asked to do. Requests and results are plain data, since they cross processes.
import type { ParameterReport } from "#analysis/report";
import type { Stage } from "#compiler/model";
import type { Comparison, GraphView, PassDiff, TensorSummary } from "#compiler/view/graph-view";
import type { Place } from "#python/source";
import type { ArchiveDescription } from "../archive/inspect";
import type { BackendName, Profile, Rival, SweepTiming } from "../bench/report";
import type { ExplainRequest, ExplainResult } from "../explain/report";
import type { ExportRequest, ExportResult } from "../export/report";
import type { MinifyRequest, MinifyResult } from "../minify/report";
import type { VerifyRequest, VerifyResult } from "../verify/report";
import type { PoolTiming } from "../pool/report";

export type { PoolTiming };
export type { ArchiveDescription, ModuleDescription, TensorDescription } from "../archive/inspect";
export type { BackendName, Profile, ProfiledNode, ProfileStep, SweepTiming, Timing } from "../bench/report";

export type ModelReference =
  | { readonly kind: "archive"; readonly path: string }
  /** `file.py:NAME`, where NAME may be any expression. */
  | { readonly kind: "expression"; readonly path: string; readonly expression: string }
  /** A target as a check reported it. It need not be bound to a top-level name. */
  | {
      readonly kind: "target";
      readonly path: string;
      readonly name: string;
      readonly line: number;
      /** The file runs on to its own call, if it makes one, whose arguments replace the request's inputs. */
      readonly asInFile?: boolean;
      /** It is given to `torch.compile`, and not scripted. */
      readonly isCompiled?: boolean;
    };

export type InputReference =
  /** One Python expression per argument. */
  | { readonly kind: "expressions"; readonly expressions: readonly string[] }
  /** A tuple of arguments written by `torch.save`. */
  | { readonly kind: "file"; readonly path: string };

export interface ModelRequest {
  readonly model: ModelReference;
  readonly inputs?: InputReference;
  readonly method?: string;
  /** `attribute.path=EXPRESSION`, applied before the call. */
  readonly settings?: readonly string[];
  /** Files with custom operators: Python, JavaScript or native addons. Only jobs that really run load them. */
  readonly operators?: readonly string[];
  readonly searchPaths?: readonly string[];
  /** Unsaved text by path, which is read in place of the files. */
  readonly overlays?: Readonly<Record<string, string>>;
}

export interface RunRequest extends ModelRequest {
  readonly backend?: BackendName;
  readonly threads?: number;
  /** The interpreter for the `pytorch` backend. */
  readonly python?: string;
  /** Where to save the result, for `torch.load`. */
  readonly output?: string;
}

export interface BenchRequest extends RunRequest {
  /** Exactly this many timed calls. By default, as many as fit in about two seconds. */
  readonly runs?: number;
  /** Times each of these thread counts, in place of `threads`. */
  readonly threadCounts?: readonly number[];
  /** Times each of these sizes for the first axis of the inputs. */
  readonly batches?: readonly number[];
  /** Also times the graph as it was compiled. */
  readonly compareUnoptimised?: boolean;
  /** Also times this model, and compares its size and its result. */
  readonly against?: ModelReference;
  /** Also times each kernel. */
  readonly profile?: boolean;
  /** Also times a pool of each of these numbers of workers, with `threads` threads each, or else one. */
  readonly concurrency?: readonly number[];
}

export interface GraphRequest extends ModelRequest {
  readonly stage: Stage;
  /** Leaves out the record of what each pass changed, which can be half of a view's size. */
  readonly withoutPasses?: boolean;
}

export interface CompareRequest extends ModelRequest {
  readonly other: ModelReference;
}

export interface TensorRequest extends ModelRequest {
  /** As `contents` names it. */
  readonly tensor: string;
}

export interface DescribeResult {
  readonly name: string;
  readonly parameters: readonly ParameterReport[];
}

export interface RunResult {
  readonly name: string;
  readonly backend: BackendName;
  readonly milliseconds: number;
  /** Such as `float32[1, 1000]`. */
  readonly summary: string;
  /** The result as Python would print it. Empty if it was saved instead. */
  readonly text: string;
  /** What the result holds that is not finite. It is not looked for in one that was saved. */
  readonly oddity?: "NaN" | "infinity";
}

export interface BenchResult {
  readonly name: string;
  readonly results: readonly SweepTiming[];
  readonly profile?: Profile;
  readonly rival?: Rival;
  readonly concurrency?: readonly PoolTiming[];
}

/** `run`, `bench`, `values`, `verify`, `minify`, `explain` and `export` really run the user's file. The others stay in the sandbox. */
export interface Jobs {
  describe: { request: ModelRequest; result: DescribeResult };
  graph: { request: GraphRequest; result: GraphView };
  run: { request: RunRequest; result: RunResult };
  bench: { request: BenchRequest; result: BenchResult };
  /** The graph, with what each of its values was in one call. */
  values: { request: GraphRequest & RunRequest; result: GraphView };
  verify: { request: VerifyRequest; result: VerifyResult };
  minify: { request: MinifyRequest; result: MinifyResult };
  explain: { request: ExplainRequest; result: ExplainResult };
  export: { request: ExportRequest; result: ExportResult };
  passes: { request: ModelRequest; result: readonly PassDiff[] };
  compare: { request: CompareRequest; result: Comparison };
  /** These two read an archive. */
  contents: { request: ModelRequest; result: ArchiveDescription };
  tensor: { request: TensorRequest; result: { readonly name: string; readonly summary?: TensorSummary } };
}

export type JobName = keyof Jobs;

/** What a job says while it works. A notice is worth showing to the user; output is what their code printed. */
export type JobEvent =
  | {
      readonly kind: "progress";
      readonly message: string;
      readonly fraction?: number;
      /** From now on a cancelled job still answers, with what it has so far. */
      readonly keepsWork?: boolean;
    }
  | { readonly kind: "notice"; readonly message: string }
  | { readonly kind: "output"; readonly stream: "stdout" | "stderr"; readonly text: string };

export interface JobFailure {
  /** `program` is a fault in the user's program or model, `call` a wrong request or an unreadable file. */
  readonly cause: "program" | "call" | "cancelled" | "crash";
  readonly message: string;
  /** Where it happened, innermost first. */
  readonly places: readonly Place[];
}

export type JobOutcome<Name extends JobName> =
  | { readonly ok: true; readonly result: Jobs[Name]["result"] }
  | { readonly ok: false; readonly failure: JobFailure };
