// From a request to a model and its arguments. Python is started only where the request needs it.
import { type Model, parametersOf } from "#compiler/model";
import { SchemaRegistry } from "#compiler/schemas/registry";
import { formatType, unqualified } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { type Archive, loadArchive, loadValue } from "../archive/load";
import { type ModelFile, openModelFile } from "../archive/model-file";
import { PackageFile } from "../archive/package/file";
import type { Backend } from "../backends/prepare";
import { isPythonFile, supplyOperators } from "../custom/supply";
import { outlineValue } from "../executor/outline";
import { conform } from "./conform";
import type { Expressions } from "./expressions";
import { JobError } from "./failure";
import type { InputReference, JobEvent, ModelRequest } from "./jobs";
import type { PackageMode, PythonModel } from "./package-model";
import { viewedArchive } from "./viewed-archive";

/** A function, or a module with all its methods. */
export type Scripted = Model | ScriptObject;

export interface LoadedModel {
  readonly scripted: Scripted;
  readonly model: Model;
  /** Every argument but `self`. Absent if the request gave none. */
  readonly args: readonly ScriptValue[] | undefined;
  /** The arguments of the file's own first call. */
  readonly observed: readonly ScriptValue[] | undefined;
  /** What an archive holds beside the model. */
  readonly extraFiles?: ReadonlyMap<string, Uint8Array>;
}

export interface LoadContext {
  /** Without one, nothing leaves the sandbox. */
  readonly backend?: Backend;
  /** Nothing will change the model, so an archive that was just opened serves again. */
  readonly onlyViewed?: boolean;
  /** How the Python module in a package is run. By default it is compiled. */
  readonly packageMode?: PackageMode;
  /** Read in place of the file that the request names. */
  readonly file?: ModelFile;
  readonly emit: (event: JobEvent) => void;
}

/** What a request names, before a method is chosen. */
export interface OpenedModel {
  readonly root: Scripted | PythonModel;
  readonly python: Expressions | undefined;
  readonly archive?: Archive;
}

export async function openModel(request: ModelRequest, context: LoadContext): Promise<OpenedModel> {
  const { backend, emit, onlyViewed, packageMode = "compiled" } = context;
  const { model: reference, inputs, settings = [] } = request;
  const notice = (message: string): void => emit({ kind: "notice", message });
  const files = backend ? (request.operators ?? []) : [];
  const supplied = backend ? supplyOperators(files, backend) : [];
  const startPython = async (): Promise<Expressions> =>
    new (await import("./expressions")).Expressions({ ...request, backend, emit, supplied });
  if (reference.kind !== "archive") {
    const python = await startPython();
    return { root: python.load(reference), python };
  }
  const { file, found, resource } = context.file ?? openModelFile(reference.path);
  if (found.kind === "package") {
    const python = await startPython();
    const mode = settings.length > 0 ? "compiled" : packageMode;
    return {
      root: python.unpack({ file: new PackageFile(found.container), resource, mode, notice }),
      python,
    };
  }
  const needsPython = inputs?.kind === "expressions" || settings.length > 0 || files.some(isPythonFile);
  const python = needsPython ? await startPython() : undefined;
  const archive =
    onlyViewed && settings.length === 0
      ? viewedArchive(reference.path, notice)
      : loadArchive(file, { notice, registry: python?.schemas ?? new SchemaRegistry(supplied) });
  return { root: archive.root, python, archive };
}

export async function loadModel(request: ModelRequest, context: LoadContext): Promise<LoadedModel> {
  const { inputs, settings = [] } = request;
  const notice = (message: string): void => context.emit({ kind: "notice", message });
  const { root, python, archive } = await openModel(request, context);
  // Another core fetches the weights while this one compiles the code.
  const reading = context.backend && archive?.container.readAhead("data/");
  if (python && typeof root !== "function")
    for (const setting of settings) applySetting(root, setting, python);
  const model = methodOf(root, request.method);
  const args = inputs && readArguments(inputs, model, python, notice);
  await reading;
  return {
    scripted: typeof root === "function" ? model : root,
    model,
    args,
    observed: python?.observedArguments(model),
    get extraFiles() {
      return archive?.extraFiles;
    },
  };
}

