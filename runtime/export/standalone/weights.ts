// The bytes that an export embeds. Each constant is there once, however many plans and kernels read it.
import { createHash } from "node:crypto";
import { DTYPES } from "#compiler/values/dtype";
import type { Tensor } from "#compiler/values/tensor";
import type { Sink } from "../../archive/output-file";
import { FLOAT_BYTES, floatBytesOf } from "../../plan/executable";
import { spanOf } from "../../plan/layout";

const ALIGNMENT = 64;
const HASHED_AT_ONCE = 2 ** 30;
/** Fewer bytes than this are not worth narrowing. */
const LEAST_NARROWED = 4096;

export interface StoredFloats {
  readonly offset: number;
  /** Kernels take int8 weights as floats or as 16-bit pairs. Those are stored as bytes, and widened at the start. */
  readonly form: "plain" | "floatsAsBytes" | "pairsAsBytes";
}

export class Weights {
  size = 0;
  private readonly pieces: Uint8Array[] = [];
  private readonly byContents = new Map<string, number>();
  private readonly byTensor = new WeakMap<Tensor, StoredFloats>();

  /** Gives their offset. */
  add(bytes: Uint8Array): number {
    const hash = createHash("sha256");
    for (let at = 0; at < bytes.length; at += HASHED_AT_ONCE)
      hash.update(bytes.subarray(at, at + HASHED_AT_ONCE));
    const key = hash.digest("hex");
    const known = this.byContents.get(key);
    if (known !== undefined) return known;
    const offset = this.size;
    const padding = new Uint8Array((ALIGNMENT - (bytes.length % ALIGNMENT)) % ALIGNMENT);
    this.pieces.push(bytes, padding);
    this.size += bytes.length + padding.length;
    this.byContents.set(key, offset);
    return offset;
  }

  /** In its own dtype and strides. */
  addTensor(tensor: Tensor): number {
    const { bytes } = DTYPES[tensor.dtype];
    const span = tensor.numel === 0 ? 0 : spanOf(tensor);
    return this.add(tensor.storage.bytes.subarray(tensor.offset * bytes, (tensor.offset + span) * bytes));
  }

  /** As a plan reads it. */
  addFloats(tensor: Tensor): StoredFloats {
    const stored =
      this.byTensor.get(tensor) ??
      this.addNarrowest(floatBytesOf(tensor).subarray(0, spanOf(tensor) * FLOAT_BYTES));
    this.byTensor.set(tensor, stored);
    return stored;
  }

  write(sink: Sink): void {
    for (const piece of this.pieces) sink(piece);
  }

  private addNarrowest(bytes: Uint8Array): StoredFloats {
    const { buffer, byteOffset, length } = bytes;
    const readings = [
      ["floatsAsBytes", new Float32Array(buffer, byteOffset, length / 4)],
      ["pairsAsBytes", new Int16Array(buffer, byteOffset, length / 2)],
    ] as const;
    const narrow = length >= LEAST_NARROWED && readings.find(([, values]) => fitBytes(values));
    if (!narrow) return { form: "plain", offset: this.add(bytes) };
    return { form: narrow[0], offset: this.add(new Uint8Array(new Int8Array(narrow[1]).buffer)) };
  }
}

function fitBytes(values: Float32Array | Int16Array): boolean {
  for (let at = 0; at < values.length; at++)
    if (!Object.is(values[at], (values[at] << 24) >> 24)) return false;
  return true;
}
