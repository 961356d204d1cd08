import { invalidSyntax } from "#compiler/diagnostics/syntax";
import { CompiledFunction } from "#compiler/frontend/function";
import type { PreludeServices } from "#prelude/torch/context";
import { World } from "#prelude/world";
import { diskFiles, OverlayFiles } from "#python/api";
import { SourceFile } from "#python/source";
import type { ParseResult } from "#python/syntax/parse";
import type { Module } from "#python/syntax/tree";
import { argumentsReaching } from "./command-line";
import { compiledReport } from "./compiled";
import { construct } from "./constructors";
import { CppOperators } from "./cpp-operators";
import { requestedChecks, topLevelDefinitions } from "./directives";
import { CompiledSource, type Rehearse } from "./editing/compiled-source";
import { Exploration } from "./exploration";
import { type ObservedCall, Observer } from "./observer";
import type { FileReport } from "./report";
import { lineOf, mayScript, type ScriptingSite, scriptingUseOf } from "./sites";
import { reportOf, runWarnings, unreachedVerdict, type Verdict, verdictOf } from "./verdicts";

export { CheckCancelled } from "./exploration";

export interface CheckerOptions {
  readonly searchPaths: readonly string[];
  /** Gives shapes, and computes the small tensors that models build their structure from. */
  readonly dispatcher: PreludeServices["dispatcher"];
  /** Without it, an editor learns types but no shapes. */
  readonly rehearse?: Rehearse;
}

export interface CheckOptions {
  /** Polled while the file runs. When it gives true, the check throws `CheckCancelled`. */
  readonly isCancelled?: () => boolean;
  /** Reports syntax errors also in a file that shows no sign of scripting. */
  readonly alwaysParse?: boolean;
}

const MAX_SYNTAX_ERRORS = 10;
const MAX_FURTHER_RUNS = 4;

/** Checks files, one at a time. It keeps the libraries that they import, so later checks are quick. */
export class Checker {
  private readonly files = new OverlayFiles(diskFiles);
  readonly cppOperators = new CppOperators(this.files);
  private readonly observer = new Observer(undefined, true);
  private isCancelled: (() => boolean) | undefined;
  private opened: World | undefined;
  /** By the file that was checked. Any change to any file empties it. */
  private readonly sources = new Map<string, CompiledSource>();

  constructor(private readonly options: CheckerOptions) {}

  /** Text to read in place of the file, or with `undefined` the file again. */
  setOverlay(path: string, text: string | undefined): void {
    if (text === undefined) this.files.delete(path);
    else this.files.set(path, text);
    this.fileChanged(path);
  }

  fileChanged(path: string): void {
    this.cppOperators.fileChanged(path);
    this.opened?.interpreter.invalidate(path);
    this.sources.clear();
  }

  /** Does something with `text` in place of an open file's own. */
  withText<Result>(path: string, text: string, action: () => Result): Result {
    const own = this.read(path);
    if (own === text) return action();
    this.setOverlay(path, text);
    try {
      return action();
    } finally {
      this.setOverlay(path, own);
    }
  }

  /** What a check of the file compiles. Undefined if it scripts nothing, or does not parse. */
  compiled(path: string, { orCheck = true } = {}): CompiledSource | undefined {
    if (orCheck && !this.sources.has(path)) this.check(path);
    return this.sources.get(path);
  }

