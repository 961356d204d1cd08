// Sconce's own requests and notifications, beside standard LSP. This is all that the extension and the
// viewer know of the rest of Sconce, so it loads only tables.
import type { CompiledReport, TargetReport } from "#analysis/report";
import type { Stage } from "#compiler/model";
import type { Place } from "#python/source";
import type { ExportSettings, ExportTarget } from "#runtime/export/targets";
import type { BackendName, JobEvent, JobName, JobOutcome } from "#runtime/session/jobs";

export type { MigrationReport, ParameterReport, TargetReport } from "#analysis/report";
export type { Stage } from "#compiler/model";
export type * from "#compiler/view/graph-view";
export type { Place } from "#python/source";
export type { ExplainResult, GraphReport } from "#runtime/explain/report";
export type { ExportResult } from "#runtime/export/report";
export {
  EXPORT_TARGETS,
  type ExportSettings,
  type ExportTarget,
  TARGET_FACTS,
} from "#runtime/export/targets";
export type { MinifyResult } from "#runtime/minify/report";
export type { FormReport, VerifyResult } from "#runtime/verify/report";
export type {
  ArchiveDescription,
  BackendName,
  BenchResult,
  DescribeResult,
  JobEvent,
  JobFailure,
  JobName,
  JobOutcome,
  ModuleDescription,
  PoolTiming,
  Profile,
  ProfiledNode,
  ProfileStep,
  RunResult,
  SweepTiming,
  TensorDescription,
} from "#runtime/session/jobs";

/** Sent as `initializationOptions`, and under the key `sconce` in `workspace/didChangeConfiguration`. */
export interface Settings {
  /** Import roots. A relative one starts at the workspace folder. */
  readonly searchPaths?: readonly string[];
  /** An interpreter whose `site-packages` is an import root. Only the `pytorch` backend starts it. */
  readonly python?: string;
  /** Codes of warnings to hide. */
  readonly ignore?: readonly string[];
  /** Files with custom operators, for jobs that run. A relative path starts at the workspace folder. */
  readonly operators?: readonly string[];
  readonly backend?: BackendName;
  /** 0 leaves the choice to the runtime. */
  readonly threads?: number;
  /** Another server completes Python, so completion and signature help keep to `torch.ops`. */
  readonly besidePython?: boolean;
  /** `false` refuses the jobs that really run the user's code. */
  readonly trusted?: boolean;
}

/** An archive, or a target of a source file. A target is found again by name when edits have moved it. */
export interface ModelId {
  readonly uri: string;
  readonly target?: Pick<TargetReport, "name" | "line">;
  /** The target is given to `torch.compile`, so it can only be explained. */
  readonly isCompiled?: boolean;
  /** For `minify`: the diagnostic that the user chose. */
  readonly fault?: Pick<Place, "path" | "line" | "column">;
}

export const ACTIONS = ["run", "bench", "graph", "verify", "minify", "explain", "export"] as const;
export type Action = (typeof ACTIONS)[number];

export interface ActionFacts {
  readonly title: string;
  readonly command: string;
  /** For a progress bar, where the action is a job of the same name. */
  readonly doing?: string;
  /** It has no lens: a quick fix or a button starts it. */
  readonly isForFailures?: boolean;
}

/** The commands that lenses and quick fixes name. The client implements them; each takes one `ModelId`. */
export const LENSES: Readonly<Record<Action, ActionFacts>> = {
  run: { title: "Run", command: "sconce.run", doing: "Running" },
  bench: { title: "Benchmark", command: "sconce.benchmark", doing: "Benchmarking" },
  graph: { title: "Graph", command: "sconce.graph" },
  verify: { title: "Verify", command: "sconce.verify", doing: "Verifying" },
  minify: { title: "Minify", command: "sconce.minify", doing: "Minifying", isForFailures: true },
  explain: { title: "Explain", command: "sconce.explain", doing: "Capturing" },
  export: { title: "Export", command: "sconce.export", doing: "Exporting" },
};

export interface Destination {
  readonly target: ExportTarget;
  /** A relative one starts at the model's folder. */
  readonly path: string;
  readonly settings?: ExportSettings;
  /** Without this, something that is at the path already is left alone. */
  readonly replaces?: boolean;
}

