// Where plans keep their packed weights. The workers of a pool keep them in one place for all.
import type { Tensor } from "#compiler/values/tensor";
import { allocate } from "./memory";

export interface Packing {
  readonly byteLength: number;
  /** With the values of `tensors`, this plain data determines every byte that `pack` writes. */
  readonly recipe: unknown;
  readonly tensors: readonly Tensor[];
  readonly pack: (into: Uint8Array) => void;
}

/** Undefined leaves the weights to this thread's own memory. */
export type WeightStore = (packing: Packing) => Uint8Array | undefined;

let store: WeightStore | undefined;

export function useWeightStore(next: WeightStore): void {
  store = next;
}

export function packedWeights(packing: Packing): Uint8Array {
  const stored = store?.(packing);
  if (stored) return stored;
  const bytes = allocate(packing.byteLength);
  packing.pack(bytes);
  return bytes;
}
