// Runs a file far enough to reach everything that it scripts.
import { isModuleClass } from "#prelude/jit/types/classes";
import type { World } from "#prelude/world";
import {
  call,
  getAttr,
  Halt,
  PyClass,
  PyError,
  PyFunction,
  type PyModule,
  type PyValue,
  type RunOptions,
  Unknown,
  UnknownSignal,
  userSpan,
} from "#python/api";
import type { SourceFile, Span } from "#python/source";
import type { FunctionDef, Module } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { standInArguments } from "./compiled";
import type { CheckRequest } from "./directives";
import type { Observer } from "./observer";
import { type Definition, encloses, lineOf, type ScriptingSite } from "./sites";

/** Something that kept the run from going on as the file is written. */
export interface Obstacle {
  readonly reason: string;
  readonly span: Span | undefined;
  /** The statements and calls that it ended. */
  readonly ended: readonly Span[];
}

export class CheckCancelled extends Error {}

export class Exploration {
  readonly obstacles: Obstacle[] = [];
  readonly module: PyModule;
  /** A limit was reached, so nothing more is run. */
  private halt: Obstacle | undefined;

  /** Runs the file in the sandbox as Python would, going on past any statement that fails. */
  constructor(
    private readonly world: World,
    readonly observer: Observer,
    private readonly tree: Module,
    readonly sites: readonly ScriptingSite[],
    options: Pick<RunOptions, "name" | "assumedArguments"> = {},
  ) {
    observer.start(tree.file, sites);
    const recover = (error: PyError): Unknown => {
      const { reason, span } = this.note(error);
      return new Unknown(reason, span);
    };
    const { module, error } = world.run(tree.file, { ...options, recover });
    this.module = module;
    if (error) this.note(error);
  }

  get unreached(): ScriptingSite[] {
    return this.sites.filter((site) => !this.observer.reached.has(site));
  }

  /** Calls the functions that script something and that nothing has called, with unknown arguments. */
  callRemaining(): void {
    const called = new Set<Definition>();
    for (const site of this.sites) {
      for (const path of entryPaths(site, this.tree)) {
        const definition = path[path.length - 1];
        if (this.halt || this.observer.reached.has(site) || this.obstacleBefore(site)) break;
        if (called.has(definition)) continue;
        called.add(definition);
        this.attempt(() => this.callWithUnknowns(path));
      }
    }
  }

  /** Calls what has been given to `torch.compile` and never called, so that its breaks show. */
  callCompiled(): void {
    for (const target of this.observer.compiles.filter(({ args }) => !args)) {
      const args = this.halt ? undefined : standInArguments(target);
      if (args) this.attempt(() => call(target.handle, args));
      target.args = undefined;
    }
  }

  /** Scripts the value of an expression, as a target at the definition's line. */
  script({ definition, expression }: CheckRequest, value: PyValue = this.evaluate(expression)): void {
    this.observer.label = { name: expression, span: definition.nameSpan };
    const script = getAttr(this.world.interpreter.importModule("torch.jit"), "script");
    const outcome = this.attempt(() => call(script, [value]));
    if (
      outcome instanceof Unknown &&
      !this.observer.targets.some(({ span }) => span === definition.nameSpan)
    ) {
      call(script, [outcome]);
    }
    this.observer.label = undefined;
  }

  /** A failure gives an unknown value that says why. */
  evaluate(expression: string): PyValue {
    if (this.halt) return new Unknown(this.halt.reason, this.halt.span);
    return this.attempt(() => this.world.interpreter.evaluate(expression, this.module));
  }

  isModuleClass(name: string): boolean {
    const cls = this.module.global(name);
    return cls instanceof PyClass && isModuleClass(cls);
  }

  /** What ended the statement or the call that holds `site`. */
  obstacleBefore({ span, within }: ScriptingSite): Obstacle | undefined {
    const holder =
      within.findLast(({ kind }) => kind === "FunctionDef") ??
      this.tree.body.find((node) => encloses(node, span) || node === within.at(0));
    return (
      this.obstacles.find(({ ended }) => holder && ended.some((place) => encloses(holder, place))) ??
      this.halt
    );
  }

  private callWithUnknowns(path: readonly Definition[]): PyValue {
    const member = (owner: PyValue | undefined, { name }: Definition): PyValue | undefined =>
      owner instanceof PyClass ? owner.own(name) : undefined;
    const fn = path.slice(1).reduce(member, this.module.global(path[0].name));
    const definition = path[path.length - 1];
    if (!(fn instanceof PyFunction) || definition.kind !== "FunctionDef") return null;
    const needed = definition.parameters.filter(
      ({ mode, default: fallback }) => !fallback && !mode.startsWith("*"),
    );
    const unknown = (parameter: Span & { name: string }): Unknown =>
      new Unknown(
        `Nothing in this file calls ${definition.name}(), so '${parameter.name}' is not known.`,
        parameter,
      );
    const byName = needed.filter(({ mode }) => mode === "keyword-only");
    const args = needed.filter(({ mode }) => mode !== "keyword-only").map(unknown);
    return call(fn, args, new Map(byName.map((parameter) => [parameter.name, unknown(parameter)])));
  }

  private attempt(action: () => PyValue): PyValue {
    try {
      return action();
    } catch (thrown) {
      if (thrown instanceof UnknownSignal) return thrown.value;
      if (!(thrown instanceof PyError || thrown instanceof Halt)) throw thrown;
      const { reason, span } = this.note(thrown);
      return new Unknown(reason, span);
    }
  }

  private note(error: PyError | Halt): Obstacle {
    if (error instanceof Halt) {
      if (error.reason === "cancelled") throw new CheckCancelled();
      return (this.halt = { reason: error.message, span: error.span, ended: [] });
    }
    const ended = error.traceback.map(({ span }) => span).filter(({ file }) => isOnDisk(file));
    const span = ended.at(-1) ?? userSpan();
    const where = span
      ? `Line ${lineOf(span)}${span.file.path === this.tree.file.path ? "" : ` of ${nameOf(span.file)}`}`
      : "It";
    const obstacle = {
      reason: `${where} raises ${error.summary.split("\n")[0].replace(/\.$/, "")}.`,
      span,
      ended,
    };
    this.obstacles.push(obstacle);
    return obstacle;
  }
}

/** False for Sconce's own sources and for evaluated strings. */
export const isOnDisk = (file: SourceFile): boolean => !file.path.startsWith("<");

const nameOf = (file: SourceFile): string => file.path.replace(/^.*[\\/]/, "");

/** The functions whose call may reach `site`, each by its path of definitions, those furthest from it first. */
function entryPaths({ within }: ScriptingSite, tree: Module): Definition[][] {
  const depth = within.findIndex(({ kind }) => kind === "FunctionDef");
  if (depth < 0) return [];
  const functions = tree.body.filter((node) => node.kind === "FunctionDef");
  const chain = new Set([within[0]]);
  for (const callee of chain)
    for (const caller of functions) if (mentions(caller, callee.name)) chain.add(caller);
  return [
    ...[...chain]
      .slice(1)
      .reverse()
      .map((caller) => [caller]),
    within.slice(0, depth + 1),
  ];
}

function mentions(definition: FunctionDef, name: string): boolean {
  let found = false;
  walk(definition, (node) => !(found ||= node.kind === "Name" && node.id === name));
  return found;
}
