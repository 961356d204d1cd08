// Lets scripted code call the operators that a running Python program has implemented with `torch.library`.
import { type OperatorFunction, ScriptError } from "#compiler/operators/dispatcher";
import type { Schema } from "#compiler/schemas/schema";
import { tupleOf } from "#compiler/types/types";
import { currentSite } from "#prelude/jit/current";
import { crossBorder } from "#prelude/jit/objects/arguments";
import type { TorchContext } from "#prelude/torch/context";
import { callImplementation } from "#prelude/torch/eager";
import { PyError } from "#python/api";

export function pythonOperator(
  { implementations }: TorchContext,
  schema: Schema,
): OperatorFunction | undefined {
  const implementation = implementations.get(schema.id);
  if (!implementation) return undefined;
  const types = schema.results.map(({ type }) => type);
  return (args) => {
    try {
      const result = callImplementation(schema, implementation, args);
      if (types.length === 0) return null;
      return crossBorder(
        result,
        types.length === 1 ? types[0] : tupleOf(types),
        currentSite(),
        `In the result of ${schema.id}`,
      );
    } catch (error) {
      throw error instanceof PyError ? new ScriptError(`${schema.id} failed: ${error.summary}`) : error;
    }
  };
}