export function methodOf(scripted: Scripted | PythonModel, method: string | undefined): Model {
  if (typeof scripted === "function") return scripted(method);
  if (!(scripted instanceof ScriptObject)) {
    if (method === undefined) return scripted;
    throw new JobError("call", `'${scripted.name}' is a function, so it has no method '${method}'.`);
  }
  const path = (method ?? "forward").split(".");
  const name = path.pop() ?? "";
  const self = submoduleOf(scripted, path);
  const className = unqualified(self.type.qualifiedName);
  const fn = self.type.methods.get(name);
  if (fn) return { name: className, function: fn, self };
  const others = [...self.type.methods.keys()].filter((other) => !other.startsWith("__"));
  const choice =
    others.length > 0 ? `Choose one with --method: ${others.join(", ")}.` : "It has no methods at all.";
  throw new JobError("call", `${className} has no method '${name}'. ${choice}`);
}

function submoduleOf(root: ScriptObject, path: readonly string[]): ScriptObject {
  return path.reduce((owner, name) => {
    const child = owner.attributes.get(name);
    if (child instanceof ScriptObject) return child;
    throw new JobError("call", `${unqualified(owner.type.qualifiedName)} has no submodule '${name}'.`);
  }, root);
}

function applySetting(scripted: Scripted, setting: string, python: Expressions): void {
  const [, target, expression] = /^\s*([^=\s]+)\s*=(.+)$/s.exec(setting) ?? [];
  if (!target)
    throw new JobError("call", `A setting has the form attribute=EXPRESSION, which '${setting}' has not.`);
  if (!(scripted instanceof ScriptObject))
    throw new JobError("call", `'${scripted.name}' is a function, so it has no attributes to set.`);
  const path = target.split(".");
  const name = path.pop() ?? "";
  const owner = submoduleOf(scripted, path);
  const attribute = owner.type.attributes.get(name);
  if (!attribute) {
    const why = owner.type.constants.has(name)
      ? "is a constant, fixed when the model was scripted"
      : "is not an attribute of the model";
    throw new JobError("call", `'${target}' ${why}.`);
  }
  owner.attributes.set(name, python.valueOf(expression, attribute.type, `'${target}'`));
}

function readArguments(
  inputs: InputReference,
  model: Model,
  python: Expressions | undefined,
  notice: (message: string) => void,
): ScriptValue[] {
  if (inputs.kind === "expressions" && python) {
    return bind(model, inputs.expressions, (expression, type, name) =>
      python.valueOf(expression, type, name),
    );
  }
  const saved = inputs.kind === "file" ? loadValue(inputs.path, { notice }) : new ScriptTuple([]);
  return bind(model, saved instanceof ScriptTuple ? saved.items : [saved], (value, type, name) => {
    const conformed = conform(value, type);
    if (conformed !== undefined) return conformed;
    throw new JobError(
      "call",
      `${name} must be of type ${formatType(type)}, but the file gives ${outlineValue(value)}.`,
    );
  });
}

/** Those of the file's own call where that was asked for, and otherwise those that were given. */
export function argumentsFor({ model }: ModelRequest, { args, observed }: LoadedModel): LoadedModel["args"] {
  return (model.kind === "target" && model.asInFile ? observed : undefined) ?? args;
}

/** One argument for each parameter, with defaults for those left off the end. */
export function bind<Given>(
  model: Model,
  given: readonly Given[],
  convert: (item: Given, type: Type, name: string) => ScriptValue,
): ScriptValue[] {
  const parameters = parametersOf(model);
  const signature = `${model.function.name}(${parameters.map(({ name, type }) => `${name}: ${formatType(type)}`).join(", ")})`;
  if (given.length > parameters.length)
    throw new JobError("call", `${signature} was given ${given.length} inputs.`);
  return parameters.map(({ name, type, default: fallback }, index) => {
    if (index < given.length) return convert(given[index], type, `'${name}'`);
    if (fallback !== undefined) return fallback;
    throw new JobError("call", `${signature} needs an input for '${name}'.`);
  });
}
