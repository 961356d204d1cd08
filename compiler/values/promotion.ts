import { ScriptError } from "../operators/dispatcher";
import {
  complexTypeOf,
  DTYPES,
  isComplex,
  isFloat,
  realTypeOf,
  type DType,
  type DTypeCategory,
} from "./dtype";
import { Tensor } from "./tensor";
import type { Scalar } from "./values";

export type Operand = Tensor | Scalar;

const RANKS: Record<DTypeCategory, number> = { bool: 0, integer: 1, float: 2, complex: 3, quantized: 4 };
const rankOf = (dtype: DType): number => RANKS[DTYPES[dtype].category];

/** Tensors that stand for a Python number, and so count as one in promotion. */
export const wrappedNumbers = new WeakMap<Tensor, Scalar>();

/** The dtype that `torch.tensor` gives a number. */
export function scalarDtype(value: Scalar, defaultDtype: DType = "float32"): DType {
  if (typeof value === "number") return defaultDtype;
  return typeof value === "bigint"
    ? "int64"
    : typeof value === "boolean"
      ? "bool"
      : complexTypeOf(defaultDtype);
}

/** The smallest dtype that holds both. */
export function promoteTypes(a: DType, b: DType): DType {
  if (a === b) return a;
  const [low, high] = rankOf(a) <= rankOf(b) ? [a, b] : [b, a];
  const wideUnsigned = [a, b].some((dtype) => dtype.startsWith("uint") && dtype !== "uint8");
  if (rankOf(high) === RANKS.quantized || (wideUnsigned && !isFloat(high)))
    throw new ScriptError(`No dtype holds both ${a} and ${b}.`);
  if (isComplex(high)) return complexTypeOf(promoteTypes(realTypeOf(low), realTypeOf(high)));
  if (rankOf(low) < rankOf(high)) return high;
  if (DTYPES[a].bytes !== DTYPES[b].bytes) return DTYPES[a].bytes > DTYPES[b].bytes ? a : b;
  return isFloat(a) ? "float32" : "int16";
}

/** A lesser operand changes the dtype only if it is a higher kind of number. */
function overrule(greater: DType | undefined, lesser: DType | undefined): DType | undefined {
  if (!greater || !lesser || rankOf(lesser) <= rankOf(greater)) return greater ?? lesser;
  return isFloat(greater) && isComplex(lesser) ? complexTypeOf(greater) : lesser;
}

/** The dtype of arithmetic on these. Tensors with axes count most, then those without, then numbers. */
export function resultType(operands: readonly Operand[], defaultDtype: DType = "float32"): DType {
  const tiers: (DType | undefined)[] = [undefined, undefined, undefined];
  for (const given of operands) {
    const operand =
      given instanceof Tensor && given.rank === 0 ? (wrappedNumbers.get(given) ?? given) : given;
    const tier = operand instanceof Tensor ? (operand.rank > 0 ? 0 : 1) : 2;
    const dtype = operand instanceof Tensor ? operand.dtype : scalarDtype(operand, defaultDtype);
    tiers[tier] = promoteTypes(tiers[tier] ?? dtype, dtype);
  }
  return overrule(tiers[0], overrule(tiers[1], tiers[2])) ?? defaultDtype;
}

/** Whether a result may be written to a tensor of dtype `to`: never to a lower kind of number. */
export const canCast = (from: DType, to: DType): boolean => rankOf(from) <= rankOf(to);
