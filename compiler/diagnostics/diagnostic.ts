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
  /** Diagnostics of one code that share a cause are shown as one, since one cure ends them all. */
  readonly cause?: Span;
  /** For a call that fits no overload: the nearest one, and how it misses. The message may name only the cause. */
  readonly mismatch?: string;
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
  /** The part of the span to underline, where that is not all of it. */
  readonly narrow?: (facts: Facts, span: Span) => Span;
  readonly related?: (facts: Facts) => readonly Related[];
  readonly cause?: (facts: Facts) => Span;
  readonly fix?: (facts: Facts, span: Span) => Fix | undefined;
}

export class DiagnosticKind<Facts> {
  constructor(readonly definition: DiagnosticDefinition<Facts>) {}

  at(whole: Span, facts: Facts): Diagnostic {
    const { code, severity, message, narrow, related, cause, fix } = this.definition;
    const span = narrow?.(facts, whole) ?? whole;
    const cure = fix?.(facts, span);
    return {
      code,
      severity,
      span: brief(span),
      message: message(facts),
      related: related?.(facts).map((place) => ({ ...place, span: brief(place.span) })) ?? [],
      fixes: cure ? [cure] : [],
      cause: cause?.(facts),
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

const MAX_UNDERLINED_LINES = 6;

/** A bare copy of the span, cut to its first line if it is too long to underline. */
export function brief(span: Span): Span {
  const { file, start, end } = span;
  const isLong = file.positionAt(end).line - file.positionAt(start).line >= MAX_UNDERLINED_LINES;
  return isLong ? firstLine(span) : { file, start, end };
}

export function firstLine({ file, start, end }: Span): Span {
  const { line } = file.positionAt(start);
  return { file, start, end: Math.min(end, file.offsetAt({ line, character: file.lineText(line).length })) };
}

/** Adds the start of the construct that fails as a whole, where the diagnostic itself lies on other lines. */
export function anchored(diagnostic: Diagnostic, construct: Span, message: string): Diagnostic {
  const { file } = construct;
  const { line } = file.positionAt(construct.start);
  const isShown = [diagnostic, ...diagnostic.related].some(
    ({ span }) =>
      span.file === file &&
      file.positionAt(span.start).line <= line &&
      line <= file.positionAt(span.end).line,
  );
  if (isShown || diagnostic.span.file !== file) return diagnostic;
  return { ...diagnostic, related: [...diagnostic.related, { span: firstLine(construct), message }] };
}
