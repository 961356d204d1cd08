import type { Rules } from "../definition";
import { ARITHMETIC } from "./arithmetic";
import { ATTENTION } from "./attention";
import { CONVOLUTION } from "./convolution";
import { COPIES } from "./copies";
import { DETECTION } from "./detection";
import { EINSUM } from "./einsum";
import { EMBEDDING } from "./embedding";
import { FACTORIES } from "./factories";
import { FOURIER } from "./fourier";
import { INDEXING } from "./indexing";
import { INTERNAL } from "./internal";
import { JOINS } from "./joins";
import { FACTORS } from "./linalg/factors";
import { MATRIX_FUNCTIONS } from "./linalg/functions";
import { SOLVERS } from "./linalg/solvers";
import { LOSSES } from "./losses";
import { NORMALIZATION } from "./normalization";
import { ORDERING } from "./ordering";
import { POINTWISE } from "./pointwise";
import { POOLING } from "./pooling";
import { PRODUCTS } from "./products";
import { QUANTIZED_FUNCTIONS } from "./quantized/functions";
import { QUANTIZED_LAYERS } from "./quantized/layers";
import { OBSERVER } from "./quantized/observer";
import { QUANTIZED_TENSORS } from "./quantized/tensors";
import { QUERIES } from "./queries";
import { RAGGED } from "./ragged";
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
  DETECTION,
  EINSUM,
  EMBEDDING,
  FACTORIES,
  FACTORS,
  FOURIER,
  INDEXING,
  INTERNAL,
  JOINS,
  LOSSES,
  MATRIX_FUNCTIONS,
  NORMALIZATION,
  OBSERVER,
  ORDERING,
  POINTWISE,
  POOLING,
  PRODUCTS,
  QUANTIZED_FUNCTIONS,
  QUANTIZED_LAYERS,
  QUANTIZED_TENSORS,
  QUERIES,
  RAGGED,
  RANDOMS,
  RECURRENT,
  REDUCTIONS,
  RESAMPLING,
  SOLVERS,
  SPLITS,
  STATISTICS,
  VIEWS,
];
