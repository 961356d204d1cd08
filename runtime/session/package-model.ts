// Gets a model out of a torch.package: compiled, or left to the Python evaluator.
import path from "node:path";
import { Graph, Node } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import type { Parameter } from "#compiler/schemas/schema";
import { ANY } from "#compiler/types/types";
import { OpaqueValue, type ScriptValue } from "#compiler/values/values";
import { scriptObjectOf } from "#prelude/jit/objects/script-object";
import { toPython } from "#prelude/jit/values/to-python";
import { toScriptValue } from "#prelude/torch/convert";
import {
  asString,
  call,
  callMethod,
  findAttr,
  isCallable,
  PyFunction,
  type PyModule,
  type PyValue,
  toArray,
  typeName,
  Unknown,
} from "#python/api";
import { BUILT_IN_ROOT, SourceFile } from "#python/source";
import type { PackageFile } from "../archive/package/file";
import { JobError } from "./failure";
import type { Scripted } from "./models";
import { PyPackageReader } from "./package-module";
import { asJobError, type PythonWorld } from "./python-world";
import { scriptValue } from "./source-model";

/** `python` calls the model as PyTorch would. `either` compiles it, unless it is not valid TorchScript. */
export type PackageMode = "compiled" | "python" | "either";

export interface PackageChoice {
  readonly file: PackageFile;
  readonly resource: string | undefined;
  readonly mode: PackageMode;
  readonly notice: (message: string) => void;
}

/** A model that stays Python. It gives each of its methods as a graph of one call into the evaluator. */
export type PythonModel = (method: string | undefined) => Model;

const ENTRY = "torch.package._entry";
/** A graph has a fixed number of inputs, so `*args` takes up to this many. */
const MAX_REST = 16;

class Omitted extends OpaqueValue {
  readonly typeName = "default";
}
const OMITTED = new Omitted();

export function loadPackageModel(
  { file, resource, mode, notice }: PackageChoice,
  python: PythonWorld,
): { readonly root: Scripted | PythonModel; readonly globals: PyModule } {
  const { container } = file;
  const pickle = file.choose(resource, notice);
  if (pickle === undefined) {
    const advice = `${file.describePickles()} Name one that can be called, as in ${container.path}:folder/model.pkl.`;
    throw new JobError(
      "call",
      `${container.path} is a torch.package with no pickled module or function. ${advice}`,
    );
  }
  const { world, observer } = python;
  const start = new SourceFile(`${BUILT_IN_ROOT}package`, "");
  observer.start(start, []);
  // Extern modules may lie beside the package.
  const { module: globals } = world.run(start, { roots: [path.dirname(path.resolve(container.path))] });
  const label = `${container.path}:${pickle}`;
  const value = inPython(() => {
    const entry = world.interpreter.importModule(ENTRY);
    return callMethod(entry, "load", [new PyPackageReader(container), container.path, pickle]);
  });
  if (value instanceof Unknown) throw asJobError(value);
  if (!isCallable(value))
    throw new JobError("call", `${label} holds a ${typeName(value)}, which cannot be called.`);
  const scripted = scriptObjectOf(value);
  if (scripted) return { root: scripted, globals };
  if (mode !== "python") {
    try {
      const span = { file: start, start: 0, end: 0 };
      return { root: inPython(() => scriptValue(value, { name: label, span }, python)), globals };
    } catch (error) {
      if (mode === "compiled" || !(error instanceof JobError)) throw error;
      notice(
        `${label} is not valid TorchScript, so it runs as Python, which is slower. \`sconce graph\` says why.`,
      );
    }
  }
  return { root: (method) => inPython(() => asGraph(value, method, python)), globals };
}

function inPython<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw asJobError(error);
  }
}

function asGraph(root: PyValue, method: string | undefined, { world }: PythonWorld): Model {
  const name = root instanceof PyFunction ? root.name : typeName(root);
  const callee = (method?.split(".") ?? []).reduce<PyValue>(
    (owner, part) => findAttr(owner, part) ?? null,
    root,
  );
  if (!isCallable(callee)) throw new JobError("call", `${name} has no method '${method}'.`);
  const listed = callMethod(world.interpreter.importModule(ENTRY), "parameters_of", [callee]);
  const parameters = toArray(listed).flatMap((pair): Parameter[] => {
    const [parameter, need] = toArray(pair).map((text) => asString(text));
    const names =
      need === "rest" ? Array.from({ length: MAX_REST }, (_, at) => `${parameter}_${at}`) : [parameter];
    return names.map((one) => ({ name: one, type: ANY, default: need === "required" ? undefined : OMITTED }));
  });
  const python = (args: readonly ScriptValue[]): ScriptValue =>
    inPython(() => {
      world.torch.gradEnabled = false;
      const given = args.filter((arg) => arg !== OMITTED).map((arg) => toPython(arg, world.compilation));
      return toScriptValue(call(callee, given));
    });
  const graph = new Graph();
  const inputs = parameters.map((parameter) => graph.addInput(ANY, parameter.name));
  const node = graph.append(new Node("prim::PythonOp", inputs, [ANY]));
  node.attributes = { name, python };
  graph.addOutput(node.output);
  const id = method ?? (root instanceof PyFunction ? name : "forward");
  const schema = { name: id, id, parameters, results: [{ name: "", type: ANY }] };
  return { name, function: { name: id, qualifiedName: id, span: undefined, schema, graph } };
}
