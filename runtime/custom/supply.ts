import type { Schema } from "#compiler/schemas/schema";
import type { Backend } from "../backends/prepare";
import { loadOperators, type SuppliedOperator } from "./modules";

export const isPythonFile = (file: string): boolean => file.endsWith(".py");

/** Gives the backend the operators of the files that are not Python, and returns their schemas. */
export function supplyOperators(files: readonly string[], { dispatcher }: Backend): Schema[] {
  const supplied = new Map<string, SuppliedOperator>();
  for (const file of files.filter((name) => !isPythonFile(name)))
    for (const operator of loadOperators(file)) supplied.set(operator.schema.id, operator);
  if (supplied.size > 0) dispatcher.suppliers.push(({ id }) => supplied.get(id)?.run);
  return Array.from(supplied.values(), ({ schema }) => schema);
}
