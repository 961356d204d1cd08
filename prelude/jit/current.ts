// The compilation that belongs to the program now running.
import { Findings } from "#compiler/diagnostics/findings";
import { currentMachine, currentSpan, userSpan } from "#python/api";
import { BUILT_IN_ROOT, SourceFile, type Span } from "#python/source";
import type { Compilation } from "./compilation";
import type { Site } from "./site";

const compilations = new WeakMap<object, Compilation>();
const NOWHERE: Span = { file: new SourceFile(`${BUILT_IN_ROOT}command`, ""), start: 0, end: 0 };

export function useCompilation(compilation: Compilation): void {
  compilations.set(currentMachine(), compilation);
}

/** The line that the program is at, with nothing found yet. */
export function currentSite(): Site {
  const compilation = compilations.get(currentMachine());
  if (!compilation) throw new Error("This interpreter has no compilation.");
  return { compilation, span: userSpan() ?? currentSpan() ?? NOWHERE, findings: new Findings() };
}
