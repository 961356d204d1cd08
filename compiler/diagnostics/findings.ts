import type { Span } from "#python/source";
import { brief, type Diagnostic, Rejection, type Related } from "./diagnostic";

/** Something that could not be worked out, and that leaves a verdict open. */
export interface Unknown {
  readonly span: Span;
  readonly reason: string;
}

export interface Dependency extends Related {
  readonly findings: Findings;
}

/** What compiling one function or class found. It holds nothing of its callers, so it can be kept and shared. */
export class Findings {
  readonly diagnostics: Diagnostic[] = [];
  readonly unknowns: Unknown[] = [];
  readonly dependencies: Dependency[] = [];

  report(diagnostic: Diagnostic): void {
    this.diagnostics.push(diagnostic);
  }

  undecided(span: Span, reason: string): void {
    this.unknowns.push({ span, reason });
  }

  /** Whatever `findings` holds counts here too, reached through `span`. */
  dependOn(findings: Findings, span: Span, message = "called here"): void {
    if (this.dependencies.every((known) => known.findings !== findings)) {
      this.dependencies.push({ findings, span, message });
    }
  }

  /** The result of `action`, or undefined once the rejection that it threw is on record. */
  attempt<Result>(action: () => Result): Result | undefined {
    try {
      return action();
    } catch (thrown) {
      if (!(thrown instanceof Rejection)) throw thrown;
      if (thrown.diagnostic) this.report(thrown.diagnostic);
      return undefined;
    }
  }
}

export interface GatheredFindings {
  /** Each once. The calls that lead to one follow its own related places, innermost first. */
  readonly diagnostics: Diagnostic[];
  readonly unknowns: Unknown[];
}

/** Everything that `root` found, and that what it depends on found. */
export function gatherFindings(root: Findings): GatheredFindings {
  const diagnostics = new Map<string, Diagnostic>();
  const unknowns: Unknown[] = [];
  const seen = new Set<Findings>();
  const visit = (findings: Findings, chain: readonly Related[]): void => {
    if (seen.has(findings)) return;
    seen.add(findings);
    for (const { findings: inner, span, message } of findings.dependencies)
      visit(inner, [{ span: brief(span), message }, ...chain]);
    for (const diagnostic of findings.diagnostics) {
      // Unrolled loops and modules of one class compile the same source many times.
      const { code, span } = diagnostic;
      const key = `${code} ${span.start} ${span.end} ${span.file.path}`;
      if (!diagnostics.has(key))
        diagnostics.set(key, { ...diagnostic, related: [...diagnostic.related, ...chain] });
    }
    unknowns.push(...findings.unknowns);
  };
  visit(root, []);
  return { diagnostics: [...diagnostics.values()], unknowns };
}
