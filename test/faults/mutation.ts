import fc from "fast-check";

export const settings = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 100),
};
const place = fc.noBias(fc.nat());
export const edits = fc.array(fc.record({ at: place, from: place, byte: fc.nat(255), kind: fc.nat(3) }), {
  minLength: 1,
  maxLength: 3,
});

/** Each edit overwrites a byte with a random one or another of the file's, drops a stretch, or repeats one. */
export function mutate(original, changes) {
  let bytes = Buffer.from(original);
  for (const { at, from, byte, kind } of changes) {
    const [here, there] = [at % bytes.length, from % bytes.length];
    const inserted = [
      Buffer.of(byte),
      bytes.subarray(there, there + 1),
      Buffer.of(),
      bytes.subarray(there, there + (byte % 24)),
    ][kind];
    bytes = Buffer.concat([
      bytes.subarray(0, here),
      inserted,
      bytes.subarray(here + [1, 1, byte % 8, 0][kind]),
    ]);
  }
  return bytes;
}
