import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { Container, writeContainer } from "#runtime/archive/container";
import { inputOf } from "#runtime/archive/input-file";
import { loadArchive } from "#runtime/archive/load";
import { PickledCall, PickledDict, PickledGlobal, tuple } from "#runtime/archive/pickle/tree";
import { writePickle } from "#runtime/archive/pickle/writer";
import { Executor } from "#runtime/executor/executor";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";

export const fixture = (name) => path.join(import.meta.dirname, "fixtures", name);

export function temporaryFolder() {
  const folder = mkdtempSync(path.join(tmpdir(), "sconce-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A file in memory with these records. */
export function fileOf(records) {
  const pieces = [];
  writeContainer((bytes) => pieces.push(bytes), Object.entries(records));
  return inputOf("model.pt", Buffer.concat(pieces));
}

export function recordsOf(name) {
  const container = new Container(inputOf(name, readFileSync(fixture(name))));
  const names = [...container.records.keys()].filter((record) => record !== "byteorder");
  return Object.fromEntries(names.map((record) => [record, container.read(record)]));
}

/** An archive whose module has these methods, written as archives spell code, after any other definitions. */
export function archiveOf(methods, { definitions = "", version = 10 } = {}) {
  const module = new PickledCall(new PickledGlobal("__torch__", "M"), tuple(), true);
  module.state = new PickledDict();
  return fileOf({
    "data.pkl": writePickle(module),
    "constants.pkl": writePickle(tuple()),
    "code/__torch__.py": `${definitions}\nclass M(Module):\n  __parameters__ = []\n${methods.replace(/^/gm, "  ")}\n`,
    version: `${version}\n`,
  });
}

export const executorWith = (options = {}) =>
  new Executor({ dispatcher: new TensorDispatcher(PORTABLE_KERNELS), ...options });

export const run = (file, ...args) => executorWith().callModule(loadArchive(file).root, args);
