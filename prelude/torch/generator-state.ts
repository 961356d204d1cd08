// A generator's state as the bytes that `get_state()` gives, in PyTorch's layout.
import { ScriptError } from "#compiler/operators/dispatcher";
import type { GeneratorState } from "#compiler/values/generator";

const WORDS = 624;
const AT = { seed: 0, left: 8, seeded: 12, next: 16, words: 24, spare: 5024, hasSpare: 5040 } as const;
const SIZE = 5056;

export function encodeState({ seed, words, position, spareNormal }: GeneratorState): Uint8Array {
  const view = new DataView(new ArrayBuffer(SIZE));
  view.setBigUint64(AT.seed, seed, true);
  view.setInt32(AT.left, WORDS + 1 - position, true);
  view.setInt32(AT.seeded, 1, true);
  view.setUint32(AT.next, position, true);
  words.forEach((word, index) => view.setUint32(AT.words + 8 * index, word, true));
  view.setFloat64(AT.spare, spareNormal ?? 0, true);
  view.setInt32(AT.hasSpare, spareNormal === undefined ? 0 : 1, true);
  return new Uint8Array(view.buffer);
}

export function decodeState(bytes: Uint8Array): GeneratorState {
  if (bytes.length !== SIZE)
    throw new ScriptError(`a generator's state has ${SIZE} bytes, not ${bytes.length}`);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const left = view.getInt32(AT.left, true);
  if (left < 1 || left > WORDS) throw new ScriptError("this is not the state of a generator");
  return {
    seed: view.getBigUint64(AT.seed, true),
    words: Uint32Array.from({ length: WORDS }, (_, index) => view.getUint32(AT.words + 8 * index, true)),
    position: WORDS + 1 - left,
    spareNormal: view.getInt32(AT.hasSpare, true) ? view.getFloat64(AT.spare, true) : undefined,
  };
}
