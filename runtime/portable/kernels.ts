import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { ALIGNMENT } from "./alignment";
import { DETECTION } from "./detection";
import { FOURIER } from "./fourier";
import { INDEXING } from "./indexing";
import { ELIMINATION } from "./linalg/elimination";
import { ORTHOGONAL } from "./linalg/orthogonal";
import { MOVEMENT } from "./movement";
import { ORDERING } from "./ordering";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { PRODUCTS } from "./products";
import { QUANTIZATION } from "./quantization";
import { RANDOM } from "./random";
import { REDUCTIONS } from "./reductions";
import { RESIZING } from "./resizing";
import { SAMPLING } from "./sampling";
import { SPECIAL_FUNCTIONS } from "./special-functions";

/** The arithmetic of every primitive in plain TypeScript: the portable backend, and the reference for the others. */
export const PORTABLE_KERNELS: KernelTable = {
  ...ALIGNMENT,
  ...DETECTION,
  ...ELIMINATION,
  ...FOURIER,
  ...INDEXING,
  ...MOVEMENT,
  ...ORDERING,
  ...ORTHOGONAL,
  ...POINTWISE,
  ...POOLING,
  ...PRODUCTS,
  ...QUANTIZATION,
  ...RANDOM,
  ...REDUCTIONS,
  ...RESIZING,
  ...SAMPLING,
  ...SPECIAL_FUNCTIONS,
};
