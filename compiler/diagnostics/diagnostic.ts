import type { Span } from "#python/source";

export type Severity = "error" | "warning" | "information";

export interface Related {
  readonly span: Span;
  readonly message: string;
}

/** Replaces a span with text. An empty span inserts. */
export interface Edit {
  readonly span: Span;
  readonly text: string;
}

export interface Fix {
  readonly title: string;
  /** A safe fix keeps what the program does in Python, and may be applied unasked. */
  readonly safety: "safe" | "unsafe";
  readonly edits: readonly Edit[];
}

export interface Diagnostic {
  readonly code: string;
  readonly severity: Severity;
  readonly span: Span;
  readonly message: string;
  readonly related: readonly Related[];
  readonly fixes: readonly Fix[];
}

/** What the reference says of a code. */
export interface DiagnosticEntry {
  readonly code: string;
  readonly severity: Severity;
  /** Markdown: the rule, and what to do about it. */
  readonly explanation: string;
  /**
   * A program that gets this diagnostic alone, and the same program put right. `torch`, `nn`, `Tensor` and
   * typing's names are already imported. One that scripts nothing itself has its function `f` scripted.
   */
  readonly wrong: string;
  readonly right: string;
}

export interface DiagnosticDefinition<Facts> extends DiagnosticEntry {
  readonly message: (facts: Facts) => string;
  readonly related?: (facts: Facts) => readonly Related[];
  readonly fix?: (facts: Facts, span: Span) => Fix | undefined;
}

export class DiagnosticKind<Facts> {
  constructor(readonly definition: DiagnosticDefinition<Facts>) {}

  at(span: Span, facts: Facts): Diagnostic {
    const { code, severity, message, related, fix } = this.definition;
    const cure = fix?.(facts, span);
    return {
      code,
      severity,
      span: { file: span.file, start: span.start, end: span.end },
      message: message(facts),
      related: related?.(facts) ?? [],
      fixes: cure ? [cure] : [],
    };
  }

  /** For `throw`: gives up the expression at hand. */
  error(span: Span, facts: Facts): Rejection {
    return new Rejection(this.at(span, facts));
  }
}

export function defineDiagnostic<Facts = void>(
  definition: DiagnosticDefinition<Facts>,
): DiagnosticKind<Facts> {
  return new DiagnosticKind(definition);
}

/**
 * Unwinds to the nearest expression or statement, where the front end records the diagnostic, gives the value the
 * Error type and goes on. It has no diagnostic when the cause is already on record.
 */
export class Rejection {
  constructor(readonly diagnostic?: Diagnostic) {}
}
