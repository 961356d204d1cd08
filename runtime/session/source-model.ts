// Gets a model out of a Python file.
import { Exploration } from "#analysis/exploration";
import type { Label, ObservedTarget } from "#analysis/observer";
import { scriptingUseOf } from "#analysis/sites";
import { verdictOf } from "#analysis/verdicts";
import { PyScriptFunction } from "#prelude/jit/objects/script-function";
import { scriptObjectOf } from "#prelude/jit/objects/script-object";
import { isError } from "#prelude/jit/site";
import { call, getAttr, Halt, isPyError, type PyModule, type PyValue, typeName, Unknown } from "#python/api";
import { placeOf } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { Module } from "#python/syntax/tree";
import { JobError } from "./failure";
import type { ModelReference } from "./jobs";
import type { Scripted } from "./models";
import { asJobError, type PythonWorld } from "./python-world";

type SourceReference = Exclude<ModelReference, { kind: "archive" }>;

export interface SourceModel {
  readonly scripted: Scripted;
  /** The file's globals, which the expressions for inputs may use. */
  readonly globals: PyModule;
}

const IMPORTED_NAME = "__sconce__";

export function parseFile(path: string, python: PythonWorld): Module {
  const { module: tree, errors } = parse(python.read(path));
  if (errors.length > 0) throw faultAt(errors[0].span, `This is not valid Python: ${errors[0].message}`);
  return tree;
}

export function loadSourceModel(reference: SourceReference, python: PythonWorld): SourceModel {
  const tree = parseFile(reference.path, python);
  try {
    const found = reference.kind === "target" ? findTarget(reference, tree, python) : undefined;
    return (
      found ??
      evaluateModel(reference.kind === "target" ? reference.name : reference.expression, tree, python)
    );
  } catch (error) {
    throw asJobError(error);
  }
}

function faultAt(span: Parameters<typeof placeOf>[0], message: string): JobError {
  const { path, line, column } = placeOf(span);
  return new JobError("program", `${path}:${line}:${column}: ${message}`, [span]);
}

/** Runs the file up to the target. A module may still be changed after that, so it runs on to the first call. */
export function findTarget(
  { name, line, asInFile }: Extract<ModelReference, { kind: "target" }>,
  tree: Module,
  python: PythonWorld,
): SourceModel | undefined {
  const { world, observer } = python;
  const { sites } = scriptingUseOf(tree);
  const wanted = (): ObservedTarget | undefined =>
    observer.targets.find((one) => one.name === name && one.line === line);
  let globals: PyModule;
  if (observer.runtime) {
    observer.start(tree.file, sites);
    observer.listener = () => {
      const model = wanted()?.model;
      if (model && ((!model.self && !asInFile) || observer.callOf(model)))
        throw new Halt("cancelled", "The model is ready.");
    };
    const { module, error } = world.run(tree.file);
    if (error && !wanted() && !isPyError(error, "SystemExit")) throw error;
    observer.listener = undefined;
    globals = module;
    if (!wanted())
      callWithDefaults(sites.find((site) => placeOf(site.span).line === line)?.within.at(0)?.name, module);
  } else {
    const exploration = new Exploration(world, observer, tree, sites);
    exploration.callRemaining();
    globals = exploration.module;
  }
  const target = wanted();
  if (!target) return undefined;
  requireSound(target, python);
  const scripted = target.module ?? target.model;
  if (!scripted)
    throw new JobError("call", `'${name}' is a class. Choose a function or a module that uses it.`);
  return { scripted, globals };
}

/** A `main()` that the file leaves for others to call. */
function callWithDefaults(name: string | undefined, globals: PyModule): void {
  const fn = name === undefined ? undefined : globals.global(name);
  if (fn !== undefined) call(fn, []);
}

/** The file is imported. Only if that leaves the name undefined is it run as a program. */
export function evaluateInFile(
  expression: string,
  tree: Module,
  python: PythonWorld,
): { value: PyValue; globals: PyModule } {
  const { world, observer } = python;
  const attempt = (name: string): { value: PyValue; globals: PyModule } => {
    observer.start(tree.file, []);
    const recover = observer.runtime ? undefined : (error: Error) => new Unknown(error.message, undefined);
    const { module, error } = world.run(tree.file, { name, recover });
    if (error && !isPyError(error, "SystemExit")) throw error;
    return { value: world.interpreter.evaluate(expression, module), globals: module };
  };
  const isUndefinedName = (error: unknown): boolean =>
    isPyError(error, "NameError") && error.traceback.every(({ span }) => span.file.path.startsWith("<"));
  let found: { value: PyValue; globals: PyModule } | undefined;
  for (const name of tree.file.text.includes("__main__") ? [IMPORTED_NAME, "__main__"] : [IMPORTED_NAME]) {
    try {
      found ??= attempt(name);
    } catch (error) {
      if (!isUndefinedName(error)) throw error;
    }
  }
  if (!found)
    throw new JobError("call", `${tree.file.path} defines nothing that '${expression}' could name.`);
  return found;
}

function evaluateModel(expression: string, tree: Module, python: PythonWorld): SourceModel {
  const found = evaluateInFile(expression, tree, python);
  const label = { name: expression, span: { ...tree, end: 0 } };
  return { scripted: scriptValue(found.value, label, python), globals: found.globals };
}

export function scriptValue(given: PyValue, label: Label, python: PythonWorld): Scripted {
  const { world, observer } = python;
  observer.label = label;
  const value = call(getAttr(world.interpreter.importModule("torch.jit"), "script"), [given]);
  const scripted = value instanceof PyScriptFunction ? value.model : scriptObjectOf(value);
  const isOurs = (one: ObservedTarget): boolean =>
    scripted && "function" in scripted ? one.model?.function === scripted.function : one.module === scripted;
  const target = observer.targets.findLast(isOurs);
  if (target) requireSound(target, python);
  if (scripted) return scripted;
  if (given instanceof Unknown) throw given;
  throw new JobError("call", `'${label.name}' is a ${typeName(given)}, not a function or a module.`);
}

/** A real run has raised by now if the target has faults. The sandbox goes on, so it is asked here. */
function requireSound(target: ObservedTarget, { observer, world }: PythonWorld): void {
  if (observer.runtime) return;
  const { report, diagnostics } = verdictOf(target, observer, world);
  const fault = diagnostics.find(isError);
  if (fault) throw faultAt(fault.span, fault.message);
  if (report.status === "unknown")
    throw new JobError("program", `'${target.name}' cannot be compiled here. ${report.reason}`, [
      target.span,
    ]);
}
