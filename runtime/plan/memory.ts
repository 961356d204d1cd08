// JavaScript owns all the memory that kernels touch. It is aligned by offset, and handed out uninitialised.
import { Storage, type Tensor } from "#compiler/values/tensor";
import { addon } from "#native/addon";

const CACHE_LINE = 64;
const HUGE_PAGE = 2 ** 21;
/** Small results are cut from slabs, because an ArrayBuffer of its own costs more than a small plan does. */
const SLAB_BYTES = 2 ** 15;
const SMALL_BYTES = 2 ** 11;
const MAX_SPARE_BYTES = 2 ** 28;

export function allocate(byteLength: number, { shared = false } = {}): Uint8Array {
  const boundary = byteLength >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  const size = byteLength + boundary;
  const raw = shared ? Buffer.from(new SharedArrayBuffer(size)) : Buffer.allocUnsafeSlow(size);
  const bytes = new Uint8Array(
    raw.buffer,
    raw.byteOffset + addon().bytesToBoundary(raw, boundary),
    byteLength,
  );
  if (boundary === HUGE_PAGE) addon().preferHugePages(bytes);
  return bytes;
}

let arena: Uint8Array = new Uint8Array(0);

/** Memory for the intermediate values of a call. Plans run one at a time, so all share it. */
export function sharedArena(byteLength: number): Uint8Array {
  if (arena.length < byteLength) arena = allocate(byteLength);
  return arena;
}

let slab: { buffer: ArrayBufferLike; next: number; end: number } | undefined;
const lent = new WeakSet<Storage>();
const spares: Uint8Array[] = [];
let spareBytes = 0;

export function resultStorage(byteLength: number): Storage {
  if (byteLength <= SMALL_BYTES) return new Storage(byteLength, cutFromSlab(byteLength));
  const index = spares.findLastIndex((spare) => spare.length === byteLength);
  if (index >= 0) spareBytes -= byteLength;
  const storage = new Storage(byteLength, index >= 0 ? spares.splice(index, 1)[0] : allocate(byteLength));
  lent.add(storage);
  return storage;
}

function cutFromSlab(byteLength: number): Uint8Array {
  if (!slab || slab.next + byteLength > slab.end) {
    const { buffer, byteOffset } = allocate(SLAB_BYTES);
    slab = { buffer, next: byteOffset, end: byteOffset + SLAB_BYTES };
  }
  const bytes = new Uint8Array(slab.buffer, slab.next, byteLength);
  slab.next += Math.ceil(byteLength / CACHE_LINE) * CACHE_LINE;
  return bytes;
}

/**
 * Says that nothing will read `tensor`, or any view of it, again. If a plan made it, a later result takes over
 * its memory at once, and not at the next garbage collection. Any other tensor is left alone.
 */
export function recycle({ storage }: Tensor): void {
  if (!lent.delete(storage) || !storage.hasData) return;
  spares.push(storage.bytes);
  spareBytes += storage.byteLength;
  storage.dropData();
  while (spareBytes > MAX_SPARE_BYTES) spareBytes -= spares.shift()?.length ?? 0;
}
