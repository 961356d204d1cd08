// Runs the user's file until `torch.compile` has captured what is to be explained.
import { scriptingUseOf } from "#analysis/sites";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { compileState } from "#prelude/compile/state";
import { PyScriptFunction } from "#prelude/jit/objects/script-function";
import { scriptObjectOf } from "#prelude/jit/objects/script-object";
import { toPython } from "#prelude/jit/values/to-python";
import {
  call,
  getAttr,
  Halt,
  isCallable,
  isPyError,
  type PyModule,
  type PyValue,
  setAttr,
  typeName,
} from "#python/api";
import type { Module } from "#python/syntax/tree";
import { loadValue } from "../archive/load";
import { evaluateIn } from "../session/expressions";
import { JobError } from "../session/failure";
import type { PythonWorld } from "../session/python-world";
import { evaluateInFile, findTarget } from "../session/source-model";
import type { ExplainRequest } from "./report";

interface Subject {
  readonly callee: PyValue;
  readonly globals: PyModule;
  readonly observed?: readonly ScriptValue[];
}

function runProgram(tree: Module, { world, observer }: PythonWorld, until?: () => boolean): PyModule {
  observer.start(tree.file, scriptingUseOf(tree).sites);
  observer.listener = () => {
    if (until?.()) throw new Halt("cancelled", "The model is ready.");
  };
  const { module, error } = world.run(tree.file);
  observer.listener = undefined;
  if (error && !isPyError(error, "SystemExit") && !until?.()) throw error;
  return module;
}

/** Undefined where the file has done the calling itself. */
function subjectOf({ model }: ExplainRequest, tree: Module, python: PythonWorld): Subject | undefined {
  const { observer } = python;
  if (model.kind === "archive" || model.kind === "program") return void runProgram(tree, python);
  if (model.kind === "target" && model.isCompiled) {
    const wanted = (): PyValue | undefined =>
      observer.compiles.find(({ name, line }) => name === model.name && line === model.line)?.original;
    const globals = runProgram(tree, python, () => !model.asInFile && wanted() !== undefined);
    const callee = wanted();
    if (callee === undefined)
      throw new JobError("call", `The file does not get as far as compiling '${model.name}'.`);
    return model.asInFile ? undefined : { callee, globals };
  }
  const found = model.kind === "target" ? findTarget(model, tree, python) : undefined;
  const { value, globals } = found
    ? { value: null, globals: found.globals }
    : evaluateInFile(model.kind === "target" ? model.name : model.expression, tree, python);
  const scripted =
    found?.scripted ?? (value instanceof PyScriptFunction ? value.model : scriptObjectOf(value));
  if (!scripted) return { callee: value, globals };
  const target = observer.targets.findLast((one) =>
    "function" in scripted ? one.model?.function === scripted.function : one.module === scripted,
  );
  const source = target?.source ?? (value instanceof PyScriptFunction ? value.original : undefined);
  if (source === undefined || scriptObjectOf(source))
    throw new JobError(
      "call",
      "This model has no Python but TorchScript, which torch.compile does not capture.",
    );
  const observed = target?.model && observer.callOf(target.model)?.args;
  return { callee: source, globals, observed };
}

function argumentsOf(
  { inputs, model }: ExplainRequest,
  { globals, observed }: Subject,
  { world }: PythonWorld,
): PyValue[] {
  const converted = (values: readonly ScriptValue[]): PyValue[] =>
    values.map((value) => toPython(value, world.compilation));
  if (observed && (!inputs || (model.kind === "target" && model.asInFile))) return converted(observed);
  if (inputs?.kind !== "file")
    return (inputs?.expressions ?? []).map((text) => evaluateIn(world, globals, text));
  const saved = loadValue(inputs.path);
  return converted(saved instanceof ScriptTuple ? saved.items : [saved]);
}

export function captureSubject(request: ExplainRequest, tree: Module, python: PythonWorld): void {
  const subject = subjectOf(request, tree, python);
  if (!subject) return;
  const { world } = python;
  const member = (names: readonly string[]): PyValue => names.reduce(getAttr, subject.callee);
  for (const setting of request.settings ?? []) {
    const [, target, expression] = /^\s*([^=\s]+)\s*=(.+)$/s.exec(setting) ?? [];
    if (!target)
      throw new JobError("call", `A setting has the form attribute=EXPRESSION, which '${setting}' has not.`);
    const names = target.split(".");
    setAttr(
      member(names.slice(0, -1)),
      names[names.length - 1],
      evaluateIn(world, subject.globals, expression),
    );
  }
  const callee = member(request.method?.split(".") ?? []);
  if (!isCallable(callee))
    throw new JobError("call", `The model is a ${typeName(callee)}, not a function or a module.`);
  const args = argumentsOf(request, subject, python);
  compileState(world.compilation).forget();
  world.torch.gradEnabled = false;
  const compile = getAttr(world.interpreter.importModule("torch"), "compile");
  call(call(compile, [callee], new Map([["backend", "eager"]])), args);
}
