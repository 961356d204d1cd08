// The few operations that a plan is made of. Rules lower IR nodes to them; emitters turn them into steps.
import type { Node } from "#compiler/ir/graph";
import { inverseOf, sameShape } from "#compiler/operators/shapes";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import type {
  QuantizedSum,
  Rounding,
  Activation,
  Bounds,
  MapName,
  Pair,
  ReduceName,
  Windows,
} from "#native/format";
import {
  axesOf,
  CHANNELS_LAST,
  dense,
  expanded,
  type Layout,
  orderOf,
  permuted,
  reshaped,
  type Shape,
  sliced,
} from "./layout";

type Relayout = <L extends Layout>(layout: L) => L | undefined;

export interface ViewOperation {
  readonly kind: "view";
  readonly source: Term;
  /** Undefined where the elements must be copied first. */
  readonly apply: Relayout;
  /** From a layout of the result to that of the source, for views that keep every element once. */
  readonly invert?: Relayout;
}

export interface MapOperation {
  readonly kind: "map";
  readonly name: MapName;
  readonly args: readonly Term[];
}

/** The reduced axes stay, with size 1. */
export interface ReduceOperation {
  readonly kind: "reduce";
  readonly name: ReduceName;
  readonly source: Term;
  readonly axes: readonly number[];
}

/** `activation(input ⊗ weight + bias + residual)` */
export interface Product {
  readonly input: Term;
  readonly weight: Term;
  readonly bias?: Term;
  readonly residual?: Term;
  readonly activation?: Activation;
}

/** [..., M, K] times [K, N] or [..., K, N]. */
export interface MatmulOperation extends Product {
  readonly kind: "matmul";
}

export interface ConvolutionGeometry {
  readonly input: Term;
  readonly weight: Term;
  readonly stride: Pair;
  /** Top and left. The bottom and the right follow from the result's shape. */
  readonly padding: Pair;
  readonly dilation: Pair;
  readonly groups: number;
}

export interface ConvolutionOperation extends Product, ConvolutionGeometry {
  readonly kind: "convolution";
  /** Applied to each channel of the input first. */
  readonly inputScale?: Term;
  readonly inputShift?: Term;
  readonly inputActivation?: Bounds;
  /** Of a 1×1 convolution in front of a depthwise one. */
  readonly expansionWeight?: Term;
  readonly expansionBias?: Term;
  readonly expansionActivation?: Activation;
}

/** Its images and filters hold several channels in each element. See `Requantizing`. */
export interface IntegerConvolutionOperation extends ConvolutionGeometry {
  readonly kind: "integerConvolution";
  readonly constants: Term;
  /** The filter's height and width in the model, before any packing. */
  readonly size: Pair;
  /** The input's zero point, as `PadStep` takes it. */
  readonly fill: number;
  /** No sum of products of levels can be larger. */
  readonly largestSum: number;
  readonly rounding: Rounding;
  readonly residual?: Term;
  readonly sum?: QuantizedSum;
}

export interface ConversionOperation {
  readonly kind: "narrow" | "widen";
  readonly source: Term;
}

export interface PoolOperation {
  readonly kind: "pool";
  readonly reduction: "max" | "sum" | "maxIntegers";
  readonly source: Term;
  readonly rows: Windows;
  readonly columns: Windows;
}

export interface ConcatOperation {
  readonly kind: "concat";
  readonly parts: readonly Term[];
  readonly axis: number;
}

export type Operation =
  | { readonly kind: "input"; readonly index: number }
  | { readonly kind: "constant"; readonly tensor: Tensor }
  | { readonly kind: "literal"; readonly value: number }
  | ViewOperation
  | MapOperation
  | ReduceOperation
  | MatmulOperation
  | ConvolutionOperation
  | IntegerConvolutionOperation
  | ConversionOperation
  | PoolOperation
  | ConcatOperation;

/** A float32 tensor that a plan computes. Booleans are 0 and 1. */
export class Term {
  /** The nodes whose work it does. */
  nodes: readonly Node[] = [];
  /** The same on every call, and so computed once. */
  readonly isConstant: boolean;

  constructor(
    public operation: Operation,
    /** The layout that it would have by choice. It may be placed otherwise, as a part of something larger. */
    readonly layout: Layout,
  ) {
    this.isConstant = operation.kind !== "input" && this.sources.every((source) => source.isConstant);
  }

  get shape(): Shape {
    return this.layout.shape;
  }

  get rank(): number {
    return this.shape.length;
  }

  get size(): number {
    return elementCount(this.shape);
  }

  get sources(): readonly Term[] {
    const { operation } = this;
    if (operation.kind === "map") return operation.args;
    if (operation.kind === "concat") return operation.parts;
    const fields: unknown[] = Object.values(operation);
    return fields.filter((field) => field instanceof Term);
  }
}

/** A node that plans cannot take. The message completes "… because". */
export class NotPlannable extends Error {}

/** All that `results` need, each after its sources. */
export function termsInOrder(results: readonly Term[]): Term[] {
  const ordered = new Set<Term>();
  const pending = results.toReversed();
  for (let term = pending.at(-1); term; term = pending.at(-1)) {
    const missing = term.sources.filter((source) => !ordered.has(source));
    for (const source of missing.reverse()) pending.push(source);
    if (missing.length > 0) continue;
    ordered.add(term);
    pending.pop();
  }
  return [...ordered];
}

