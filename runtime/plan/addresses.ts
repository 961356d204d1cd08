// Gives every block of a schedule its address, once.
import type { Tensor } from "#compiler/values/tensor";
import type { Block, Schedule, ScheduledStep } from "./schedule";

/** The buffers of a plan start with these two. Its inputs and outputs follow; for its setup, the constants. */
const ARENA = 0;
const WEIGHTS = 1;
const FIRST_TENSOR = 2;

/** Blocks start on cache lines. */
const aligned = (size: number): number => Math.ceil(size / 16) * 16;

export interface Addresses {
  /** Sizes in elements. */
  readonly arena: number;
  readonly setupArena: number;
  readonly weights: number;
  /** Constants that every call reads as they are, and their offsets among the weights. */
  readonly residents: readonly { readonly tensor: Tensor; readonly offset: number }[];
  /** Constants that the setup reads. */
  readonly sources: readonly Tensor[];
}

/** Fills in the buffer and the offset of every view in `schedule`. */
export function assignAddresses(schedule: Schedule, inputCount: number): Addresses {
  const setupBlocks = lifetimesOf(schedule.setup);
  const runBlocks = lifetimesOf(schedule.steps);
  const places = new Map<Block, Place>();
  const residents: { tensor: Tensor; offset: number }[] = [];
  const sources: Tensor[] = [];
  let weights = 0;
  for (const block of runBlocks.keys()) {
    if (block.kind === "input" || block.kind === "output") {
      places.set(block, {
        buffer: FIRST_TENSOR + block.index + (block.kind === "output" ? inputCount : 0),
        offset: 0,
      });
    } else if (block.kind === "constant" || setupBlocks.has(block)) {
      if (block.kind === "constant") residents.push({ tensor: block.tensor, offset: weights });
      places.set(block, { buffer: WEIGHTS, offset: weights });
      weights += aligned(block.size);
    }
  }
  for (const block of setupBlocks.keys()) {
    if (block.kind !== "constant" || places.has(block)) continue;
    places.set(block, { buffer: FIRST_TENSOR + sources.push(block.tensor) - 1, offset: 0 });
  }
  const arena = packArena(runBlocks, places);
  const setupArena = packArena(setupBlocks, places);
  for (const { view, block } of [...schedule.setup, ...schedule.steps].flatMap(({ uses }) => uses)) {
    const place = places.get(block);
    if (!place) throw new Error("A block has no address.");
    view.buffer = place.buffer;
    view.offset += place.offset;
  }
  return { arena, setupArena, weights, residents, sources };
}

interface Place {
  readonly buffer: number;
  readonly offset: number;
}

interface Lifetime {
  readonly first: number;
  last: number;
}

/** In the order of first use. */
function lifetimesOf(steps: readonly ScheduledStep[]): Map<Block, Lifetime> {
  const lifetimes = new Map<Block, Lifetime>();
  steps.forEach(({ uses }, index) => {
    for (const { block } of uses)
      lifetimes.set(block, { first: lifetimes.get(block)?.first ?? index, last: index });
  });
  return lifetimes;
}

/** Puts each block that has no place yet in the lowest gap among the live ones, which is likeliest to be in cache. */
function packArena(lifetimes: ReadonlyMap<Block, Lifetime>, places: Map<Block, Place>): number {
  let live: { start: number; end: number; last: number }[] = [];
  let size = 0;
  for (const [block, { first, last }] of lifetimes) {
    if (places.has(block)) continue;
    live = live.filter((other) => other.last >= first);
    let start = 0;
    let index = 0;
    while (index < live.length && live[index].start - start < block.size) start = live[index++].end;
    const end = start + aligned(block.size);
    live.splice(index, 0, { start, end, last });
    places.set(block, { buffer: ARENA, offset: start });
    size = Math.max(size, end);
  }
  return size;
}
