// Runs a program in the sandbox, and says how it fails.
import { CppOperators } from "#analysis/cpp-operators";
import { requestedChecks } from "#analysis/directives";
import { Exploration, isOnDisk, type Obstacle } from "#analysis/exploration";
import { type ObservedTarget, Observer } from "#analysis/observer";
import { scriptingUseOf } from "#analysis/sites";
import type { Diagnostic } from "#compiler/diagnostics/diagnostic";
import { type Findings, gatherFindings } from "#compiler/diagnostics/findings";
import { CompiledFunction } from "#compiler/frontend/function";
import { isError } from "#prelude/jit/site";
import { World } from "#prelude/world";
import { diskFiles, type Kwargs, OverlayFiles, PyClass, type PyFunction, type PyValue } from "#python/api";
import { SourceFile, type Span } from "#python/source";
import type { Module } from "#python/syntax/tree";
import { checkingDispatcher } from "../../session/checker";
import type { ModelRequest } from "../../session/jobs";
import { nodesOf, parentsOf } from "./syntax";

export interface Fault {
  /** A diagnostic's, or `exception`. */
  readonly code: string;
  readonly message: string;
  /** Two faults are the same failure if these are equal. */
  readonly identity: string;
  /** Where it lies, then what leads there. */
  readonly spans: readonly Span[];
  readonly target?: ObservedTarget;
}

/** It holds until the sandbox runs something else. */
export interface Run {
  readonly tree: Module;
  /** Compile errors in the order in which PyTorch meets them, then exceptions. */
  readonly faults: readonly Fault[];
  /** Some verdict rests on a value that the sandbox does not know. */
  readonly isUndecided: boolean;
  readonly targets: readonly ObservedTarget[];
  readonly functions: readonly CompiledFunction[];
  /** The free functions among them, as Python has them. */
  readonly pythonFunctions: readonly PyFunction[];
}

export interface Construction {
  readonly args: readonly PyValue[];
  readonly kwargs: Kwargs | undefined;
}

/** These name a cause, which can break many kinds of use. */
const NAMES_A_CAUSE = /not-refined$|^missing-annotation$|^untyped-empty-container$/;
const SUGGESTION = / Did you mean .*?\?/;

export class Sandbox {
  readonly files = new OverlayFiles(diskFiles);
  /** How each of PyTorch's own layers was made. */
  readonly constructions = new WeakMap<object, Construction>();
  private readonly observer = new Observer(undefined, true);
  private readonly world: World;

  constructor({ searchPaths, overlays = {} }: Pick<ModelRequest, "searchPaths" | "overlays"> = {}) {
    const { files } = this;
    for (const [file, text] of Object.entries(overlays)) files.set(file, text);
    const findDeclarations = new CppOperators(files).around;
    const dispatcher = checkingDispatcher();
    this.world = new World(
      { mode: "sandbox", files, searchPaths, dispatcher, findDeclarations },
      this.observer,
    );
    this.recordConstructions();
  }

  /** Undefined if it does not parse. `asChecked` also reaches what only a check scripts. */
  run(file: SourceFile, { asChecked = false } = {}): Run | undefined {
    const { world, observer } = this;
    const { module: tree, errors } = world.interpreter.parse(file);
    if (errors.length > 0) return undefined;
    const exploration = new Exploration(world, observer, tree, scriptingUseOf(tree).sites);
    if (asChecked) {
      exploration.callRemaining();
      for (const request of requestedChecks(tree)) exploration.script(request);
    }
    const { targets } = observer;
    const { functions, moduleTypes, classes } = world.compilation;
    const types = [...moduleTypes.keys(), ...Array.from(classes.values(), ({ type }) => type)];
    const methods = types.flatMap((type) => (type.kind === "Class" ? [...type.methods.values()] : []));
    const compiled = [...[...functions.values()].flat(), ...methods].filter(
      (fn) => fn instanceof CompiledFunction,
    );
    return {
      tree,
      faults: [
        ...targets.flatMap((target) => compileFaults(target, compiled)),
        ...exploration.obstacles.map(exceptionFault),
      ],
      isUndecided: targets.some(({ findings }) => gatherFindings(findings).unknowns.length > 0),
      targets,
      functions: compiled.filter(({ span }) => isOnDisk(span.file)),
      pythonFunctions: [...functions.keys()],
    };
  }

