// What each export target provides.
import type { ScriptValue } from "#compiler/values/values";
import type { Span } from "#python/source";
import type { Backend } from "../backends/prepare";
import type { ModelRequest } from "../session/jobs";
import type { LoadedModel } from "../session/models";
import type { ExportSection } from "./report";
import type { ExportSettings } from "./targets";

export type { ExportSection };

export interface ExportSource extends LoadedModel {
  readonly request: ModelRequest;
  readonly backend: Backend;
  readonly settings: ExportSettings;
  readonly progress: (message: string) => void;
}

/** Something in the model that the target cannot take. */
export interface Obstacle {
  /** An operator such as `aten::fft_fft`, or a few words for anything else. */
  readonly what: string;
  /** One sentence, with the cure if there is one. */
  readonly reason: string;
  readonly span?: Span;
}

/** What the written model gave, or why this machine cannot run it. */
export type Trial = { readonly runner: string; readonly result: ScriptValue } | { readonly skipped: string };

export interface Converted {
  /** `path` is in an empty folder. It may become a file or a folder, and get neighbours. */
  write(path: string): void | Promise<void>;
  /** Runs what `write` left at `path`. */
  tryOut(path: string, args: readonly ScriptValue[]): Trial | Promise<Trial>;
  readonly sections?: readonly ExportSection[];
  /** For a folder that must be the export's alone: a file that shows an existing one to be an earlier export. */
  readonly hallmark?: string;
}

/** Every obstacle, not only the first. */
export interface Refused {
  readonly obstacles: readonly Obstacle[];
}

/** Converts in memory. It leaves the model as it is, and writes nothing. */
export type Exporter = (source: ExportSource) => Converted | Refused | Promise<Converted | Refused>;
