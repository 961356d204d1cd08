import { elementCount, type Tensor } from "../../values/tensor";
import { call, flatten, mean, reshape, squeeze, unsqueeze, zeros } from "../calls";
import { decomposition, primitive, type Definition, type Rules } from "../definition";
import { imageResult } from "../layout";
import {
  fail,
  formatShape,
  perAxis,
  requireRank,
  requireSizes,
  shapeText,
  span,
  type Shape,
} from "../shapes";

/** How a window moves along one axis. */
export interface Sliding {
  readonly kernel: number;
  readonly stride: number;
  readonly padding: number;
  readonly dilation: number;
}

export function slidingAxes(
  spatial: number,
  kernel: Shape,
  stride: Shape,
  padding: Shape,
  dilation: Shape = [1],
): Sliding[] {
  const [sizes, steps, pads, gaps] = Object.entries({
    "kernel size": kernel,
    stride: stride.length > 0 ? stride : kernel,
    padding,
    dilation,
  }).map(([name, values]) => perAxis(values, spatial, name));
  if ([...sizes, ...steps, ...gaps].some((value) => value < 1))
    fail("The kernel size, stride and dilation must be positive.");
  return sizes.map((size, axis) => ({
    kernel: size,
    stride: steps[axis],
    padding: pads[axis],
    dilation: gaps[axis],
  }));
}

export function windowCount(
  length: number,
  { kernel, stride, padding, dilation }: Sliding,
  ceil = false,
): number {
  const count =
    (ceil ? Math.ceil : Math.floor)((length + 2 * padding - dilation * (kernel - 1) - 1) / stride) + 1;
  // The last window may not start in the padding.
  return ceil && (count - 1) * stride >= length + padding ? count - 1 : count;
}

function resized(self: Tensor, sizes: Shape): Tensor {
  requireRank(self, [sizes.length + 1, sizes.length + 2], "The input of pooling");
  const shape = [...self.shape.slice(0, -sizes.length), ...requireSizes(sizes)];
  return imageResult(self.dtype, shape, ...(self.rank === sizes.length + 2 ? [self] : []));
}

function pooled(self: Tensor, axes: readonly Sliding[], ceil: boolean): Tensor {
  requireRank(self, [axes.length + 1, axes.length + 2], "The input of pooling");
  if (axes.some(({ kernel, padding }) => padding < 0 || 2 * padding > kernel))
    fail("Pooling can be padded by at most half of its kernel size.");
  const sizes = axes.map((sliding, axis) =>
    windowCount(self.shape[self.rank - axes.length + axis], sliding, ceil),
  );
  if (sizes.some((size) => size < 1))
    fail(
      `The input of shape ${shapeText(self)} is too small for a pooling window of ${formatShape(axes.map(({ kernel }) => kernel))}.`,
    );
  return resized(self, sizes);
}

const withIndices = (result: Tensor): Tensor[] => [result, imageResult("int64", result.shape, result)];

export type MaxPoolArguments = [
  self: Tensor,
  kernel: Shape,
  stride: Shape,
  padding: Shape,
  dilation: Shape,
  ceil: boolean,
];

function poolingRules(spatial: number): Rules {
  const flops = (result: Tensor, _: Tensor, kernel: Shape): number =>
    result.numel * elementCount(perAxis(kernel, spatial, "kernel size"));
  const largest = (...[self, kernel, stride, padding, dilation, ceil]: MaxPoolArguments): Tensor =>
    pooled(self, slidingAxes(spatial, kernel, stride, padding, dilation), ceil);
  const adapted = (self: Tensor, sizes: Shape): Tensor =>
    resized(self, perAxis(sizes, spatial, "output size"));
  const adaptive = { flops: (_: Tensor, self: Tensor) => self.numel };
  return {
    [`max_pool${spatial}d`]: primitive(largest, { flops }),
    [`max_pool${spatial}d_with_indices`]: primitive(
      (...args: MaxPoolArguments) => withIndices(largest(...args)),
      { flops },
    ),
    [`avg_pool${spatial}d`]: primitive(
      (self: Tensor, kernel: Shape, stride: Shape, padding: Shape, ceil: boolean) =>
        pooled(self, slidingAxes(spatial, kernel, stride, padding), ceil),
      { flops },
    ),
    [`_adaptive_avg_pool${spatial}d`]: primitive(adapted, adaptive),
    [`adaptive_max_pool${spatial}d`]: primitive(
      (self: Tensor, sizes: Shape) => withIndices(adapted(self, sizes)),
      adaptive,
    ),
    [`adaptive_avg_pool${spatial}d`]: decomposition((self: Tensor, sizes: Shape) =>
      elementCount(adapted(self, sizes).shape.slice(-spatial)) === 1
        ? mean(self, span(-spatial, 0), true)
        : call(`_adaptive_avg_pool${spatial}d`, self, sizes),
    ),
    [`fractional_max_pool${spatial}d`]: primitive(
      (self: Tensor, kernel: Shape, sizes: Shape, samples: Tensor) => {
        const result = adapted(self, sizes);
        const fits = perAxis(kernel, spatial, "kernel size").every(
          (size, axis) =>
            size > 0 &&
            result.shape[self.rank - spatial + axis] + size - 1 <= self.shape[self.rank - spatial + axis],
        );
        if (!fits || samples.numel < spatial * elementCount(self.shape.slice(0, -spatial)))
          fail(
            `The input of shape ${shapeText(self)} does not fit ${formatShape(sizes)} windows of ${formatShape(kernel)} and samples of shape ${shapeText(samples)}.`,
          );
        return withIndices(result);
      },
    ),
    [`max_unpool${spatial}d`]: decomposition((self: Tensor, index: Tensor, sizes: Shape) => {
      const planes = self.shape.slice(0, -spatial);
      const empty = zeros([...planes, elementCount(sizes)], self.dtype);
      return reshape(call("scatter.src", empty, -1, flatten(index, -spatial), flatten(self, -spatial)), [
        ...planes,
        ...sizes,
      ]);
    }),
  };
}

/** Pooling along one axis is that of an image of one row. `neutral` is each list's value for the added axis. */
const onOneRow = (id: string, ...neutral: number[]): Definition =>
  decomposition((self: Tensor, ...rest: unknown[]) => {
    requireRank(self, [2, 3], "The input of pooling");
    const settings = rest.map((value, i) =>
      Array.isArray(value) && value.length > 0 ? [neutral[i], ...value] : value,
    );
    const result = call<Tensor | Tensor[]>(id, unsqueeze(self, -2), ...settings);
    return Array.isArray(result) ? result.map((part) => squeeze(part, -2)) : squeeze(result, -2);
  });

export const POOLING: Rules = {
  ...poolingRules(2),
  ...poolingRules(3),
  max_pool1d: onOneRow("max_pool2d", 1, 1, 0, 1),
  max_pool1d_with_indices: onOneRow("max_pool2d_with_indices", 1, 1, 0, 1),
  avg_pool1d: onOneRow("avg_pool2d", 1, 1, 0),
  adaptive_avg_pool1d: onOneRow("adaptive_avg_pool2d", 1),
  adaptive_max_pool1d: onOneRow("adaptive_max_pool2d", 1),
};
