/** In-place and `out=` overloads, all derived from the overload that writes nothing. */
import { overloadsOf } from "../schemas/registry";
import type { Parameter, Schema } from "../schemas/schema";
import type { Type } from "../types/types";
import { canCast } from "../values/promotion";
import { Tensor } from "../values/tensor";
import { call, callSchema, copyTo } from "./calls";
import type { Definition } from "./definition";
import { fail, formatShape, sameShape } from "./shapes";

export const writesArguments = (schema: Schema): boolean =>
  schema.parameters.some(({ alias }) => alias?.writes);

const isOut = (parameter: Parameter): boolean => Boolean(parameter.keywordOnly && parameter.alias?.writes);
const outline = (type: Type): string =>
  "element" in type ? `${type.kind}(${outline(type.element)})` : type.kind;
const IRREGULAR_NAMES: Readonly<Record<string, string>> = { "aten::normal_": "aten::normal_functional" };

/** The overload of `name` with these parameter types. With `prefix`, it may take more that have defaults. */
export function overloadTaking(
  name: string,
  wanted: readonly Parameter[],
  prefix = false,
): Schema | undefined {
  return overloadsOf(name).find(
    (schema) =>
      !schema.parameters.some(isOut) &&
      wanted.every(
        (parameter, i) =>
          i < schema.parameters.length && outline(parameter.type) === outline(schema.parameters[i].type),
      ) &&
      schema.parameters.slice(wanted.length).every((extra) => prefix && extra.default !== undefined),
  );
}

/** `add.Tensor` for `add_.Tensor` and for `add.out`. */
export function functionalVariant(schema: Schema): Schema | undefined {
  const { name, parameters } = schema;
  const inputs = parameters.filter((parameter) => !isOut(parameter));
  if (inputs.length < parameters.length)
    return overloadTaking(name, inputs) ?? overloadTaking(name, inputs, true);
  if (parameters[0]?.type.kind !== "Tensor" || !parameters[0].alias?.writes) return undefined;
  const plain =
    IRREGULAR_NAMES[name] ??
    (name.includes("::__i") ? name.replace("::__i", "::__") : name.replace(/_$/, ""));
  return plain === name ? undefined : overloadTaking(plain, inputs);
}

function requireCast(result: Tensor, target: Tensor): void {
  if (!canCast(result.dtype, target.dtype))
    fail(`The result is ${result.dtype}, which cannot be written to a tensor of ${target.dtype}.`);
}

function inPlace(functional: Schema, self: Tensor, rest: readonly unknown[]): Tensor {
  const result = callSchema<Tensor>(functional, [self, ...rest]);
  if (result === self) return self;
  if (!sameShape(result.shape, self.shape))
    fail(
      `The result has shape ${formatShape(result.shape)}, so it cannot replace a tensor of shape ${formatShape(self.shape)} in place.`,
    );
  requireCast(result, self);
  return copyTo(self, result);
}

function intoOut(schema: Schema, functional: Schema, args: readonly unknown[]): Tensor | Tensor[] {
  const outs = args
    .filter((_, i) => isOut(schema.parameters[i]))
    .flat()
    .filter((out) => out instanceof Tensor);
  const inputs = args.filter((_, i) => !isOut(schema.parameters[i]));
  // A factory's `out` stands in for its dtype.
  const extra = functional.parameters
    .slice(inputs.length)
    .map(({ name }) => (name === "dtype" ? outs[0].dtype : undefined));
  [callSchema<Tensor | Tensor[]>(functional, [...inputs, ...extra])].flat().forEach((result, i) => {
    requireCast(result, outs[i]);
    if (!sameShape(result.shape, outs[i].shape)) call("resize_", outs[i], result.shape);
    copyTo(outs[i], result);
  });
  return schema.results.length === 1 ? outs[0] : outs;
}

/** The definition of a writing overload, given that of its functional variant. */
export function deriveVariant(schema: Schema, functional: Schema, base: Definition): Definition {
  const traits = base.traits;
  if (schema.parameters.some(isOut))
    return { kind: "decomposition", traits, body: (...args: unknown[]) => intoOut(schema, functional, args) };
  if (base.kind !== "view")
    return {
      kind: "decomposition",
      traits,
      body: (self: Tensor, ...rest: unknown[]) => inPlace(functional, self, rest),
    };
  return {
    kind: "view",
    traits,
    body: (self: Tensor, ...rest: unknown[]) => {
      const { shape, strides, offset, quantization } = callSchema<Tensor>(functional, [self, ...rest]);
      return Object.assign(self, { shape, strides, offset, quantization });
    },
  };
}
