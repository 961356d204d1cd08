// What a value of the graph is in generated code. Every shape and stride is known at export.
import { exampleOfType } from "#compiler/passes/analysis/examples";
import type { Type } from "#compiler/types/types";
import { withoutData } from "#compiler/values/copy";
import type { DType } from "#compiler/values/dtype";
import type { Quantization, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import type { Layout } from "../../../plan/layout";
import { type Fixed, type Group, type NumberForm, type TensorForm, valueOfGroup } from "../forms";
import { C_TYPES } from "./cpp";

/** Memory of the workspace is in use from `first` to `last`, which count the nodes written. */
export interface Memory {
  readonly kind: "workspace" | "input" | "output" | "constant";
  readonly bytes: number;
  readonly first: number;
  last: number;
}

export interface TensorOperand extends TensorForm {
  readonly strides: readonly number[];
  readonly quantization?: Quantization;
  /** To its first element. */
  readonly pointer: string;
  /** Where it may lie. */
  readonly memories: readonly Memory[];
  readonly constant?: Tensor;
}

export interface NumberOperand extends NumberForm {
  readonly code: string;
  readonly constant?: bigint | number | boolean;
}

export interface GroupOperand extends Group<Operand> {
  readonly items: readonly Operand[];
}

/** `unset` is never read, and `refused` comes from an obstacle. */
export type Operand =
  TensorOperand | NumberOperand | Fixed | GroupOperand | { readonly kind: "unset" | "refused" };

/** The message completes "… because". */
export class NotExportable extends Error {}

export function demand(condition: boolean, otherwise: string): asserts condition {
  if (!condition) throw new NotExportable(otherwise);
}

export function cType(dtype: DType): string {
  const type = C_TYPES[dtype];
  demand(type !== undefined, `there are no native kernels for ${dtype}`);
  return type;
}

export const isNumber = (operand: Operand): operand is NumberOperand => "code" in operand;
export const layoutOf = ({ shape, strides }: TensorOperand): Layout => ({ shape, strides, offset: 0 });

export function asTensor(operand: Operand): TensorOperand {
  demand(operand.kind === "tensor", "it works on a value that is not a tensor of known shape");
  return operand;
}

export function asNumber(operand: Operand): NumberOperand {
  demand(isNumber(operand), "it works on a value that is not a real number");
  return operand;
}

export const someOperand = (operand: Operand, test: (part: Operand) => boolean): boolean =>
  test(operand) || ("items" in operand && operand.items.some((item) => someOperand(item, test)));

/** For numbers that have no bearing on a shape. */
export const STAND_INS: Partial<Record<Type["kind"], ScriptValue>> = { int: 0n, float: 1, bool: true };

/** For the rules that give shapes. `withData` leaves constant tensors as they are. */
export function exampleOf(operand: Operand, withData = false): ScriptValue {
  if (operand.kind === "tensor") {
    const { constant } = operand;
    if (constant) return withData ? constant : withoutData(constant);
    return exampleOfType({ ...operand, kind: "Tensor" });
  }
  if (isNumber(operand)) return operand.constant ?? STAND_INS[operand.kind] ?? null;
  if ("items" in operand)
    return valueOfGroup({ ...operand, items: operand.items.map((item) => exampleOf(item, withData)) });
  demand(operand.kind === "fixed", "it reads a value that is not set");
  return operand.value;
}

export const REFUSED: Operand = { kind: "refused" };
export const isRefused = (operand: Operand): boolean =>
  someOperand(operand, ({ kind }) => kind === "refused");
