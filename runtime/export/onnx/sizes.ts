// Arithmetic on sizes. It keeps track of products, so that the -1 of a reshape is a number wherever it can be.
import { refuse } from "../obstacles";
import { cast, emit, integers, isLength, markLength, recast, scalar } from "./builder";
import { NEEDS_FIXED, type Size, Wire } from "./graph";

export const fixed = (size: Size): number => (typeof size === "number" ? size : refuse(NEEDS_FIXED));

/** Whether two sizes are sure to be equal. */
export const sameSize = (a: Size | undefined, b: Size | undefined): boolean =>
  a === b || (a instanceof Wire && b instanceof Wire && a.name === b.name);

export const sameSizes = (a: readonly Size[], b: readonly Size[]): boolean =>
  a.length === b.length && a.every((size, axis) => sameSize(size, b[axis]));

/** PyTorch's stand-ins for "to the end" lose their last digits as JavaScript numbers. */
const exact = (size: number): bigint => (size >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(size));

export const wireOf = (size: Size): Wire => (typeof size === "number" ? scalar(exact(size), "int64") : size);

const compute = (operator: string, a: Size, b: Size): Wire =>
  emit(operator, [wireOf(a), wireOf(b)], { dtype: "int64", dims: [], kind: "number" });

const ofLengths = (result: Wire, ...operands: Size[]): Wire =>
  operands.every(isLength) ? markLength(result) : result;

export function plus(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return a + b;
  return a === 0 ? b : b === 0 ? a : ofLengths(compute("Add", a, b), a, b);
}

export function minus(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return a - b;
  return b === 0 ? a : sameSize(a, b) ? 0 : compute("Sub", a, b);
}

export function least(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return Math.min(a, b);
  return sameSize(a, b) ? a : ofLengths(compute("Min", a, b), a, b);
}

export function greatest(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return Math.max(a, b);
  if (sameSize(a, b) || (b === 0 && isLength(a))) return a;
  return ofLengths(compute("Max", a, b), isLength(a) ? a : b);
}

interface Product {
  readonly coefficient: number;
  readonly factors: readonly Wire[];
}

const products = new WeakMap<Wire, Product>();

const factorsOf = (size: Size): Product =>
  typeof size === "number"
    ? { coefficient: size, factors: [] }
    : (products.get(size) ?? { coefficient: 1, factors: [size] });

function multiplied({ coefficient, factors }: Product): Size {
  if (coefficient === 0 || factors.length === 0) return coefficient;
  if (coefficient === 1 && factors.length === 1) return factors[0];
  const ordered = factors.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const whole = ordered.reduce((a, b) => compute("Mul", a, b));
  const result = coefficient === 1 ? whole : compute("Mul", whole, coefficient);
  products.set(result, { coefficient, factors });
  return ofLengths(result, coefficient, ...factors);
}

export function product(sizes: readonly Size[]): Size {
  const parts = sizes.map(factorsOf);
  return multiplied({
    coefficient: parts.reduce((total, { coefficient }) => total * coefficient, 1),
    factors: parts.flatMap(({ factors }) => factors),
  });
}

export const times = (a: Size, b: Size): Size => product([a, b]);

/** `a / b`, where the factors show that it is whole. */
export function exactQuotient(a: Size, b: Size): Size | undefined {
  const [over, under] = [factorsOf(a), factorsOf(b)];
  const factors = [...over.factors];
  for (const factor of under.factors) {
    const at = factors.findIndex((other) => sameSize(factor, other));
    if (at < 0) return undefined;
    factors.splice(at, 1);
  }
  const coefficient = over.coefficient / under.coefficient;
  return Number.isInteger(coefficient) ? multiplied({ coefficient, factors }) : undefined;
}

/** Python's `%`. */
export function modulo(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return ((a % b) + b) % b;
  return exactQuotient(a, b) === undefined ? ofLengths(compute("Mod", a, b), b) : 0;
}

/** Python's `//`. ONNX rounds towards zero. */
export function floorDivide(a: Size, b: Size): Size {
  if (typeof a === "number" && typeof b === "number") return Math.floor(a / b);
  const whole = exactQuotient(a, b);
  if (whole !== undefined) return whole;
  return ofLengths(compute("Div", isLength(a) && isLength(b) ? a : minus(a, modulo(a, b)), b), a, b);
}

export const ceilDivide = (a: Size, b: Size): Size => floorDivide(plus(a, minus(b, 1)), b);

/** The sizes as one vector, which is how ONNX takes a shape. */
export function vector(sizes: readonly Size[]): Wire {
  if (sizes.every((size) => typeof size === "number")) return integers(sizes.map(exact));
  const parts = sizes.map((size) =>
    typeof size === "number"
      ? vector([size])
      : emit("Unsqueeze", [size, integers([0])], { dtype: "int64", dims: [1] }),
  );
  return parts.length === 1
    ? parts[0]
    : emit("Concat", parts, { dtype: "int64", dims: [parts.length] }, { axis: 0 });
}

/** A traced model keeps sizes in tensors. These lead back from such a tensor to what is known of its number. */
const numbers = new WeakMap<Wire, Size>();

export function sizeAsTensor(size: Size): Wire {
  const tensor = typeof size === "number" ? wireOf(size) : recast(size, "tensor");
  numbers.set(tensor, size);
  return tensor;
}

/** A tensor without axes, as a whole number. */
export function tensorAsSize(tensor: Wire): Size {
  return tensor.kind === "number" && tensor.dtype === "int64"
    ? tensor
    : (numbers.get(tensor) ?? recast(cast(tensor, "int64"), "number"));
}
