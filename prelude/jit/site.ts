import { type Diagnostic, Rejection } from "#compiler/diagnostics/diagnostic";
import type { Findings } from "#compiler/diagnostics/findings";
import type { Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { Compilation } from "./compilation";

/** A place that brings a Python object into scripted code. What goes wrong with the object counts there. */
export interface Site {
  readonly compilation: Compilation;
  readonly span: Span;
  readonly findings: Findings;
}

/** For `throw`: gives up in silence, and leaves the verdict open. */
export function undecided({ findings, span }: Site, unknown: Unknown): Rejection {
  findings.undecided(span, unknown.reason);
  return new Rejection();
}

export function isError(diagnostic: Diagnostic): boolean {
  return diagnostic.severity === "error";
}
