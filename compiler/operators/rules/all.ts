import type { Rules } from "../definition";
import { ARITHMETIC } from "./arithmetic";
import { ATTENTION } from "./attention";
import { CONVOLUTION } from "./convolution";
import { COPIES } from "./copies";
import { EINSUM } from "./einsum";
import { EMBEDDING } from "./embedding";
import { FACTORIES } from "./factories";
import { FOURIER } from "./fourier";
import { INDEXING } from "./indexing";
import { JOINS } from "./joins";
import { LOSSES } from "./losses";
import { NORMALIZATION } from "./normalization";
import { ORDERING } from "./ordering";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { PRODUCTS } from "./products";
import { QUERIES } from "./queries";
import { RANDOMS } from "./random";
import { RECURRENT } from "./recurrent";
import { REDUCTIONS } from "./reductions";
import { RESAMPLING } from "./resampling";
import { SPLITS } from "./splits";
import { STATISTICS } from "./statistics";
import { VIEWS } from "./views";

export const RULES: readonly Rules[] = [
  ARITHMETIC,
  ATTENTION,
  CONVOLUTION,
  COPIES,
  EINSUM,
  EMBEDDING,
  FACTORIES,
  FOURIER,
  INDEXING,
  JOINS,
  LOSSES,
  NORMALIZATION,
  ORDERING,
  POINTWISE,
  POOLING,
  PRODUCTS,
  QUERIES,
  RANDOMS,
  RECURRENT,
  REDUCTIONS,
  RESAMPLING,
  SPLITS,
  STATISTICS,
  VIEWS,
];
