import type { Schema } from "../schemas/schema";
import { withoutData } from "../values/copy";
import { MissingDataError, Tensor } from "../values/tensor";
import { ScriptTuple, type ScriptValue } from "../values/values";
import { applyBody } from "./definition";
import { UnsupportedError, type OperatorFunction } from "./dispatcher";
import { marshalOf } from "./marshal";
import { operatorOf, type Operator } from "./registry";
import { TensorDispatcher } from "./tensor-dispatcher";

function primitiveFlops(
  { schema, traits, definition }: Operator,
  args: readonly ScriptValue[],
  output: ScriptValue,
): number {
  const result = output instanceof ScriptTuple ? output.items[0] : output;
  if (!(result instanceof Tensor)) return 0;
  if (definition.flops)
    return applyBody(definition.flops, [result, ...marshalOf(schema).liftArguments(args)]);
  if (traits.has("reduction") && args[0] instanceof Tensor) return args[0].numel;
  return traits.has("elementwise") ? result.numel : 0;
}

class CountingDispatcher extends TensorDispatcher {
  flops = 0;

  override resolve(schema: Schema): OperatorFunction | undefined {
    const run = super.resolve(schema);
    const operator = operatorOf(schema);
    if (!run || operator?.kind !== "primitive") return run;
    return (args) => {
      const result = run(args);
      this.flops += primitiveFlops(operator, args, result);
      return result;
    };
  }
}

/**
 * The arithmetic of one call by the textbook method: a multiply-add is two operations, an elementwise function
 * one per element, and moving data none. It is 0 where shapes alone do not tell. The arguments are left as they are.
 */
export function flopsOf(schema: Schema, args: readonly ScriptValue[]): number {
  const counter = new CountingDispatcher({}, { checking: true });
  try {
    counter.resolve(schema)?.(args.map(withoutData));
  } catch (error) {
    if (error instanceof MissingDataError || error instanceof UnsupportedError) return 0;
    throw error;
  }
  return counter.flops;
}
