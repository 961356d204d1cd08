import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toScalars } from "#compiler/values/data";
import { Tensor } from "#compiler/values/tensor";
import { ScriptTuple } from "#compiler/values/values";
import { inputOf } from "#runtime/archive/input-file";
import { loadValue } from "#runtime/archive/load";
import { saveValue } from "#runtime/archive/save";
import { listEntries, readEntry } from "#runtime/archive/zip/reader";
import { ZipWriter } from "#runtime/archive/zip/writer";
import { fixture, temporaryFolder } from "./helpers";

test("plain values come back as they were saved", () => {
  const file = path.join(temporaryFolder(), "value.pt");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.constant(null), fc.boolean(), fc.bigInt(), fc.double(), fc.string({ unit: "grapheme" })),
      fc.array(tie("value")),
      fc.array(tie("value")).map((items) => new ScriptTuple(items)),
      fc.array(fc.tuple(fc.string(), tie("value"))).map((entries) => new Map(entries)),
    ),
  }));
  const comesBack = (saved) => {
    saveValue(file, saved);
    expect(loadValue(file)).toEqual(saved);
  };
  fc.assert(fc.property(value, comesBack), { seed: 1, numRuns: 100 });
});

test("saved tensors keep their views and quantization", () => {
  const file = path.join(temporaryFolder(), "value.pt");
  const [values, rarer] = ["values.pt", "rarer-values.pt"].map((name) => loadValue(fixture(name)));
  saveValue(file, [values.get("grid"), values.get("column"), rarer.get("quantized"), rarer.get("uint16")]);
  const [grid, column, quantized, uint16] = loadValue(file);
  expect(column.storage).toBe(grid.storage);
  expect(toScalars(column)).toEqual([1, 4]);
  expect(quantized.quantization).toEqual(rarer.get("quantized").quantization);
  expect([uint16.dtype, ...toScalars(uint16)]).toEqual(["uint16", 7n]);
});

test("a save that fails leaves the old file and nothing else", () => {
  const folder = temporaryFolder();
  const file = path.join(folder, "out.pt");
  writeFileSync(file, "before");
  expect(() => saveValue(file, Tensor.meta("float32", [2]))).toThrow("not known");
  expect([readdirSync(folder), readFileSync(file, "utf8")]).toEqual([["out.pt"], "before"]);
  expect(() => saveValue(path.join(folder, "absent", "out.pt"), null)).toThrow("cannot be written");
});

test.each([
  ["zip", undefined],
  ["zip64", 0],
])("%s entries are aligned and read back", (_, zip64From) => {
  const pieces = [];
  const zip = new ZipWriter((bytes) => pieces.push(bytes), zip64From);
  zip.add("a/é", "stored text");
  zip.add("a/packed", "ab".repeat(100), { compress: true });
  zip.add("a/empty", "");
  zip.finish();
  const bytes = Buffer.concat(pieces);
  const file = inputOf("a.zip", bytes);
  expect(bytes.indexOf("stored text") % 64).toBe(0);
  expect(listEntries(file).map((entry) => [entry.name, String(readEntry(file, entry))])).toEqual([
    ["a/é", "stored text"],
    ["a/packed", "ab".repeat(100)],
    ["a/empty", ""],
  ]);
});
