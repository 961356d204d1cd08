// What the minifier is asked and what it answers, as plain data.
import type { GraphView } from "#compiler/view/graph-view";
import type { Place } from "#python/source";
import type { ModelReference, RunRequest } from "../session/jobs";

export interface MinifyRequest extends Omit<RunRequest, "model" | "output" | "backend"> {
  /** A `program` is a whole Python file. */
  readonly model: ModelReference | { readonly kind: "program"; readonly path: string };
  readonly folder: string;
  /** Where `folder` holds someone else's files, a numbered one beside it is taken. */
  readonly mayRenumber?: boolean;
  /** Chooses among several compile errors. */
  readonly fault?: Pick<Place, "path" | "line" | "column">;
  /** Two ways of running. The default is `scripted` and `optimised`. */
  readonly ways?: readonly string[];
  /** A shell command that fails when it is given a repro's path. */
  readonly test?: string;
  /** A pattern for the test's output. Without it, the last line must stay the same but for its numbers. */
  readonly match?: string;
  readonly seed?: number;
  /** Takes inputs that `verify` generated from the given ones, by their number. */
  readonly trial?: number;
}

export type FailureKind = "compile error" | "exception" | "NaN" | "infinity" | "wrong result" | "test";

export interface WrittenFile {
  readonly path: string;
  readonly text: string;
}

export interface MinifyResult {
  readonly kind: FailureKind;
  /** As the repro shows it. */
  readonly failure: string;
  /** The pass or the operator at fault. */
  readonly culprit?: string;
  /** In the original source, innermost first. */
  readonly places: readonly Place[];
  readonly size: { readonly unit: "line" | "operator"; readonly before: number; readonly after: number };
  /** It was cancelled, so this is only the best so far. */
  readonly stopped: boolean;
  /** What the reader should know of this repro, as sentences. */
  readonly remarks: readonly string[];
  readonly repro: WrittenFile;
  /** Markdown, for a bug tracker. */
  readonly report: WrittenFile;
  /** The original, inlined. Its `problems` are the nodes that are left. */
  readonly view?: GraphView;
}

/** A repro that has been proved, and is not written yet. */
export interface Repro extends Omit<MinifyResult, "repro" | "report"> {
  /** `repro.py`, and what it loads. */
  readonly files: ReproFiles;
  /** The commands that show the failure. */
  readonly commands: readonly string[];
  /** What it was found with, by name. */
  readonly settings: Readonly<Record<string, string>>;
}

export type ReproFiles = { readonly "repro.py": string } & Readonly<Record<string, string | Uint8Array>>;