/** The readers of each term, once for each use. `undefined` stands for the plan's caller. */
export function usersOf(terms: readonly Term[], results: readonly Term[]): Map<Term, (Term | undefined)[]> {
  const users = new Map<Term, (Term | undefined)[]>(terms.map((term) => [term, []]));
  for (const term of terms) for (const source of term.sources) users.get(source)?.push(term);
  for (const result of results) users.get(result)?.push(undefined);
  return users;
}

export type Operand = Term | number;

export function literal(value: number): Term {
  return new Term({ kind: "literal", value }, dense([]));
}

export function constant(tensor: Tensor): Term {
  return new Term({ kind: "constant", tensor }, { shape: tensor.shape, strides: tensor.strides, offset: 0 });
}

function broadcastShape(shapes: readonly Shape[]): number[] {
  const rank = Math.max(...shapes.map((shape) => shape.length));
  return Array.from({ length: rank }, (_, axis) =>
    Math.max(...shapes.map((shape) => shape.at(axis - rank) ?? 1)),
  );
}

export function map(name: MapName, ...operands: readonly Operand[]): Term {
  const args = operands.map((operand) => (typeof operand === "number" ? literal(operand) : operand));
  const shape = broadcastShape(args.map((arg) => arg.shape));
  const weight = (arg: Term): number =>
    arg.size + (arg.isConstant || arg.operation.kind === "input" ? 0 : 0.5);
  const leader = args.reduce((best, arg) => (weight(arg) > weight(best) ? arg : best));
  const order = leader.size === elementCount(shape) ? orderOf(expanded(leader.layout, shape)) : axesOf(shape);
  return new Term({ kind: "map", name, args }, dense(shape, order));
}

export function reduce(name: ReduceName, source: Term, axes: readonly number[]): Term {
  const shape = source.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  return new Term({ kind: "reduce", name, source, axes }, dense(shape, orderOf(source.layout)));
}

export function permute(source: Term, order: readonly number[]): Term {
  if (order.every((axis, i) => axis === i)) return source;
  const apply = <L extends Layout>(layout: L): L => permuted(layout, order);
  const invert: Relayout = (layout) => permuted(layout, inverseOf(order));
  return new Term({ kind: "view", source, apply, invert }, apply(source.layout));
}

export function transpose(source: Term, a = source.rank - 2, b = source.rank - 1): Term {
  return permute(source, axesOf(source.shape).with(a, b).with(b, a));
}

export function slice(source: Term, axis: number, start: number, count: number, step = 1): Term {
  if (count === source.shape[axis]) return source;
  const apply = <L extends Layout>(layout: L): L => sliced(layout, axis, start, count, step);
  return new Term({ kind: "view", source, apply }, apply(source.layout));
}

export function expand(source: Term, shape: Shape): Term {
  if (sameShape(source.shape, shape)) return source;
  const apply = <L extends Layout>(layout: L): L => expanded(layout, shape);
  return new Term({ kind: "view", source, apply }, apply(source.layout));
}

export function reshape(source: Term, shape: Shape): Term {
  if (sameShape(source.shape, shape)) return source;
  const apply: Relayout = (layout) => reshaped(layout, shape);
  const invert: Relayout = (layout) => reshaped(layout, source.shape);
  return new Term(
    { kind: "view", source, apply, invert },
    apply(source.layout) ?? copiedLayout(source, shape),
  );
}

/** An image whose channels are only regrouped, as in a channel shuffle, keeps them innermost. */
function copiedLayout(source: Term, shape: Shape): Layout {
  if (shape.length !== 4 || source.layout.strides.at(-1) === 1) return dense(shape);
  const image = dense(shape, CHANNELS_LAST);
  return reshaped(image, source.shape) ? image : dense(shape);
}

export function concat(parts: readonly Term[], axis: number): Term {
  if (parts.length === 1) return parts[0];
  const total = parts.reduce((sum, part) => sum + part.shape[axis], 0);
  const shape = parts[0].shape.with(axis, total);
  const isImage =
    shape.length === 4 && parts.some(({ layout }) => layout.shape[1] > 1 && layout.strides[1] === 1);
  return new Term({ kind: "concat", parts, axis }, isImage ? dense(shape, CHANNELS_LAST) : dense(shape));
}

export function matmul(input: Term, weight: Term, bias?: Term): Term {
  const batch = broadcastShape([input.shape.slice(0, -2), weight.shape.slice(0, -2)]);
  const shape = [...batch, input.shape[input.rank - 2], weight.shape[weight.rank - 1]];
  return new Term({ kind: "matmul", input, weight, bias }, dense(shape));
}

export function pool(reduction: "max" | "sum", source: Term, rows: Windows, columns: Windows): Term {
  const shape = [...source.shape.slice(0, 2), rows.starts.length, columns.starts.length];
  return new Term({ kind: "pool", reduction, source, rows, columns }, dense(shape, CHANNELS_LAST));
}
