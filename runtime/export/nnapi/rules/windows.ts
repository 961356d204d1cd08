// What convolutions and pooling have in common.
import { refuse } from "../../obstacles";
import type { Builder, Feature } from "../builder";
import type { Size } from "../sizes";

export type Pair = readonly number[];

export const pair = (items: Pair): Pair => [items[0], items[1] ?? items[0]];

export function image(x: Feature): Feature {
  return x.rank === 4 ? x : refuse(`NNAPI needs a batch of images here, and this has ${x.rank} axes.`);
}

/** The padding of height and width before and after, then the strides, in NNAPI's order. */
export const geometry = (before: Pair, after: Pair, stride: Pair): number[] => [
  ...[before[1], after[1], before[0], after[0]],
  ...[stride[1], stride[0]],
];

/** The sizes that a window leaves. `spare` is the padding less the window's extent. */
export function slid({ sizes }: Builder, x: Feature, spare: Pair, stride: Pair): Size[] {
  return x.shape
    .slice(2)
    .map((size, at) => sizes.combine(sizes.combine(size, "+", spare[at] + stride[at]), "//", stride[at]));
}
