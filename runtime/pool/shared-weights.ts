// Folded and packed weights, held once for all workers. A block is known by a hash of all that it is made from, so
// workers whose state has drifted apart can never take each other's.
import { createHash } from "node:crypto";
import { constantTensorOf } from "#compiler/ir/constants";
import type { Graph } from "#compiler/ir/graph";
import { isShared, type Storage } from "#compiler/values/tensor";
import { reachableNodes } from "../executor/missing";
import { allocate } from "../plan/memory";
import type { Packing } from "../plan/weight-store";
import { type ExchangeLine, obtain } from "./exchange";

/** Less than this is not worth a trip to the pool's thread. */
const LEAST_SHARED_BYTES = 2 ** 15;
const HASH_CHUNK = 2 ** 30;

function hashOf(bytes: Uint8Array): string {
  const hash = createHash("sha256");
  for (let at = 0; at < bytes.length; at += HASH_CHUNK) hash.update(bytes.subarray(at, at + HASH_CHUNK));
  return hash.digest("base64");
}

/** JSON alone would make infinities and NaN the same, and both zeros. */
const exactly = (_key: string, value: unknown): unknown =>
  typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0)) ? `#${value}` : value;

export class SharedWeights {
  /** Shared memory is never written to, so its hash stays true. */
  private readonly hashes = new WeakMap<Uint8Array, string>();
  private readonly graphs = new WeakSet<Graph>();

  constructor(private readonly line: ExchangeLine) {}

  readonly store = ({ byteLength, recipe, tensors, pack }: Packing): Uint8Array | undefined => {
    if (byteLength < LEAST_SHARED_BYTES) return undefined;
    const sources = tensors.map(({ storage, dtype, shape, strides, offset }) => [
      this.share(storage),
      dtype,
      shape,
      strides,
      offset,
    ]);
    const key = hashOf(Buffer.from(JSON.stringify([byteLength, recipe, sources], exactly)));
    return obtain(this.line, `packed ${key}`, () => {
      const block = allocate(byteLength, { shared: true });
      pack(block);
      return block;
    });
  };

  /** Covers the folded weights that a graph uses outside any plan. */
  shareConstantsOf(graph: Graph): void {
    if (this.graphs.has(graph)) return;
    this.graphs.add(graph);
    for (const { outputs } of reachableNodes(graph)) {
      const storage = outputs.length === 1 ? constantTensorOf(outputs[0])?.storage : undefined;
      const isWorthIt = storage?.hasData && storage.byteLength >= LEAST_SHARED_BYTES;
      if (isWorthIt && storage.version === 0 && !isShared(storage.bytes)) this.share(storage);
    }
  }

  /** Moves a storage to shared memory, and gives the hash of its contents. One that has been written to stays. */
  private share(storage: Storage): string {
    const { bytes } = storage;
    const hash = this.hashes.get(bytes) ?? hashOf(bytes);
    if (!isShared(bytes) && bytes.length >= LEAST_SHARED_BYTES && storage.version === 0) {
      storage.shareAs(
        obtain(this.line, `plain ${hash}`, () => {
          const block = new Uint8Array(new SharedArrayBuffer(bytes.length));
          block.set(bytes);
          return block;
        }),
      );
    }
    if (isShared(storage.bytes)) this.hashes.set(storage.bytes, hash);
    return hash;
  }
}
