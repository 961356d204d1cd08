/** Kernels that create or move elements and do no arithmetic on them. */
import { joinedParts } from "#compiler/operators/rules/joins";
import { slice } from "#compiler/operators/rules/views";
import { wrapDim, wrapDims, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { toComplex } from "#compiler/values/complex-math";
import { copyInto } from "#compiler/values/copy";
import { integerOf, numberOf, tensorOf, toNumbers } from "#compiler/values/data";
import { isComplex, isIntegral } from "#compiler/values/dtype";
import { complexPart, roundToDtype } from "#compiler/values/encoding";
import type { Tensor } from "#compiler/values/tensor";
import type { Scalar } from "#compiler/values/values";
import { restride } from "#compiler/values/views";
import { produce } from "./access";

function fill(result: Tensor, _: unknown, value: Scalar): void {
  // A result starts as zeros, and its memory is not taken until it is used.
  if (value !== 0n && !Object.is(value, 0)) copyInto(result, tensorOf(result.dtype, [], [value]));
}

function arange(result: Tensor, start: Scalar, _end: Scalar, step: Scalar): void {
  if (isIntegral(result.dtype)) {
    const [first, gap] = [integerOf(start), integerOf(step)];
    return copyInto(
      result,
      tensorOf(
        result.dtype,
        result.shape,
        Array.from({ length: result.numel }, (_, i) => first + BigInt(i) * gap),
      ),
    );
  }
  produce(result, (values) => values.forEach((_, i) => (values[i] = numberOf(start) + i * numberOf(step))));
}

/** Each half counts from its own end, so that both ends are exact. */
function linspace(result: Tensor, start: Scalar, end: Scalar, steps: number): void {
  if (isComplex(result.dtype))
    return (["real", "imag"] as const).forEach((part, i) =>
      linspace(complexPart(result, i), toComplex(start)[part], toComplex(end)[part], steps),
    );
  const round = (value: number): number => roundToDtype(value, result.dtype);
  const [first, last] = [start, end].map((value) =>
    (isIntegral(result.dtype) ? Math.trunc : round)(numberOf(value)),
  );
  const step = round(round(last - first) / (steps - 1));
  produce(result, (values) => {
    for (let i = 1; i < steps; i++)
      values[i] = i < steps >> 1 ? first + step * i : last - step * (steps - 1 - i);
    values[0] = first;
  });
}

function cat(result: Tensor, parts: Tensor[], dim: number): void {
  const axis = wrapDim(dim, result.rank);
  let end = 0;
  for (const part of joinedParts(parts)) copyInto(slice(result, axis, end, (end += part.shape[axis])), part);
}

function flip(result: Tensor, self: Tensor, dims: Shape): void {
  const axes = self.rank === 0 ? [] : wrapDims(dims, self.rank);
  const last = axes.reduce(
    (offset, axis) => offset + (self.shape[axis] - 1) * self.strides[axis],
    self.offset,
  );
  copyInto(
    result,
    restride(
      self,
      self.shape,
      self.strides.map((stride, axis) => (axes.includes(axis) ? -stride : stride)),
      last,
    ),
  );
}

export function constantPad(result: Tensor, self: Tensor, pad: Shape, value: Scalar): void {
  fill(result, null, value);
  let [target, source] = [result, self];
  for (let i = 0; i < pad.length; i += 2) {
    const axis = self.rank - 1 - i / 2;
    const inset = (x: Tensor, sign: number): Tensor =>
      slice(x, axis, Math.max(sign * pad[i], 0), Math.max(x.shape[axis] - Math.max(sign * pad[i + 1], 0), 0));
    [target, source] = [inset(target, 1), inset(source, -1)];
  }
  copyInto(target, source);
}

export const MOVEMENT: KernelTable = {
  empty: () => undefined,
  full: fill,
  full_like: fill,
  arange,
  linspace,
  clone: copyInto,
  cat,
  flip,
  constant_pad_nd: constantPad,
  repeat_interleave: (result: Tensor, counts: Tensor) =>
    produce(result, (values) => {
      let end = 0;
      toNumbers(counts).forEach((count, i) => values.fill(i, end, (end += count)));
    }),
};
