import { ScriptError } from "../operators/dispatcher";
import { DTYPES, type DType } from "./dtype";

/** The longest typed array of Node 20. */
export const MAX_TENSOR_BYTES = 2 ** 32;

/** Memory that tensors share, in PyTorch's own little-endian layout, so archives and kernels use it as it is. */
export class Storage {
  /** Counts in-place writes, so that whatever was derived from the contents can tell that it is stale. */
  version = 0;

  constructor(
    readonly byteLength: number,
    /** The bytes, aligned to 8 or more; a function that reads them on first use; or nothing, for meta tensors. */
    private contents: Uint8Array | (() => Uint8Array) | undefined,
  ) {}

  /** Zeros, allocated when they are first used. */
  static zeroed(byteLength: number): Storage {
    return new Storage(byteLength, () => {
      if (byteLength <= MAX_TENSOR_BYTES) return new Uint8Array(byteLength);
      const size = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`;
      throw new ScriptError(
        `A tensor would take ${size(byteLength)}, and the limit is ${size(MAX_TENSOR_BYTES)}.`,
      );
    });
  }

  get hasData(): boolean {
    return this.contents !== undefined;
  }

  get bytes(): Uint8Array {
    if (typeof this.contents === "function") this.contents = this.contents();
    if (this.contents === undefined) throw new MissingDataError();
    return this.contents;
  }

  /** Call it before each write. Memory that other threads share is never written to, so it is copied first. */
  beginWrite(): void {
    this.version++;
    if (this.hasData && isShared(this.bytes)) this.contents = this.bytes.slice();
  }

  /** Swaps the contents for the same bytes in memory that other threads share. */
  shareAs(bytes: Uint8Array): void {
    this.contents = bytes;
  }

  /** Forgets the contents, after a write whose values are not known. */
  dropData(): void {
    this.contents = undefined;
  }
}

export const isShared = (bytes: Uint8Array): boolean => bytes.buffer instanceof SharedArrayBuffer;

/** The values of a meta tensor were needed. A check turns this into an unknown value. */
export class MissingDataError extends Error {
  constructor() {
    super("the tensor's values are not known without running the model");
  }
}

export type Quantization =
  | { readonly scheme: "tensor"; readonly scale: number; readonly zeroPoint: number }
  | {
      readonly scheme: "channel";
      readonly scales: readonly number[];
      readonly zeroPoints: readonly number[];
      readonly axis: number;
      /** Present where the zero points need not be whole numbers, as in embedding tables. */
      readonly fractional?: true;
    };

export function sameQuantization(a: Quantization | undefined, b: Quantization | undefined): boolean {
  return (
    a === b ||
    (a?.scheme === "tensor" && b?.scheme === "tensor" && a.scale === b.scale && a.zeroPoint === b.zeroPoint)
  );
}

/** A strided view of a storage. Strides and offset count elements. Operators such as `t_` change the fields. */
export class Tensor {
  requiresGrad = false;
  quantization: Quantization | undefined;
  /** Only a nested tensor has this: for each of its padded sequences, which steps are not part of it. */
  declare padding?: Tensor;

  constructor(
    public storage: Storage,
    public dtype: DType,
    public shape: readonly number[],
    public strides: readonly number[] = contiguousStrides(shape),
    public offset = 0,
  ) {}

  /** A contiguous tensor with no data. */
  static meta(dtype: DType, shape: readonly number[]): Tensor {
    return new Tensor(new Storage(elementCount(shape) * DTYPES[dtype].bytes, undefined), dtype, shape);
  }

  /** A contiguous tensor of zeros. */
  static zeros(dtype: DType, shape: readonly number[]): Tensor {
    return new Tensor(Storage.zeroed(elementCount(shape) * DTYPES[dtype].bytes), dtype, shape);
  }

  get rank(): number {
    return this.shape.length;
  }

  get numel(): number {
    return elementCount(this.shape);
  }

  get isContiguous(): boolean {
    let expected = 1;
    for (let axis = this.rank - 1; axis >= 0; axis--) {
      if (this.shape[axis] !== 1 && this.strides[axis] !== expected) return this.numel === 0;
      expected *= this.shape[axis];
    }
    return true;
  }
}

export function elementCount(shape: readonly number[]): number {
  let count = 1;
  for (const size of shape) count *= size;
  return count;
}

export function contiguousStrides(shape: readonly number[]): number[] {
  const strides = new Array<number>(shape.length);
  let stride = 1;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    strides[axis] = stride;
    stride *= Math.max(shape[axis], 1);
  }
  return strides;
}
