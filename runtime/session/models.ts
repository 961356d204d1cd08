// From a request to a model and its arguments. Python is started only where the request needs it.
import type { Model } from "#compiler/model";
import { SchemaRegistry } from "#compiler/schemas/registry";
import { formatType, unqualified } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { type Archive, loadArchive, loadValue } from "../archive/load";
import type { Backend } from "../backends/prepare";
import { isPythonFile, supplyOperators } from "../custom/supply";
import { outlineValue } from "../executor/outline";
import { conform } from "./conform";
import type { Expressions } from "./expressions";
import { JobError } from "./failure";
import type { InputReference, JobEvent, ModelRequest } from "./jobs";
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
  readonly emit: (event: JobEvent) => void;
}

export async function loadModel(
  request: ModelRequest,
  { backend, emit, onlyViewed }: LoadContext,
): Promise<LoadedModel> {
  const { model: reference, inputs, settings = [] } = request;
  const notice = (message: string): void => emit({ kind: "notice", message });
  const files = backend ? (request.operators ?? []) : [];
  const supplied = backend ? await supplyOperators(files, backend) : [];
  const needsPython =
    reference.kind !== "archive" ||
    inputs?.kind === "expressions" ||
    settings.length > 0 ||
    files.some(isPythonFile);
  const python = needsPython
    ? new (await import("./expressions")).Expressions({ ...request, backend, emit, supplied })
    : undefined;
  const open = (path: string): Archive =>
    onlyViewed && settings.length === 0
      ? viewedArchive(path, notice)
      : loadArchive(path, { notice, registry: python?.schemas ?? new SchemaRegistry(supplied) });
  const source =
    python && reference.kind !== "archive"
      ? { root: python.load(reference), extraFiles: undefined, container: undefined }
      : open(reference.path);
  const scripted = source.root;
  // Another core fetches the weights while this one compiles the code.
  const reading = backend && source.container?.readAhead("data/");
  if (python) for (const setting of settings) applySetting(scripted, setting, python);
  const model = methodOf(scripted, request.method);
  const args = inputs && readArguments(inputs, model, python, notice);
  await reading;
  return {
    scripted,
    model,
    args,
    observed: python?.observedArguments(model),
    get extraFiles() {
      return source.extraFiles;
    },
  };
}

function methodOf(scripted: Scripted, method: string | undefined): Model {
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

/** One argument for each parameter, with defaults for those left off the end. */
export function bind<Given>(
  model: Model,
  given: readonly Given[],
  convert: (item: Given, type: Type, name: string) => ScriptValue,
): ScriptValue[] {
  const parameters = model.function.schema.parameters.slice(model.self ? 1 : 0);
  const signature = `${model.function.name}(${parameters.map(({ name, type }) => `${name}: ${formatType(type)}`).join(", ")})`;
  if (given.length > parameters.length)
    throw new JobError("call", `${signature} was given ${given.length} inputs.`);
  return parameters.map(({ name, type, default: fallback }, index) => {
    if (index < given.length) return convert(given[index], type, `'${name}'`);
    if (fallback !== undefined) return fallback;
    throw new JobError("call", `${signature} needs an input for '${name}'.`);
  });
}
