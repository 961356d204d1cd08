// What `explain` is asked and what it answers, as plain data.
import type { MigrationReport } from "#analysis/report";
import type { Place } from "#python/source";
import type { ModelReference, ModelRequest } from "../session/jobs";

export interface ExplainRequest extends Omit<ModelRequest, "model"> {
  /** A program is run as a whole, and all that it compiles is explained. */
  readonly model: ModelReference | { readonly kind: "program"; readonly path: string };
  readonly withKernels?: boolean;
}

export interface GraphReport {
  /** The function's name. */
  readonly name: string;
  /** Of the function, or of the break from which it goes on. */
  readonly place?: Place;
  readonly ops: number;
  /** As FX prints it. */
  readonly code: string;
  readonly guards: readonly string[];
  /** Present for a recompilation: the guard that failed, for each earlier graph, the latest first. */
  readonly failedGuards?: readonly string[];
  /** For a graph after a break: the Python that it was captured from. */
  readonly resume?: string;
  /** The C++ of each fused group. */
  readonly kernels?: readonly string[];
}

export interface BreakReport extends Place {
  readonly reason: string;
  readonly cure: string;
  /** The calls that lead there, innermost first. */
  readonly callers: readonly Place[];
}

export interface ExplainResult {
  readonly graphs: readonly GraphReport[];
  readonly breaks: readonly BreakReport[];
  /** Those of all graphs. */
  readonly guards: readonly string[];
  /** What the file uses that only TorchScript understands. */
  readonly migration: readonly MigrationReport[];
}
