import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ScriptError } from "#compiler/operators/dispatcher";
import { Tensor } from "#compiler/values/tensor";
import { ArchiveError } from "#runtime/archive/errors";
import { inputOf } from "#runtime/archive/input-file";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { fileOf, fixture, recordsOf } from "./helpers";

const settings = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 100) };
const place = fc.noBias(fc.nat());
const edits = fc.array(fc.record({ at: place, from: place, byte: fc.nat(255), kind: fc.nat(3) }), {
  minLength: 1,
  maxLength: 3,
});

/** Each edit overwrites a byte with a random one or another of the file's, drops a stretch, or repeats one. */
function mutate(original, changes) {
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

function useArchive(file) {
  const { root } = loadArchive(file);
  for (const method of root.type.methods.values()) expect(method.graph.outputs).toHaveLength(1);
  touch(root.attributes);
}

function touch(value) {
  if (value instanceof Tensor) expect(value.storage.bytes.length).toBe(value.storage.byteLength);
  if (value instanceof Map) value.forEach(touch);
}

function survives(use) {
  try {
    use();
  } catch (error) {
    // A damaged `__setstate__` may fail as any script may.
    if (!(error instanceof ArchiveError || error instanceof ScriptError)) throw error;
  }
}

const useValue = (file) => touch(loadValue(file));

test.each([
  ["sampler.pt", useArchive],
  ["values.pt", useValue],
  ["values-legacy.pt", useValue],
])("a damaged %s loads or is refused", (name, use) => {
  const original = readFileSync(fixture(name));
  fc.assert(
    fc.property(edits, (changes) => survives(() => use(inputOf(name, mutate(original, changes))))),
    settings,
  );
});

test.each([
  ["sampler.pt", "data.pkl", useArchive],
  ["sampler.pt", "code/__torch__.py", useArchive],
  ["sampler.pt", "code/__torch__.py.debug_pkl", useArchive],
  ["rarer-values.pt", "data.pkl", useValue],
])("%s with a damaged %s loads or is refused", (name, record, use) => {
  const records = recordsOf(name);
  const damage = (changes) => fileOf({ ...records, [record]: mutate(records[record], changes) });
  fc.assert(
    fc.property(edits, (changes) => survives(() => use(damage(changes)))),
    settings,
  );
});