export interface JobSpec<Name extends JobName = JobName> {
  readonly name: Name;
  /** One Python expression per argument. */
  readonly inputs?: readonly string[];
  /** For `graph` and `values`. The default is `script`. */
  readonly stage?: Stage;
  /** For `bench`: also times each kernel. */
  readonly profile?: boolean;
  /** For `tensor`: its name in the archive. */
  readonly tensor?: string;
  /** For `bench`: also times the graph as it was compiled. */
  readonly unoptimised?: boolean;
  /** For `compare` and `bench`: a model to set beside this one. */
  readonly other?: ModelId;
  /** In place of the backend that the settings name. */
  readonly backend?: BackendName;
  /** For `verify` and `minify`: the forms and backends to compare. */
  readonly ways?: readonly string[];
  /** For `minify`: which of the inputs that `verify` generated. */
  readonly trial?: number;
  /** For `bench`: also times a pool of each of these numbers of workers. */
  readonly concurrency?: readonly number[];
  /** For `export`. */
  readonly destination?: Destination;
}

export interface JobParams extends JobSpec {
  /** Chosen by the client, and repeated in each of the job's events. */
  readonly id: string;
  readonly model: ModelId;
}

/** Answered with a `JobOutcome`, also when it fails or when `$/cancelRequest` ends it. A cancelled `minify` gives its best so far. */
export const JOB_REQUEST = "sconce/job";

export interface JobEventParams {
  readonly id: string;
  readonly event: JobEvent;
}

export const JOB_EVENT_NOTIFICATION = "sconce/jobEvent";

export interface CheckDefinitionParams {
  readonly uri: string;
  /** From 1: any line of a function or of a module's class. */
  readonly line: number;
}

/**
 * Checks a definition that the file does not script, from now until the file is closed.
 * Answered with its `TargetReport`, or null where the line lies in no definition.
 */
export const CHECK_DEFINITION_REQUEST = "sconce/checkDefinition";

export interface CheckedParams {
  readonly uri: string;
  readonly targets: readonly TargetReport[];
  readonly compiled?: readonly CompiledReport[];
  readonly errors: number;
  /** Some source has changed since the file's previous check. */
  readonly edited: boolean;
}

/** Follows each finished check of an open file. */
export const CHECKED_NOTIFICATION = "sconce/checked";

/** The expression that the user last gave for each parameter of one model. */
export type RememberedInputs = Readonly<Record<string, string>>;

/** What the viewer asks of the page or window that holds it. */
export type ViewerMessage =
  | { readonly kind: "ready" }
  | { readonly kind: "startJob"; readonly id: string; readonly job: JobSpec }
  | { readonly kind: "cancelJob"; readonly id: string }
  | { readonly kind: "reveal"; readonly place: Place }
  | { readonly kind: "openFile"; readonly path: string }
  | { readonly kind: "chooseArchive" }
  | { readonly kind: "listModels" }
  | { readonly kind: "remember"; readonly inputs: RememberedInputs }
  | { readonly kind: "save"; readonly name: string; readonly base64: string };

/** What the viewer is told by its host. */
export type HostMessage =
  | {
      readonly kind: "open";
      readonly title: string;
      readonly action: Action;
      readonly isArchive: boolean;
      readonly isCompiled?: boolean;
      readonly inputs: RememberedInputs;
    }
  | { readonly kind: "act"; readonly action: Action }
  | ({ readonly kind: "jobEvent" } & JobEventParams)
  | { readonly kind: "jobEnded"; readonly id: string; readonly outcome: JobOutcome<JobName> }
  | { readonly kind: "archiveChosen"; readonly uri: string; readonly title: string }
  /** The last check of each open file, and which model the viewer itself shows. */
  | { readonly kind: "models"; readonly checks: readonly CheckedParams[]; readonly own: ModelId }
  | { readonly kind: "sourceChanged" }
  /** The user moved the cursor in an editor. The line counts from 1. */
  | { readonly kind: "cursor"; readonly path: string; readonly line: number };
