// Questions about a tensor, and arithmetic on numbers that vary.
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { byOperator } from "#compiler/operators/keys";
import { fail } from "#compiler/operators/shapes";
import type { Schema } from "#compiler/schemas/schema";
import { isScalar } from "#compiler/values/data";
import { type DType, isFloat } from "#compiler/values/dtype";
import type { ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { aten, cast, recast } from "./builder";
import { NEEDS_FIXED, NEEDS_LAYOUT, type Size, Wire } from "./graph";
import { Handle } from "./memory";
import {
  ceilDivide,
  floorDivide,
  greatest,
  least,
  minus,
  modulo,
  plus,
  sameSize,
  tensorAsSize,
  times,
} from "./sizes";
import { and, as, equal, not, numel, type Operand, reshape, sizeAt, standIn } from "./tensors";

export const intOf = (size: Size): ScriptValue => (typeof size === "number" ? BigInt(size) : size);

export function sizeOf(value: ScriptValue): Size {
  if (value instanceof Wire) return tensorAsSize(value);
  return Number.isSafeInteger(Number(value)) ? Number(value) : recast(as(value as bigint, "int64"), "number");
}

const numberDtype = (dtype: DType): DType =>
  dtype === "bool" ? dtype : isFloat(dtype) ? "float64" : "int64";

/** A tensor of one element as a Python number. */
export function numberOf(x: Wire, dtype = numberDtype(x.dtype)): ScriptValue {
  const single = reshape(x, []);
  return dtype === "int64" ? intOf(tensorAsSize(single)) : recast(cast(single, dtype), "number");
}

const QUESTIONS: Readonly<Record<string, (x: Handle, setting: ScriptValue) => ScriptValue>> = {
  "size sym_size": (x, dim) =>
    dim === undefined
      ? x.outline.dims.map(intOf)
      : intOf(
          x.rank > 0
            ? sizeAt(x.outline, Number(dim))
            : fail("A tensor with no dimensions has no sizes.", "IndexError"),
        ),
  "numel sym_numel": (x) => intOf(numel(x.outline)),
  len: (x) => intOf(x.outline.dims[0] ?? fail("A tensor with no dimensions has no length.", "TypeError")),
  is_same_size: (x, other) =>
    listsEqual(x.outline.dims.map(intOf), (other as Handle).outline.dims.map(intOf)),
  "item _local_scalar_dense ScalarImplicit": (x) => numberOf(x.read()),
  "Int IntImplicit": (x) => numberOf(x.read(), "int64"),
  "Float FloatImplicit": (x) => numberOf(x.read(), "float64"),
  "Bool is_nonzero": (x) => numberOf(x.read(), "bool"),
};

const BY_NAME = byOperator(QUESTIONS);
const READS_VALUES =
  /::(item|_local_scalar_dense|Int|Float|Bool|is_nonzero|Complex|\w+Implicit|_assert_async)$/;
const READS_LAYOUT = /stride|contiguous|storage_offset|non_overlapping|is_set_to/;

export function answer({ id, name }: Schema, args: readonly ScriptValue[], real: Dispatcher): ScriptValue {
  const [x, setting] = args;
  if (/seed|Generator/.test(name)) refuse("ONNX has no generator of random numbers to set.");
  const askPlainly = (): ScriptValue =>
    real.call(
      id,
      args.map((arg) => (arg instanceof Wire ? standIn(arg) : arg)),
    );
  if (!(x instanceof Handle)) return askPlainly();
  const known = READS_VALUES.test(name) ? x.read().constant : undefined;
  if (known) return real.call(id, args.with(0, known));
  if (name === "aten::_assert_async") return null;
  if (READS_LAYOUT.test(name) && (!x.isPacked || (/offset|is_set_to/.test(name) && x.view)))
    refuse(NEEDS_LAYOUT);
  if (/stride/.test(name) && !x.outline.isFixed) refuse(NEEDS_FIXED);
  const ask = BY_NAME.get(name);
  return ask ? ask(x, setting) : askPlainly();
}

function numbersEqual(a: ScriptValue, b: ScriptValue): boolean | Wire {
  if (!(a instanceof Wire || b instanceof Wire)) return a === b;
  if (a instanceof Wire && b instanceof Wire && a.dtype !== "float64" && sameSize(a, b)) return true;
  const dtype = commonDtype([a, b] as Operand[]);
  return recast(equal(as(a as Operand, dtype), b as Operand), "number");
}

/** For lists of numbers. */
export function listsEqual(a: readonly ScriptValue[], b: readonly ScriptValue[]): boolean | Wire {
  const tests = a.length === b.length ? a.map((item, at) => numbersEqual(item, b[at])) : [false];
  const open = tests.filter((each) => each instanceof Wire);
  return tests.includes(false)
    ? false
    : open.length === 0 ||
        recast(
          open.reduce((x, y) => and(x, y)),
          "number",
        );
}

export const negated = (truth: boolean | Wire): ScriptValue =>
  truth instanceof Wire ? recast(not(truth), "number") : !truth;

function commonDtype(operands: readonly Operand[]): DType {
  const kinds = operands.map((operand) => typeof standIn(operand));
  return kinds.includes("number") ? "float64" : kinds.includes("bigint") ? "int64" : "bool";
}

const ON_INTS: Readonly<Record<string, (...sizes: Size[]) => Size>> = {
  add: plus,
  sub: minus,
  mul: times,
  neg: (a) => minus(0, a),
  floordiv: floorDivide,
  remainder: modulo,
  min: least,
  max: greatest,
  floor: (a) => a,
  ceil: (a) => a,
  __derive_index: (index, start, step) => plus(start, times(index, step)),
  __range_length: (low, high, step) => {
    if (typeof step !== "number") refuse(NEEDS_FIXED);
    return ceilDivide(greatest(step > 0 ? minus(high, low) : minus(low, high), 0), Math.abs(step));
  },
};

/** The tensor operator that does the same, where its name differs or it needs an overload. */
const ON_TENSORS: Readonly<Record<string, string>> = {
  ...Object.fromEntries(
    "add sub mul div remainder fmod lt le gt ge __and__ __or__ __xor__"
      .split(" ")
      .map((name) => [name, `${name}.Tensor`]),
  ),
  ...Object.fromEntries(
    "neg abs floor ceil round sqrt exp log log1p log10 sin cos tanh isnan isinf isfinite"
      .split(" ")
      .map((name) => [name, name]),
  ),
  pow: "pow.Tensor_Tensor",
  min: "minimum",
  max: "maximum",
  fabs: "abs",
  __not__: "logical_not",
};

/** An operator on Python numbers, of which at least one varies. */
export function compute({ name: qualifiedName, results }: Schema, args: readonly ScriptValue[]): ScriptValue {
  const name = qualifiedName.split("::")[1];
  const operands = args.filter((arg) => arg instanceof Wire || isScalar(arg));
  if (operands.length < args.length || results.length !== 1) refuse(NEEDS_FIXED);
  if (name === "eq") return numbersEqual(args[0], args[1]);
  if (name === "ne") return negated(numbersEqual(args[0], args[1]));
  const given = ({ int: "int64", float: "float64", bool: "bool" } as Partial<Record<string, DType>>)[
    results[0].type.kind
  ];
  const common = given === "float64" ? given : commonDtype(operands);
  if (common === "int64" && given !== "bool" && Object.hasOwn(ON_INTS, name))
    return intOf(ON_INTS[name](...args.map(sizeOf)));
  const [a, b] = operands.map((operand) => asTensor(as(operand, common)));
  if (/^(Int|Float|Bool)$/.test(name)) return numberOf(a, given);
  if (name === "floordiv") return numberOf(aten("floor", aten("div.Tensor", a, b)), given);
  if (!Object.hasOwn(ON_TENSORS, name) || (name === "log" && b))
    refuse("ONNX cannot compute it for a number that varies from call to call.");
  return numberOf(aten(ON_TENSORS[name], a, b), given);
}

export const asTensor = (wire: Wire): Wire => (wire.kind === "number" ? recast(wire, "tensor") : wire);
