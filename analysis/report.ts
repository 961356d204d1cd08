import type { Place } from "#python/source";

/** What a check says of one file. It is plain data: `check --format json` prints it. */
export interface FileReport {
  readonly path: string;
  readonly targets: readonly TargetReport[];
  readonly diagnostics: readonly DiagnosticReport[];
  /** Absent where the file gives nothing to `torch.compile`. */
  readonly compiled?: readonly CompiledReport[];
}

export type CompiledReport = Pick<TargetReport, "name" | "line" | "parameters">;

/** Something that only TorchScript understands. */
export interface MigrationReport extends Place {
  readonly construct: string;
  readonly advice: string;
  readonly fix?: FixReport;
}

/** Something that the file scripts. */
export interface TargetReport {
  readonly name: string;
  /** The line of the decorator or of the call that scripts it. With `name`, it identifies the target. */
  readonly line: number;
  readonly kind: "function" | "module" | "class";
  /** Never `ok` on a guess. */
  readonly status: "ok" | "error" | "unknown";
  /** For `unknown`: what could not be worked out, and how to supply it. */
  readonly reason?: string;
  /** Absent where there is nothing to call, as with a class or a module without `forward`. */
  readonly parameters?: readonly ParameterReport[];
}

export interface ParameterReport {
  readonly name: string;
  readonly type: string;
  readonly optional: boolean;
  /** A Python expression for an argument, such as `torch.randn(1, 3, 224, 224)`. */
  readonly example: string;
  /** The example follows a call that the file makes. Otherwise it is a guess, for the user to confirm. */
  readonly observed: boolean;
}

export interface DiagnosticReport extends Place {
  readonly severity: "error" | "warning" | "information";
  readonly code: string;
  readonly message: string;
  /** The calls that lead there, and other places involved. */
  readonly related: readonly RelatedPlace[];
  readonly fixes?: readonly FixReport[];
}

export interface RelatedPlace extends Place {
  readonly message: string;
}

export interface FixReport {
  readonly title: string;
  /** A safe fix keeps what the program does in Python, and may be applied unasked. */
  readonly safety: "safe" | "unsafe";
  readonly edits: readonly (Place & { readonly text: string })[];
}

/** Errors cannot be switched off. */
export function withoutCodes(report: FileReport, codes: readonly string[]): FileReport {
  const diagnostics = report.diagnostics.filter(
    ({ severity, code }) => severity === "error" || !codes.includes(code),
  );
  return { ...report, diagnostics };
}
