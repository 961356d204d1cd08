// How far one result is from another.
import { itemsOf } from "#compiler/passes/analysis/contents";
import { sameSizes } from "#compiler/passes/analysis/examples";
import { dequantizedValues, toNumbers } from "#compiler/values/data";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";

/**
 * The largest difference within any tensor or number, as a share of the largest magnitude in `expected`'s.
 * It is infinite where the two differ in structure, shape or text, or in where they are not finite.
 */
export function relativeDifference(found: ScriptValue, expected: ScriptValue): number {
  if (found instanceof Tensor && expected instanceof Tensor)
    return sameSizes(found.shape, expected.shape)
      ? ofNumbers(numbersOf(found), numbersOf(expected))
      : Infinity;
  if (typeof found === "number" && typeof expected === "number") return ofNumbers([found], [expected]);
  if (found === null || typeof found !== "object" || expected === null || typeof expected !== "object")
    return found === expected ? 0 : Infinity;
  const [ours, theirs] = [itemsOf(found), itemsOf(expected)];
  if (found.constructor !== expected.constructor || ours.length !== theirs.length) return Infinity;
  return ours.reduce<number>((worst, item, at) => Math.max(worst, relativeDifference(item, theirs[at])), 0);
}

const numbersOf = (tensor: Tensor): ArrayLike<number> =>
  tensor.quantization ? dequantizedValues(tensor) : toNumbers(tensor);

function ofNumbers(found: ArrayLike<number>, expected: ArrayLike<number>): number {
  let [difference, magnitude] = [0, 0];
  for (let at = 0; at < expected.length; at++) {
    if (Number.isFinite(found[at]) && Number.isFinite(expected[at])) {
      difference = Math.max(difference, Math.abs(found[at] - expected[at]));
      magnitude = Math.max(magnitude, Math.abs(expected[at]));
    } else if (!Object.is(found[at], expected[at])) return Infinity;
  }
  return difference === 0 ? 0 : difference / magnitude;
}
