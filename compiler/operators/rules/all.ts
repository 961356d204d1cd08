import type { Rules } from "../definition";
import { ARITHMETIC } from "./arithmetic";
import { CONVOLUTION } from "./convolution";
import { COPIES } from "./copies";
import { FACTORIES } from "./factories";
import { INDEXING } from "./indexing";
import { JOINS } from "./joins";
import { NORMALIZATION } from "./normalization";
import { ORDERING } from "./ordering";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { PRODUCTS } from "./products";
import { QUERIES } from "./queries";
import { RANDOMS } from "./random";
import { REDUCTIONS } from "./reductions";
import { SPLITS } from "./splits";
import { VIEWS } from "./views";

export const RULES: readonly Rules[] = [
  ARITHMETIC,
  CONVOLUTION,
  COPIES,
  FACTORIES,
  INDEXING,
  JOINS,
  NORMALIZATION,
  ORDERING,
  POINTWISE,
  POOLING,
  PRODUCTS,
  QUERIES,
  RANDOMS,
  REDUCTIONS,
  SPLITS,
  VIEWS,
];
