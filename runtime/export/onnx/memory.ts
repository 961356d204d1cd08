// ONNX values never change, and tensors do. A handle is what the model holds: it reads the wire that its memory has now.
import { contiguousCopy } from "#compiler/values/copy";
import { DTYPES } from "#compiler/values/dtype";
import { contiguousStrides, elementCount, Storage, Tensor } from "#compiler/values/tensor";
import { refuse } from "../obstacles";
import { aten, builder, cast } from "./builder";
import { NEEDS_FIXED, type Wire } from "./graph";
import { expand, flat, numel, range, reshape, scatter } from "./tensors";

export const STATE =
  "It changes the model's own state, which an ONNX model cannot keep from call to call. Call eval(), or pass the state in and return it.";
const STALE =
  "It reads a tensor that an in-place write may have changed through another name. Write that step out of place.";

export class Memory {
  /** All that may be the same memory, where that depends on strides or on the way that the model takes. */
  twins = new Set<Memory>([this]);
  wasWritten = false;

  constructor(
    /** Undefined after a write to a twin. */
    public contents: Wire | undefined,
    /** Why nothing may write to it. */
    public lock?: string,
  ) {}

  mayBe(other: Memory): void {
    const { twins } = other;
    if (twins === this.twins) return;
    for (const twin of twins) (twin.twins = this.twins).add(twin);
  }
}

export interface View {
  /** Takes the same view of other contents. */
  readonly of: (contents: Wire) => Wire;
  /** It shows all the elements, in their order. */
  readonly isReshape: boolean;
}

/** Reading a size that varies throws, so a decomposition that was written for fixed shapes is used only where it holds. */
function guardedShape({ dims }: Wire): number[] {
  const shape = dims.map((size) => (typeof size === "number" ? size : 0));
  dims.forEach((size, axis) => {
    if (typeof size !== "number") Object.defineProperty(shape, axis, { get: () => refuse(NEEDS_FIXED) });
  });
  return shape;
}

export class Handle extends Tensor {
  private latest: { readonly contents: Wire | undefined; readonly wire: Wire };

  constructor(
    wire: Wire,
    /** Sure to be row-major in PyTorch, so that a reshape of it is a view. */
    public isPacked = false,
    readonly memory = new Memory(wire),
    public view?: View,
  ) {
    const sizes = wire.dims.map((size) => (typeof size === "number" ? size : 2));
    const data = (): Uint8Array =>
      contiguousCopy(
        wire.constant ??
          refuse("Its conversion needs values that are fixed, and these depend on the inputs."),
      ).storage.bytes;
    super(
      new Storage(elementCount(sizes) * DTYPES[wire.dtype].bytes, data),
      wire.dtype,
      guardedShape(wire),
      contiguousStrides(sizes),
    );
    this.quantization = wire.constant?.quantization;
    this.latest = { contents: memory.contents, wire };
  }

  override get isContiguous(): boolean {
    return true;
  }

  /** For its dtype and sizes, which no write changes. */
  get outline(): Wire {
    return this.latest.wire;
  }

  read(): Wire {
    return this.readFrom(this.memory.contents);
  }

  readFrom(contents: Wire | undefined): Wire {
    if (!contents) refuse(STALE);
    if (!this.view) return contents;
    const { latest } = this;
    return latest.contents === contents && builder().scope.sees(latest.wire)
      ? latest.wire
      : this.view.of(contents);
  }

  /** What `unsqueeze_` and its kin do. */
  become({ shape, strides, isPacked, view, latest }: Handle): void {
    Object.assign(this, { shape, strides, isPacked, view, latest });
  }

  write(given: Wire): void {
    const { memory, view } = this;
    for (const { lock } of memory.twins) if (lock) refuse(lock);
    const before = memory.contents ?? refuse(STALE);
    const { dims, rank } = this.read();
    const trimmed = cast(reshape(given, given.dims.slice(Math.max(given.rank - rank, 0))), this.dtype);
    const value = trimmed.constant ? aten("expand", trimmed, dims) : expand(trimmed, dims);
    const contents = !view
      ? value
      : view.isReshape
        ? reshape(value, before.dims)
        : writtenThrough(view, before, value);
    for (const twin of memory.twins) Object.assign(twin, { contents: undefined, wasWritten: true });
    memory.contents = contents;
    if (builder().scope === builder().root) this.latest = { contents, wire: value };
  }
}

/** The same view of the elements' own numbers says where each value goes. */
function writtenThrough(view: View, before: Wire, value: Wire): Wire {
  const isKnown = before.constant && value.constant;
  const numbers = isKnown ? aten("arange", BigInt(before.constant.numel)) : range(numel(before));
  const places = flat(view.of(reshape(numbers, before.dims)));
  if (numel(places) === 0) return before;
  const after = isKnown
    ? aten("scatter.src", flat(before), 0, places, flat(value))
    : scatter(flat(before), 0, places, flat(value));
  return reshape(after, before.dims);
}
