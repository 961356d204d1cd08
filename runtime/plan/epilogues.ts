// Moves the elementwise work before and after a product or a convolution into its kernel.
import { sameShape } from "#compiler/operators/shapes";
import { ACTIVATION_FUNCTIONS, type Activation, type Bounds } from "#native/format";
import {
  type ConvolutionOperation,
  type MatmulOperation,
  type Operation,
  type Term,
  termsInOrder,
  usersOf,
} from "./terms";

type ProductOperation = MatmulOperation | ConvolutionOperation;
/** Whether a term has one reader, and so may disappear into it. */
type IsPrivate = (term: Term) => boolean;

interface Fold {
  readonly operation: Operation;
  readonly absorbed: readonly Term[];
}

export function foldEpilogues(results: readonly Term[]): void {
  const terms = termsInOrder(results);
  const users = usersOf(terms, results);
  const isPrivate: IsPrivate = (term) => users.get(term)?.length === 1 && !term.isConstant;
  for (const term of terms) {
    const fold = [foldAddition, foldActivation, foldNormalisation, foldExpansion]
      .map((rule) => rule(term, isPrivate))
      .find(Boolean);
    if (!fold) continue;
    term.operation = fold.operation;
    term.nodes = [...fold.absorbed.flatMap(({ nodes }) => nodes), ...term.nodes];
  }
}

/** The product that `source` is, if `reader` can take its place and it has no activation yet. */
function openProduct(source: Term, reader: Term, isPrivate: IsPrivate): ProductOperation | undefined {
  const { operation } = source;
  if (operation.kind !== "matmul" && operation.kind !== "convolution") return undefined;
  return isPrivate(source) && !operation.activation && sameShape(source.shape, reader.shape)
    ? operation
    : undefined;
}

const channelAxisOf = (product: ProductOperation, term: Term): number =>
  product.kind === "matmul" ? term.rank - 1 : 1;

/** Whether `vector` has one entry for each index along `axis` of `whole`, and is the same along the others. */
function isVectorAlong(vector: Term, whole: Term, axis: number): boolean {
  return vector.size === whole.shape[axis] && vector.shape.at(axis - whole.rank) === vector.size;
}

function foldAddition(term: Term, isPrivate: IsPrivate): Fold | undefined {
  const { operation } = term;
  if (operation.kind !== "map" || operation.name !== "add") return undefined;
  for (const [source, addend] of [operation.args, operation.args.toReversed()]) {
    const product = openProduct(source, term, isPrivate);
    if (!product || product.residual) continue;
    const axis = channelAxisOf(product, term);
    if (!product.bias && isVectorAlong(addend, term, axis)) {
      return { operation: { ...product, bias: addend }, absorbed: [source] };
    }
    if (addend.size === term.size || (product.kind === "matmul" && addend.layout.strides.at(-1) === 1)) {
      return { operation: { ...product, residual: addend }, absorbed: [source] };
    }
  }
  return undefined;
}

function boundsOf({ operation }: Term): Bounds | undefined {
  if (operation.kind !== "map" || operation.name !== "clamp") return undefined;
  const [, low, high] = operation.args.map((arg) => arg.operation);
  return low.kind === "literal" && high.kind === "literal" ? { low: low.value, high: high.value } : undefined;
}

function foldActivation(term: Term, isPrivate: IsPrivate): Fold | undefined {
  const { operation } = term;
  if (operation.kind !== "map") return undefined;
  const name = ACTIVATION_FUNCTIONS.find((candidate) => candidate === operation.name);
  const activation: Activation | undefined = name ? { function: name } : boundsOf(term);
  const [source] = operation.args;
  const product = openProduct(source, term, isPrivate);
  return activation && product && { operation: { ...product, activation }, absorbed: [source] };
}

function isPointwise({ weight, padding, groups }: ConvolutionOperation): boolean {
  return groups === 1 && weight.shape[2] * weight.shape[3] === 1 && padding[0] + padding[1] === 0;
}

export function isDepthwise({ weight, groups }: ConvolutionOperation): boolean {
  return groups === weight.shape[0] && weight.shape[1] === 1;
}

/** With more input channels, a panel of the weights would push the computed rows out of the first-level cache. */
const MAX_EXPANDED_CHANNELS = 256;

/** A 1×1 convolution in front of a depthwise one, whose wide result then never reaches memory. */
function foldExpansion({ operation }: Term, isPrivate: IsPrivate): Fold | undefined {
  if (operation.kind !== "convolution" || !isDepthwise(operation)) return undefined;
  const source = operation.input;
  const first = source.operation;
  if (first.kind !== "convolution" || !isPointwise(first) || isDepthwise(first) || !isPrivate(source))
    return undefined;
  const { input, weight, bias, activation, residual, inputScale, stride } = first;
  const keepsPixels = stride[0] * stride[1] === 1 && sameShape(input.shape.slice(2), source.shape.slice(2));
  if (residual || inputScale || !keepsPixels || input.shape[1] > MAX_EXPANDED_CHANNELS) return undefined;
  const expansion = { expansionWeight: weight, expansionBias: bias, expansionActivation: activation };
  return { operation: { ...operation, input, ...expansion }, absorbed: [source] };
}

/** Batch norm, and perhaps a clamp, in front of a 1×1 convolution. */
function foldNormalisation(term: Term, isPrivate: IsPrivate): Fold | undefined {
  const { operation } = term;
  if (operation.kind !== "convolution" || !isPointwise(operation) || isDepthwise(operation)) return undefined;
  const absorbed: Term[] = [];
  const argsOf = (candidate: Term, name: string): readonly Term[] | undefined => {
    const inner = candidate.operation;
    if (inner.kind !== "map" || inner.name !== name || !isPrivate(candidate)) return undefined;
    absorbed.unshift(candidate);
    return inner.args;
  };
  const inputActivation = boundsOf(operation.input);
  const affine = inputActivation ? argsOf(operation.input, "clamp")?.[0] : operation.input;
  if (!affine) return undefined;
  const sum = argsOf(affine, "add");
  const factors = sum && argsOf(sum[0], "mul");
  const [input, inputScale, inputShift] = factors ? [...factors, sum[1]] : (argsOf(affine, "mulAdd") ?? []);
  if (!input || !sameShape(input.shape, operation.input.shape)) return undefined;
  if (![inputScale, inputShift].every((vector) => isVectorAlong(vector, input, 1))) return undefined;
  return { operation: { ...operation, input, inputScale, inputShift, inputActivation }, absorbed };
}
