import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ScriptError } from "#compiler/operators/dispatcher";
import { Tensor } from "#compiler/values/tensor";
import { ArchiveError } from "#runtime/archive/errors";
import { inputOf } from "#runtime/archive/input-file";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { edits, mutate, settings } from "../../faults/mutation";
import { fileOf, fixture, recordsOf } from "./helpers";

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
