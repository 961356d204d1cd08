// From the words of a command line to a request for the runtime.
import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { findSearchPaths } from "#analysis/search-paths";
import type { BackendName, ModelReference, ModelRequest } from "#runtime/session/jobs";
import { CommandFailure } from "./failure";
import type { ModelOptions, SearchOptions } from "./options";

/** The two parts of `file.py:NAME`. A file that exists under the whole name is not split. */
export function splitName(argument: string): { file: string; name?: string } {
  const [, file, name] = /^(.+?\.py):(.+)$/s.exec(argument) ?? [];
  return file && !existsSync(argument) ? { file, name } : { file: argument };
}

export function searchPathsFor(file: string, { searchPath = [] }: SearchOptions): string[] {
  const absent = searchPath.find((folder) => !statSync(folder, { throwIfNoEntry: false })?.isDirectory());
  if (absent !== undefined) throw new CommandFailure(`The search path '${absent}' is not a folder.`);
  return [
    ...new Set([...searchPath.map((folder) => path.resolve(folder)), ...findSearchPaths(path.dirname(file))]),
  ];
}

export function modelReference(argument: string): ModelReference {
  const { file, name } = splitName(argument);
  if (name === undefined && file.endsWith(".py")) {
    throw new CommandFailure(
      `Name the function or module in the file, as in ${file}:model or '${file}:Net(10)'.`,
    );
  }
  return name === undefined
    ? { kind: "archive", path: file }
    : { kind: "expression", path: file, expression: name };
}

export function modelRequest(argument: string, options: ModelOptions): ModelRequest {
  const model = modelReference(argument);
  const { inputs: saved, input: expressions, method, set: settings, operators } = options;
  const inputs: ModelRequest["inputs"] =
    saved === undefined ? expressions && { kind: "expressions", expressions } : { kind: "file", path: saved };
  return { model, inputs, method, settings, operators, searchPaths: searchPathsFor(model.path, options) };
}

const FOR_MODELS_ONLY = ["inputs", "input", "method", "set"] as const;

/** A Python file with no name and no inputs stands for the whole program. */
export function modelOrProgram(
  argument: string,
  options: ModelOptions,
): Omit<ModelRequest, "model"> & { readonly model: ModelReference | { kind: "program"; path: string } } {
  const { file, name } = splitName(argument);
  if (
    name !== undefined ||
    !file.endsWith(".py") ||
    FOR_MODELS_ONLY.some((option) => options[option] !== undefined)
  )
    return modelRequest(argument, options);
  return {
    model: { kind: "program", path: file },
    operators: options.operators,
    searchPaths: searchPathsFor(file, options),
  };
}

export function backendNamed(name: string): BackendName {
  if (name === "native" || name === "portable" || name === "pytorch" || name === "onnxruntime") return name;
  throw new CommandFailure(
    `Sconce does not support the ${name} backend. Choose native, portable, onnxruntime or pytorch.`,
  );
}
