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
      const key = `${diagnostic.code} ${placeKey(diagnostic.cause ?? diagnostic.span)}`;
      const found = { ...diagnostic, related: [...diagnostic.related, ...chain] };
      const known = diagnostics.get(key);
      diagnostics.set(key, known ? merged(known, diagnostic) : found);
    }
    unknowns.push(...findings.unknowns);
  };
  visit(root, []);
  return { diagnostics: [...diagnostics.values()], unknowns };
}

function placeKey({ file, start, end }: Span): string {
  return `${start} ${end} ${file.path}`;
}

function merged(first: Diagnostic, later: Diagnostic): Diagnostic {
  const shown = new Set([first, ...first.related].map(({ span }) => placeKey(span)));
  if (shown.has(placeKey(later.span))) return first;
  const places = [{ span: later.span, message: "also fails here" }, ...later.related];
  const related = [...first.related, ...places.filter(({ span }) => !shown.has(placeKey(span)))];
  return { ...first, related, fixes: first.fixes.length > 0 ? first.fixes : later.fixes };
}
