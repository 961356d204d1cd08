// From what a run observed to the report on the file.
import { brief, type Diagnostic, type Related } from "#compiler/diagnostics/diagnostic";
import { gatherFindings } from "#compiler/diagnostics/findings";
import { undecidedTarget } from "#compiler/diagnostics/modules/warnings";
import { ScriptObject } from "#compiler/values/values";
import { isError } from "#prelude/jit/site";
import type { World } from "#prelude/world";
import { placeOf, type Span } from "#python/source";
import { isIgnored } from "./directives";
import { type Exploration, isOnDisk } from "./exploration";
import { withModuleFixes } from "./module-fixes";
import type { ObservedTarget, Observer } from "./observer";
import { describeParameters } from "./parameters";
import type { DiagnosticReport, FileReport, TargetReport } from "./report";
import { encloses, lineOf, type ScriptingSite } from "./sites";
import { shapeWarnings, staleCaptures, trainingModeWarning } from "./warnings";

export interface Verdict {
  readonly report: TargetReport;
  readonly diagnostics: readonly Diagnostic[];
}

const WORST_FIRST: readonly TargetReport["status"][] = ["error", "unknown", "ok"];
/** Faults that a module may only seem to have, when a statement that would have changed it was not run. */
const DEPENDS_ON_STATE = /attribute/;
const NOT_REACHED = "The file does not reach this line when it is run with no arguments.";

export function verdictOf(target: ObservedTarget, observer: Observer, world: World): Verdict {
  const { name, line, kind, span, model, guess } = target;
  const found = gatherFindings(target.findings);
  const callers = target.stack.filter(({ at }) => isOnDisk(at.file)).slice(1);
  const chain = callers.map(({ at }) => ({ span: brief(at), message: "reached from here" }));
  const isEvident = (place: Related): boolean => target.isDecorated && encloses(span, place.span);
  const diagnostics: Diagnostic[] = found.diagnostics
    .filter(({ code }) => !(guess && DEPENDS_ON_STATE.test(code)))
    .map((diagnostic) => withModuleFixes(diagnostic, target, world.compilation))
    .map((diagnostic) => inUserCode({ ...diagnostic, related: [...diagnostic.related, ...chain] }, span))
    .map((diagnostic) => ({
      ...diagnostic,
      related: diagnostic.related.filter((place) => !isEvident(place)),
    }));
  if (diagnostics.some(isError)) return { report: { name, line, kind, status: "error" }, diagnostics };

  const doubt = found.unknowns.at(0) ?? guess;
  if (doubt) return undecided({ name, line, kind }, span, doubt, diagnostics);
  const call = model && observer.callOf(model);
  const parameters = model && describeParameters(model, call?.args);
  if (call) diagnostics.push(...shapeWarnings(call, world.torch.dispatcher));
  return { report: { name, line, kind, status: "ok", parameters }, diagnostics };
}

export function unreachedVerdict(site: ScriptingSite, exploration: Exploration): Verdict {
  const { name, span, definition } = site;
  const kind = definition ? (definition.kind === "ClassDef" ? "class" : "function") : "module";
  const obstacle = exploration.obstacleBefore(site) ?? { reason: NOT_REACHED, span: undefined };
  return undecided({ name, line: lineOf(span), kind }, span, obstacle, []);
}

function undecided(
  target: Pick<TargetReport, "name" | "line" | "kind">,
  span: Span,
  { reason, span: origin }: { reason: string; span: Span | undefined },
  others: readonly Diagnostic[],
): Verdict {
  const cause = origin && isOnDisk(origin.file) && origin.start !== span.start ? origin : undefined;
  const note = undecidedTarget.at(span, { name: target.name, reason, cause });
  return { report: { ...target, status: "unknown", reason }, diagnostics: [...others, note] };
}

/** Warnings that belong to the run, not to one target. */
export function runWarnings({ saves, warnings }: Observer, { compilation }: World): Diagnostic[] {
  return [
    ...warnings,
    ...staleCaptures(compilation.captures),
    ...saves.flatMap(
      ({ scripted, span }) => (scripted instanceof ScriptObject && trainingModeWarning(scripted, span)) || [],
    ),
  ];
}

/** Nobody can open Sconce's own layers, so a fault inside one is shown where the user's code leads to it. */
function inUserCode(diagnostic: Diagnostic, fallback: Span): Diagnostic {
  const related = diagnostic.related.filter(({ span }) => isOnDisk(span.file));
  if (isOnDisk(diagnostic.span.file)) return { ...diagnostic, related };
  return {
    ...diagnostic,
    span: related.at(0)?.span ?? brief(fallback),
    related: related.slice(1),
    fixes: [],
  };
}

export function reportOf(
  path: string,
  verdicts: readonly Verdict[],
  warnings: readonly Diagnostic[],
): FileReport {
  const rank = ({ status }: TargetReport): number => WORST_FIRST.indexOf(status);
  const reports = verdicts.map(({ report }) => report).sort((a, b) => a.line - b.line || rank(a) - rank(b));
  const diagnostics = [...verdicts.flatMap((verdict) => verdict.diagnostics), ...warnings]
    .filter((diagnostic) => isError(diagnostic) || !isIgnored(diagnostic.code, diagnostic.span))
    .map(diagnosticReport);
  const order = (a: DiagnosticReport, b: DiagnosticReport): number =>
    a.path === b.path ? a.line - b.line || a.column - b.column : a.path < b.path ? -1 : 1;
  return {
    path,
    targets: firstOfEach(reports, ({ name, line }) => `${line} ${name}`),
    diagnostics: firstOfEach(
      diagnostics,
      (one) => `${one.code} ${one.line} ${one.column} ${one.endColumn} ${one.path}`,
    ).sort(order),
  };
}

function diagnosticReport({ span, severity, code, message, related, fixes }: Diagnostic): DiagnosticReport {
  const key = ({ span: { file, start, end } }: Pick<Related, "span">): string =>
    `${start} ${end} ${file.path}`;
  const places = firstOfEach(related, key).filter(
    (place) => key(place) !== key({ span }) || severity !== "error",
  );
  return {
    ...placeOf(span),
    severity,
    code,
    message,
    related: places.map((place) => ({ ...placeOf(place.span), message: place.message })),
    fixes: fixes
      .filter(({ edits }) => edits.every((edit) => isOnDisk(edit.span.file)))
      .map(({ title, safety, edits }) => ({
        title,
        safety,
        edits: edits.map((edit) => ({ ...placeOf(edit.span), text: edit.text })),
      })),
  };
}

function firstOfEach<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const seen = new Set<string>();
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)));
}
