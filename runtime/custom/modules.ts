// Operators from a JavaScript module or a native addon, which exports a function under each schema.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { isModuleNamespaceObject } from "node:util/types";
import { type OperatorFunction, ScriptError } from "#compiler/operators/dispatcher";
import { parseSchema, SchemaSyntaxError } from "#compiler/schemas/parse";
import { overloadsOf } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { tupleOf } from "#compiler/types/types";
import { JobError } from "../session/failure";
import { fromPlain, toPlain } from "./values";

export interface SuppliedOperator {
  readonly schema: Schema;
  readonly run: OperatorFunction;
}

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** This runs the file's code, with all of this process's rights. */
export function loadOperators(file: string): SuppliedOperator[] {
  const entries = Object.entries(exportsOf(file));
  if (entries.length === 0)
    throw new JobError(
      "call",
      `${file} exports no operators. Export an object that has a function under each schema.`,
    );
  return entries.map(([text, body]) => {
    const schema = schemaOf(text, file);
    if (typeof body !== "function") throw new JobError("call", `In ${file}, ${schema.id} is not a function.`);
    return { schema, run: adapt(schema, body as (...args: unknown[]) => unknown) };
  });
}

function exportsOf(file: string): object {
  const absolute = path.resolve(file);
  if (!existsSync(absolute)) throw new JobError("call", `${file} cannot be read: there is no such file.`);
  try {
    // The command runs from cached bytecode, which cannot use `import()`. Node requires ES modules too.
    const loaded: unknown = createRequire(absolute)(absolute);
    return Object(isModuleNamespaceObject(loaded) ? Reflect.get(Object(loaded), "default") : loaded);
  } catch (error) {
    throw new JobError("call", `${file} cannot be loaded as operators: ${messageOf(error)}`);
  }
}

/** An operator that PyTorch or torchvision declares keeps its own schema, so that graphs find it. */
function schemaOf(text: string, file: string): Schema {
  try {
    const schema = parseSchema(text);
    if (!schema.name.includes("::"))
      throw new SchemaSyntaxError("Its name needs a namespace, as in my_ops::name.");
    return overloadsOf(schema.name).find(({ id }) => id === schema.id) ?? schema;
  } catch (error) {
    if (!(error instanceof SchemaSyntaxError)) throw error;
    throw new JobError(
      "call",
      `In ${file}, ${JSON.stringify(text)} is not an operator's schema. ${error.message}`,
    );
  }
}

function adapt({ id, parameters, results }: Schema, body: (...args: unknown[]) => unknown): OperatorFunction {
  const resultType = results.length === 1 ? results[0].type : tupleOf(results.map(({ type }) => type));
  const written =
    results.length === 1 && results[0].alias?.writes
      ? parameters.findIndex(({ alias }) => alias?.writes)
      : -1;
  return (args) => {
    const afterwards: (() => void)[] = [];
    const plain = parameters.map(({ alias, default: fallback }, index) =>
      toPlain(index < args.length ? args[index] : (fallback ?? null), alias?.writes ? afterwards : undefined),
    );
    let result: unknown;
    try {
      result = body(...plain);
    } catch (error) {
      throw new ScriptError(`${id} failed: ${messageOf(error)}`);
    }
    for (const finish of afterwards) finish();
    if (written >= 0) return args[written];
    return results.length === 0 ? null : fromPlain(result, resultType, `The result of ${id}`);
  };
}
