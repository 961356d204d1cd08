// Brings a call's arguments into the forms that rules take.
import { marshalOf } from "#compiler/operators/marshal";
import type { Schema } from "#compiler/schemas/schema";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { constant } from "./builder";
import { Wire } from "./graph";
import { mapLeaves, wiresIn } from "./leaves";
import { standIn } from "./tensors";

/** A flag or an axis that varied would pass for true or for NaN. */
export function requireFixedSettings({ id, parameters }: Schema, args: readonly ScriptValue[]): void {
  parameters.forEach(({ name, type, declaredAs }, at) => {
    if (!wiresIn(args[at]).some(({ kind }) => kind === "number")) return;
    let { kind } = type;
    for (let inner = type; "element" in inner; inner = inner.element) ({ kind } = inner.element);
    if (
      kind !== "Tensor" &&
      kind !== "Scalar" &&
      declaredAs !== "SymInt" &&
      !/^(t|data|split_sizes|steps|output_size)$/.test(name) &&
      !/NumToTensor/.test(id)
    )
      refuse(`ONNX needs '${name}' to be fixed, and here it varies from call to call.`);
  });
}

export function lift(schema: Schema, args: readonly ScriptValue[]): unknown[] {
  requireFixedSettings(schema, args);
  const isNumber = (leaf: unknown): leaf is Wire => leaf instanceof Wire && leaf.kind === "number";
  const plain = args.map((arg) => mapLeaves(arg, (leaf) => (isNumber(leaf) ? standIn(leaf) : leaf)));
  const restore = (lifted: unknown, given: ScriptValue): unknown => {
    if (Array.isArray(lifted))
      return lifted.map((item, at) => restore(item, Array.isArray(given) ? given[at] : given));
    return isNumber(given) ? given : lifted instanceof Tensor ? constant(lifted) : lifted;
  };
  return marshalOf(schema)
    .liftArguments(plain)
    .map((lifted, at) => restore(lifted, args[at]));
}