  /** Everything that the file scripts. */
  check(path: string, { isCancelled, alwaysParse }: CheckOptions = {}): FileReport {
    const text = this.read(path);
    if (!alwaysParse && !mayScript(text)) return reportOf(path, [], []);
    const parsed = this.world.interpreter.parse(new SourceFile(path, text));
    if (parsed.errors.length > 0) return syntaxReport(path, parsed);
    const { sites, scriptsAnything, compilesAnything } = scriptingUseOf(parsed.module);
    const requests = requestedChecks(parsed.module);
    if (!scriptsAnything && !compilesAnything && requests.length === 0) return reportOf(path, [], []);

    this.isCancelled = isCancelled;
    const { world, observer } = this;
    const exploration = new Exploration(world, observer, parsed.module, sites);
    exploration.callRemaining();
    for (const request of requests) exploration.script(request);
    const soundCalls: ObservedCall[] = [];
    const verdicts = observer.targets.flatMap((target) => {
      const verdict = verdictOf(target, observer, world);
      const call = verdict.report.status === "ok" && target.model && observer.callOf(target.model);
      if (call) soundCalls.push(call);
      return target.isImported && verdict.report.status !== "error" ? [] : [verdict];
    });
    this.sources.set(
      path,
      new CompiledSource(functionsOf(world), world.torch.schemas, soundCalls, this.options.rehearse),
    );
    exploration.callCompiled();
    const compiled = observer.compiles.length > 0 && { compiled: observer.compiles.map(compiledReport) };
    const warnings = runWarnings(observer, world);
    const unreached = new Map(
      exploration.unreached.map((site) => [site, unreachedVerdict(site, exploration)]),
    );
    const skipped = exploration.unreached.filter((site) => !exploration.obstacleBefore(site));
    for (const site of skipped.slice(0, MAX_FURTHER_RUNS)) {
      const reached = this.underOtherArguments(site, parsed.module, sites);
      if (reached.length > 0) unreached.delete(site);
      verdicts.push(...reached);
    }
    return { ...reportOf(path, [...verdicts, ...unreached.values()], warnings), ...compiled };
  }

  /** Runs the file again, with the command line that leads to `site`. */
  private underOtherArguments(site: ScriptingSite, tree: Module, sites: readonly ScriptingSite[]): Verdict[] {
    const assumedArguments = argumentsReaching(site, tree);
    if (assumedArguments.size === 0) return [];
    const { world, observer } = this;
    new Exploration(world, observer, tree, sites, { assumedArguments }).callRemaining();
    return observer.targets
      .filter(({ span }) => span === site.span)
      .map((target) => verdictOf(target, observer, world));
  }

  /** The top-level function or class at a 1-based line, or of a name or a call, whether or not anything scripts it. */
  checkDefinition(path: string, where: number | string): FileReport {
    const parsed = this.world.interpreter.parse(new SourceFile(path, this.read(path)));
    if (parsed.errors.length > 0) return syntaxReport(path, parsed);
    const tree = parsed.module;
    const definition = topLevelDefinitions(tree).find((node) =>
      typeof where === "string"
        ? node.name === where.replace(/\(.*/s, "")
        : lineOf(node.decorators.at(0) ?? node) <= where && where <= lineOf({ ...node, start: node.end }),
    );
    if (!definition) return reportOf(path, [], []);

    this.isCancelled = undefined;
    const { world, observer } = this;
    const exploration = new Exploration(world, observer, tree, [], { name: "__sconce__" });
    observer.targets = [];
    const requests =
      typeof where === "string" && where !== definition.name
        ? [{ definition, expression: where }]
        : requestedChecks(tree).filter((request) => request.definition === definition);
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
      {
        mode: "sandbox",
        files: this.files,
        searchPaths,
        dispatcher,
        isCancelled,
        findDeclarations: this.cppOperators.around,
      },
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

function functionsOf({ compilation: { functions, moduleTypes, classes } }: World): CompiledFunction[] {
  const types = [...moduleTypes.keys(), ...Array.from(classes.values(), ({ type }) => type)];
  const methods = types.flatMap((type) => (type.kind === "Class" ? [...type.methods.values()] : []));
  return [...[...functions.values()].flat(), ...methods].filter((fn) => fn instanceof CompiledFunction);
}

function syntaxReport(path: string, { errors }: ParseResult): FileReport {
  const shown = errors.slice(0, MAX_SYNTAX_ERRORS);
  return reportOf(
    path,
    [],
    shown.map(({ span, message }) => invalidSyntax.at(span, { message })),
  );
}
