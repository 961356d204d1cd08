import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { ALIGNMENT } from "./alignment";
import { FOURIER } from "./fourier";
import { INDEXING } from "./indexing";
import { MOVEMENT } from "./movement";
import { ORDERING } from "./ordering";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { PRODUCTS } from "./products";
import { RANDOM } from "./random";
import { REDUCTIONS } from "./reductions";
import { RESIZING } from "./resizing";
import { SAMPLING } from "./sampling";
import { SPECIAL_FUNCTIONS } from "./special-functions";

/** The arithmetic of every primitive in plain TypeScript: the portable backend, and the reference for the others. */
export const PORTABLE_KERNELS: KernelTable = {
  ...ALIGNMENT,
  ...FOURIER,
  ...INDEXING,
  ...MOVEMENT,
  ...ORDERING,
  ...POINTWISE,
  ...POOLING,
  ...PRODUCTS,
  ...RANDOM,
  ...REDUCTIONS,
  ...RESIZING,
  ...SAMPLING,
  ...SPECIAL_FUNCTIONS,
};
