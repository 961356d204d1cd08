// Tries operators on tensors without data, to learn their results' shapes and whether they write.
import {
  type Dispatcher,
  type OperatorFunction,
  ScriptError,
  UnsupportedError,
} from "#compiler/operators/dispatcher";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { schemaById } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { MissingDataError } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { PyError } from "#python/api";
import { currentContext } from "../torch/context";

const SHAPES = new TensorDispatcher({}, { checking: true });

/** Hears of each call, which `run` makes. */
export type Listener = (schema: Schema, args: readonly ScriptValue[], run: () => ScriptValue) => ScriptValue;

export class Rehearsal implements Dispatcher {
  /** The overload that lacked data. It is empty where Python did, and absent after any other failure. */
  lacking: string | undefined;
  hasWritten = false;

  constructor(private readonly listener: Listener = (_schema, _args, run) => run()) {}

  call(id: string, args: readonly ScriptValue[]): ScriptValue {
    const schema = schemaById(id);
    if (!schema) throw new UnsupportedError(`the operator ${id}`);
    this.hasWritten ||= schema.parameters.some(({ alias }) => alias?.writes);
    try {
      return this.listener(schema, args, () => SHAPES.call(id, args));
    } catch (error) {
      if (error instanceof MissingDataError) this.lacking = id;
      throw error;
    }
  }

  /** A custom operator has no rule for its shapes. */
  resolve(): OperatorFunction {
    throw new UnsupportedError("rehearsing a custom operator");
  }

  /** Undefined if the action fails, for want of data or otherwise. */
  attempt<Result>(action: () => Result): Result | undefined {
    const context = currentContext();
    const outer = context.rehearsal;
    SHAPES.state.defaultDtype = context.state.defaultDtype;
    context.rehearsal = this;
    try {
      return action();
    } catch (error) {
      if (![MissingDataError, UnsupportedError, ScriptError, PyError].some((kind) => error instanceof kind))
        throw error;
      if (error instanceof MissingDataError) this.lacking ??= "";
      return undefined;
    } finally {
      context.rehearsal = outer;
    }
  }
}
