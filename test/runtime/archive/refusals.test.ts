import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ArchiveError } from "#runtime/archive/errors";
import { inputOf } from "#runtime/archive/input-file";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { PickledCall, PickledGlobal, tuple } from "#runtime/archive/pickle/tree";
import { writePickle } from "#runtime/archive/pickle/writer";
import { archiveOf, fileOf, fixture, recordsOf, run, temporaryFolder } from "./helpers";

const bytes = (text) => inputOf("model.pt", Buffer.from(text, "latin1"));
const sampler = readFileSync(fixture("sampler.pt"), "latin1");
const changed = (records) => fileOf({ ...recordsOf("sampler.pt"), ...records });
const withData = (text) => changed({ "data.pkl": Buffer.from(text, "latin1") });

/** The fixture with the first directory entry's unpacked size replaced. */
function claiming(size) {
  const file = Buffer.from(sampler, "latin1");
  file.writeUInt32LE(size, sampler.indexOf("PK\x01\x02") + 24);
  return inputOf("model.pt", file);
}

test.each([
  ["no such file", () => fixture("absent.pt")],
  ["it is a folder", () => fixture("")],
  ["is empty", () => bytes("")],
  ["is truncated", () => bytes(sampler.slice(0, 700))],
  ["Git LFS pointer", () => bytes("version https://git-lfs.github.com/spec/v1\n")],
  ["HTML web page", () => bytes("\n<!DOCTYPE html>")],
  ["safetensors", () => bytes('\x10\0\0\0\0\0\0\0{"a":{}}')],
  ["ONNX", () => bytes("\x08\x08\x12\x07pytorch")],
  ["is a text file", () => bytes("import torch\n")],
  ["checkpoint written by torch.save", () => fixture("values.pt")],
  ["it holds a state dict", () => fixture("values-legacy.pt")],
  ["torch.export.save", () => fileOf({ archive_format: "pt2" })],
  ["zip file that PyTorch did not write", () => fileOf({ "notes.txt": "" })],
  ["format version 99", () => changed({ version: "99\n" })],
  ["points outside the archive", () => changed({ "../../escape": "" })],
  ["would expand to", () => claiming(2 ** 31)],
  ["nest more than", () => withData(`\x80\x02${"]".repeat(1e4)}${"a".repeat(1e4 - 1)}.`)],
  ["contains itself", () => withData("\x80\x02]q\0h\0a.")],
  ["pickle in it is incomplete", () => withData("\x80\x02X\xff\xff\xff\x7f")],
  ["reaches outside its data", () => changed({ "data/0": "four" })],
  ["has no code", () => changed({ "code/__torch__.py": "" })],
  ["cannot compile (code/__torch__.py, line 1)", () => changed({ "code/__torch__.py": "class (" })],
])("a wrong file is named for what it is: %s", (cause, file) => {
  expect(() => loadArchive(file())).toThrow(ArchiveError);
  expect(() => loadArchive(file())).toThrow(cause);
});

test("what a pickle names is never called", () => {
  const folder = path.join(temporaryFolder(), "made");
  const pickle = writePickle(new PickledCall(new PickledGlobal("os", "mkdir"), tuple(folder)));
  expect(() => loadArchive(changed({ "data.pkl": pickle }))).toThrow('asks for "os.mkdir"');
  expect(() => loadValue(fileOf({ "data.pkl": pickle }))).toThrow('asks for "os.mkdir"');
  expect(existsSync(folder)).toBe(false);
});

test("a model is refused where values are wanted", () => {
  expect(() => loadValue(fixture("sampler.pt"))).toThrow("is a TorchScript model");
});

test("unknown operators are all listed, from every method", () => {
  const file = archiveOf(
    "def forward(self) -> Tensor:\n  return ops.acme.warp()\ndef other(self) -> Tensor:\n  return ops.acme.bend()",
  );
  expect(() => run(file)).toThrow("acme::bend, acme::warp");
});

test("a function that calls itself is refused", () => {
  const definitions = "def again() -> int:\n  return __torch__.again()";
  const file = archiveOf("def forward(self) -> int:\n  return __torch__.again()", { definitions });
  expect(() => run(file)).toThrow("depends on itself");
});
