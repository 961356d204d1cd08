// More inputs like the ones that were given.
import { tensorOf, toNumbers, toScalars } from "#compiler/values/data";
import { isFloat } from "#compiler/values/dtype";
import { Generator } from "#compiler/values/generator";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { mapTensors, tensorsOf } from "./values";

type Arguments = readonly ScriptValue[];

/** How many of the sizes past the first axis are changed, each in a trial of its own. */
const OTHER_SIZES = 2;

/** The given arguments, new values, and other shapes. The model may refuse some of those. */
export function trialsFrom(args: Arguments, seed: number): Arguments[] {
  const chance = new Generator(BigInt(seed) + 1n);
  const shapes = tensorsOf([...args]).map(({ shape }) => shape);
  const drawn = (resize: (size: number, axis: number) => number): Arguments =>
    args.map((arg) => mapTensors(arg, (tensor) => tensorLike(tensor, tensor.shape.map(resize), chance)));
  const batch = shapes.find((shape) => shape.length > 0)?.[0];
  const sizes = new Set(shapes.flatMap((shape) => shape.slice(1).reverse()).filter((size) => size > 1));
  const resized = [...sizes].slice(0, OTHER_SIZES).map((old) => {
    const changed = old > 8 ? (old >> 1) + 1 : old + 1;
    return (size: number, axis: number): number => (axis > 0 && size === old ? changed : size);
  });
  const rebatched = (size: number, axis: number): number => (axis === 0 && size === batch ? size + 1 : size);
  if (shapes.length === 0) return [args];
  return [
    args,
    drawn((size) => size),
    drawn((size) => size),
    ...[...(batch ? [rebatched] : []), ...resized].map(drawn),
  ];
}

/** Integers may be indices and floats may have to be positive, so new values keep to the range of the old. */
function tensorLike(tensor: Tensor, shape: readonly number[], chance: Generator): Tensor {
  if (tensor.numel === 0 || tensor.quantization) return tensor;
  const length = elementCount(shape);
  const pick = <Item>(items: ArrayLike<Item>): Item => items[chance.next32() % items.length];
  if (!isFloat(tensor.dtype)) {
    const old = toScalars(tensor);
    return tensorOf(
      tensor.dtype,
      shape,
      Array.from({ length }, () => pick(old)),
    );
  }
  const old = toNumbers(tensor);
  let [low, high] = [Infinity, -Infinity];
  for (const value of old) [low, high] = [Math.min(low, value), Math.max(high, value)];
  const isMask = !Number.isFinite(high - low);
  if (low === high) [low, high] = low > 0 ? [0, 2 * low] : [low - 1, low + 1];
  const draw = (): number => (isMask ? pick(old) : low + (high - low) * chance.nextDouble());
  return tensorOf(tensor.dtype, shape, Float64Array.from({ length }, draw));
}