  activate(): void {
    this.world.interpreter.activate();
  }

  private recordConstructions(): void {
    for (const layer of this.world.interpreter.importModule("torch.nn").globals().values()) {
      const build = layer instanceof PyClass ? layer.build : undefined;
      if (!(layer instanceof PyClass) || !build) continue;
      layer.build = (cls, args, kwargs) => {
        const construction = { args: [...args], kwargs: kwargs && new Map(kwargs) };
        const made = build(cls, args, kwargs);
        if (made !== null && typeof made === "object") this.constructions.set(made, construction);
        return made;
      };
    }
  }
}

function exceptionFault({ reason, ended }: Obstacle): Fault {
  const message = reason.replace(/^(It|Line \d+.*?) raises (.*)\.$/, "$2");
  return { code: "exception", message, identity: message, spans: ended.toReversed() };
}

function compileFaults(target: ObservedTarget, functions: readonly CompiledFunction[]): Fault[] {
  const { diagnostics } = gatherFindings(target.findings);
  const met = inPyTorchOrder(target.findings, new Set());
  const order = met.map(({ span }) => span);
  // PyTorch checks a function's defaults after its body, so a use of the parameter fails first.
  const firstMet = (diagnostic: Diagnostic): Diagnostic => {
    const { code, cause, span, related } = diagnostic;
    if (!cause || useOf(span, functions) !== "Parameter") return diagnostic;
    const use = met.find((other) => other.code === code && other.cause === cause && other.span !== span);
    return use ? { ...use, related } : diagnostic;
  };
  const rank = ({ span, code }: Diagnostic): number =>
    order.indexOf(span) + (code === "default-type" ? order.length : 0);
  return diagnostics
    .filter(isError)
    .map(firstMet)
    .sort((a, b) => rank(a) - rank(b))
    .map((diagnostic) => {
      const { code, span, related, mismatch } = diagnostic;
      const message = diagnostic.message.replace(SUGGESTION, "");
      const use = mismatch ?? (NAMES_A_CAUSE.test(code) ? useOf(span, functions) : "");
      const spans = [span, ...related.map((place) => place.span), target.span];
      const identity = [code, message, use].join("\n");
      return { code, message, identity, spans: spans.filter(({ file }) => isOnDisk(file)), target };
    });
}

/** PyTorch reads a function's syntax first, and compiles each callee when it comes to the call. */
function inPyTorchOrder(findings: Findings, seen: Set<Findings>): Diagnostic[] {
  if (seen.has(findings)) return [];
  seen.add(findings);
  const { diagnostics, dependencies } = findings;
  const beforeEachCall = dependencies.flatMap(({ findings: callee, span, message }) => [
    ...diagnostics.filter(
      (own) =>
        message === "called here" &&
        (own.code === "unsupported-syntax" || (own.span.file === span.file && own.span.end <= span.start)),
    ),
    ...inPyTorchOrder(callee, seen),
  ]);
  return [...beforeEachCall, ...diagnostics];
}

/** The kind of syntax that takes the value at `span`. */
function useOf(span: Span, functions: readonly CompiledFunction[]): string {
  for (const { source } of functions) {
    const { definition } = source;
    if (definition.file !== span.file) continue;
    const node = nodesOf(definition).findLast(({ start, end }) => start === span.start && end === span.end);
    if (node) return parentsOf(definition).get(node)?.kind ?? "";
  }
  return "";
}

/** For a program that must not find its neighbours. */
export const lonelyFile = (text: string): SourceFile => new SourceFile("/sconce-repro/repro.py", text);
