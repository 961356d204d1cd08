// An export's request and result, as plain data.
import type { GraphView } from "#compiler/view/graph-view";
import type { Place } from "#python/source";
import type { ModelRequest } from "../session/jobs";
import type { ExportSettings, ExportTarget } from "./targets";

export interface ExportRequest extends ModelRequest {
  readonly target: ExportTarget;
  readonly output: string;
  readonly exportSettings?: ExportSettings;
  /** Nothing is written unless the export runs here with at most this error. */
  readonly maxError?: number;
  readonly skipsCheck?: boolean;
  /** Something at `output` is reported as `exists`, and left alone. */
  readonly keepsExisting?: boolean;
  /** A refusal comes with the graph. */
  readonly withView?: boolean;
}

/** A few facts about an export, such as the operators that it needs. */
export interface ExportSection {
  readonly title: string;
  readonly lines: readonly string[];
}

export interface ObstacleReport {
  readonly what: string;
  readonly reason: string;
  readonly place?: Place;
}

/** How the written model compares with the original, on the example inputs. */
export interface ExportCheck {
  readonly verdict: "agrees" | "differs" | "fails" | "skipped";
  /** A whole sentence. */
  readonly message: string;
  /** The largest difference in a tensor, as a share of its largest value. */
  readonly error?: number;
}

export type ExportResult =
  | {
      readonly status: "written";
      readonly files: readonly { readonly path: string; readonly bytes: number }[];
      readonly check: ExportCheck;
      readonly sections: readonly ExportSection[];
    }
  | {
      readonly status: "refused";
      readonly obstacles: readonly ObstacleReport[];
      /** The inlined graph. Its `problems` are the obstacles. */
      readonly view?: GraphView;
    }
  | { readonly status: "exists"; readonly path: string };
