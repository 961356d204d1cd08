import { invalidSyntax } from "#compiler/diagnostics/syntax";
import type { PreludeServices } from "#prelude/torch/context";
import { World } from "#prelude/world";
import { diskFiles, OverlayFiles } from "#python/api";
import { SourceFile } from "#python/source";
import { parse, type ParseResult } from "#python/syntax/parse";
import { construct } from "./constructors";
import { requestedChecks, topLevelDefinitions } from "./directives";
import { Exploration } from "./exploration";
import { Observer } from "./observer";
import type { FileReport } from "./report";
import { lineOf, mayScript, scriptingUseOf } from "./sites";
import { reportOf, runWarnings, unreachedVerdict, verdictOf } from "./verdicts";

export { CheckCancelled } from "./exploration";

export interface CheckerOptions {
  readonly searchPaths: readonly string[];
  /** Gives shapes, and computes the small tensors that models build their structure from. */
  readonly dispatcher: PreludeServices["dispatcher"];
}

export interface CheckOptions {
  /** Polled while the file runs. When it gives true, the check throws `CheckCancelled`. */
  readonly isCancelled?: () => boolean;
  /** Reports syntax errors also in a file that shows no sign of scripting. */
  readonly alwaysParse?: boolean;
}

const MAX_SYNTAX_ERRORS = 10;

/** Checks files, one at a time. It keeps the libraries that they import, so later checks are quick. */
export class Checker {
  private readonly files = new OverlayFiles(diskFiles);
  private readonly observer = new Observer();
  private isCancelled: (() => boolean) | undefined;
  private opened: World | undefined;

  constructor(private readonly options: CheckerOptions) {}

  /** Text to read in place of the file, or with `undefined` the file again. */
  setOverlay(path: string, text: string | undefined): void {
    if (text === undefined) this.files.delete(path);
    else this.files.set(path, text);
    this.fileChanged(path);
  }

  fileChanged(path: string): void {
    this.opened?.interpreter.invalidate(path);
  }

  /** Everything that the file scripts. */
  check(path: string, { isCancelled, alwaysParse }: CheckOptions = {}): FileReport {
    const text = this.read(path);
    if (!alwaysParse && !mayScript(text)) return reportOf(path, [], []);
    const parsed = parse(new SourceFile(path, text));
    if (parsed.errors.length > 0) return syntaxReport(path, parsed);
    const { sites, scriptsAnything } = scriptingUseOf(parsed.module);
    const requests = requestedChecks(parsed.module);
    if (!scriptsAnything && requests.length === 0) return reportOf(path, [], []);

    this.isCancelled = isCancelled;
    const { world, observer } = this;
    const exploration = new Exploration(world, observer, parsed.module, sites);
    exploration.callRemaining();
    for (const request of requests) exploration.script(request);
    const verdicts = observer.targets.flatMap((target) => {
      const verdict = verdictOf(target, observer, world);
      return target.isImported && verdict.report.status !== "error" ? [] : [verdict];
    });
    const unreached = exploration.unreached.map((site) => unreachedVerdict(site, exploration));
    return reportOf(path, [...verdicts, ...unreached], runWarnings(observer, world));
  }

  /** The top-level function or class at a 1-based line, or of a name, whether or not anything scripts it. */
  checkDefinition(path: string, where: number | string): FileReport {
    const parsed = parse(new SourceFile(path, this.read(path)));
    if (parsed.errors.length > 0) return syntaxReport(path, parsed);
    const tree = parsed.module;
    const definition = topLevelDefinitions(tree).find((node) =>
      typeof where === "string"
        ? node.name === where
        : lineOf(node.decorators.at(0) ?? node) <= where && where <= lineOf({ ...node, start: node.end }),
    );
    if (!definition) return reportOf(path, [], []);

    this.isCancelled = undefined;
    const { world, observer } = this;
    const exploration = new Exploration(world, observer, tree, [], "__sconce__");
    observer.targets = [];
    const requests = requestedChecks(tree).filter((request) => request.definition === definition);
    for (const request of requests) exploration.script(request);
    if (
      requests.length === 0 &&
      definition.kind === "ClassDef" &&
      exploration.isModuleClass(definition.name)
    ) {
      const { expression, value } = construct(definition, tree, exploration, this.files);
      exploration.script({ definition, expression }, value);
    } else if (requests.length === 0) exploration.script({ definition, expression: definition.name });
    const asked = observer.targets.filter(({ span }) => span === definition.nameSpan);
    return reportOf(
      path,
      asked.map((target) => verdictOf(target, observer, world)),
      [],
    );
  }

  private get world(): World {
    const { searchPaths, dispatcher } = this.options;
    const isCancelled = (): boolean => this.isCancelled?.() ?? false;
    return (this.opened ??= new World(
      { mode: "sandbox", files: this.files, searchPaths, dispatcher, isCancelled },
      this.observer,
    ));
  }

  private read(path: string): string {
    const text = this.files.readSource(path);
    if (text === undefined) throw new UnreadableSource(path);
    return text;
  }
}

export class UnreadableSource extends Error {
  constructor(path: string) {
    super(`${path} cannot be read as a source file`);
  }
}

function syntaxReport(path: string, { errors }: ParseResult): FileReport {
  const shown = errors.slice(0, MAX_SYNTAX_ERRORS);
  return reportOf(
    path,
    [],
    shown.map(({ span, message }) => invalidSyntax.at(span, { message })),
  );
}
