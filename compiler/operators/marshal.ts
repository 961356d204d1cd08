/** Converts between TorchScript's values and the handy forms that rules and kernels use. */
import type { Parameter, Schema } from "../schemas/schema";
import type { Type } from "../types/types";
import { isScalar, tensorOf } from "../values/data";
import { DTYPES, dtypeOfCode, type DType } from "../values/dtype";
import { scalarDtype, wrappedNumbers } from "../values/promotion";
import type { Tensor } from "../values/tensor";
import { ScriptTuple, type Scalar, type ScriptValue } from "../values/values";
import { ScriptError, UnsupportedError } from "./dispatcher";

type Conversion = (value: unknown) => unknown;

export interface Marshal {
  /** `keepNumbers` leaves a number that is given for a tensor as it is. */
  liftArguments(args: readonly ScriptValue[], keepNumbers?: boolean): unknown[];
  lowerArguments(args: readonly unknown[]): ScriptValue[];
  liftResult(result: ScriptValue): unknown;
  lowerResult(result: unknown): ScriptValue;
}

const INT64_MAX = 2n ** 63n - 1n;
const unchanged: Conversion = (value) => value;

export function dtypeFromCode(code: number | bigint): DType {
  const dtype = dtypeOfCode(code);
  if (!dtype) throw new UnsupportedError(`the dtype numbered ${code}`);
  return dtype;
}

/** A number as a tensor without axes that still counts as a number in type promotion. */
export function wrapNumber(value: Scalar): Tensor {
  const tensor = tensorOf(scalarDtype(value, "float64"), [], [value]);
  wrappedNumbers.set(tensor, value);
  return tensor;
}

function lifting(type: Type, parameter: Parameter): Conversion {
  if (type.kind === "int" && parameter.declaredAs === "ScalarType")
    return (code) => dtypeFromCode(Number(code));
  // A seed needs all of its 64 bits.
  if (parameter.name === "seed") return unchanged;
  if (type.kind === "int" || type.kind === "float") return Number;
  if (type.kind === "Tensor") return (value) => (isScalar(value) ? wrapNumber(value) : value);
  return containing(type, parameter, lifting);
}

function lowering(type: Type, parameter: Parameter): Conversion {
  if (type.kind !== "int") return containing(type, parameter, lowering);
  return (value) => {
    if (typeof value === "string") return BigInt(DTYPES[value as DType].code);
    return typeof value !== "number" ? value : value >= 2 ** 63 ? INT64_MAX : BigInt(value);
  };
}

function containing(type: Type, parameter: Parameter, conversionOf: typeof lifting): Conversion {
  if (type.kind !== "Optional" && type.kind !== "List") return unchanged;
  const inner = conversionOf(type.element, parameter);
  if (type.kind === "Optional") return (value) => (value === null ? null : inner(value));
  if (inner === unchanged) return inner;
  return (value) =>
    (Array.isArray(value) ? value : new Array(parameter.fixedLength ?? 1).fill(value)).map(inner);
}

function defaultOf(schema: Schema, index: number): ScriptValue {
  const parameter = schema.parameters[index];
  if (parameter.default === undefined)
    throw new ScriptError(`${schema.id} needs the argument '${parameter.name}'.`, "TypeError");
  return parameter.default;
}

function build(schema: Schema): Marshal {
  const { parameters, results } = schema;
  const [lifts, lowers] = [lifting, lowering].map((way) => parameters.map((each) => way(each.type, each)));
  const [resultLifts, resultLowers] = [lifting, lowering].map((way) =>
    results.map((each) => way(each.type, each)),
  );
  const named = results.every(({ name }) => name) ? { fields: results.map(({ name }) => name) } : undefined;
  const given = (args: readonly unknown[], i: number): unknown =>
    args[i] === undefined ? defaultOf(schema, i) : args[i];
  return {
    liftArguments: (args, keepNumbers) => {
      const lifted = lifts.map((lift, i) =>
        keepNumbers && parameters[i].type.kind === "Tensor" ? given(args, i) : lift(given(args, i)),
      );
      return schema.variadic ? [...lifted, ...args.slice(lifts.length)] : lifted;
    },
    lowerArguments: (args) => lowers.map((lower, i) => lower(given(args, i)) as ScriptValue),
    liftResult: (result) => {
      if (result instanceof ScriptTuple) return result.items.map((item, i) => resultLifts[i](item));
      return results.length === 0 ? null : resultLifts[0](result);
    },
    lowerResult: (result) => {
      if (results.length <= 1) return results.length === 0 ? null : (resultLowers[0](result) as ScriptValue);
      return new ScriptTuple(
        resultLowers.map((lower, i) => lower((result as unknown[])[i]) as ScriptValue),
        named,
      );
    },
  };
}

const marshals = new WeakMap<Schema, Marshal>();

export function marshalOf(schema: Schema): Marshal {
  let marshal = marshals.get(schema);
  if (!marshal) marshals.set(schema, (marshal = build(schema)));
  return marshal;
}
