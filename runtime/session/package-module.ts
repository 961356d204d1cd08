// `_sconce_package`, through which the Python of `torch.package` reaches the file format.
import { existsSync, statSync } from "node:fs";
import { ScriptError } from "#compiler/operators/dispatcher";
import { DTYPES, STORED_AS } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { currentSite } from "#prelude/jit/current";
import { scriptObjectOf, wrapScriptObject } from "#prelude/jit/objects/script-object";
import { currentContext } from "#prelude/torch/context";
import { PyTensor, wrapTensor } from "#prelude/torch/tensor-object";
import {
  asString,
  defineClass,
  defineFunctions,
  type NativeModule,
  PyBytes,
  pyError,
  PyList,
  PyObject,
  PyTuple,
  type PyValue,
} from "#python/api";
import { asBytes } from "#python/builtins/bytes";
import { outsideSandbox } from "#python/stdlib/os";
import { bytesOf, type Container, writeContainer } from "../archive/container";
import { ArchiveError } from "../archive/errors";
import { identify } from "../archive/identify";
import { type InputFile, inputOf, openInput } from "../archive/input-file";
import { writeAtomically } from "../archive/output-file";
import { PackageStorages } from "../archive/package/file";
import { PackageWriter } from "../archive/package/writer";
import { PickledGlobal } from "../archive/pickle/tree";
import { dtypeNamed, storageClassOf } from "../archive/tensors";
import { folderInput } from "../archive/unpacked";

function asRuntimeError<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof ArchiveError ? new ScriptError(error.message) : error;
  }
}

/** Python can get one only by opening a file, which the sandbox does not let it do. */
export class PyPackageReader extends PyObject {
  constructor(readonly container: Container) {
    super(readerClass);
  }
}

const readerClass = defineClass({
  name: "Reader",
  instance: PyPackageReader,
  methods: {
    "names()": ({ container }) => new PyList([...container.records.keys()]),
    "read(name)": ({ container }, name) =>
      new PyBytes(new Uint8Array(asRuntimeError(() => container.read(asString(name))))),
    "storages()": ({ container }): PyValue => new PyStorages(new PackageStorages(container)),
  },
});

class PyStorages extends PyObject {
  constructor(readonly storages: PackageStorages) {
    super(storagesClass);
  }
}

const storagesClass = defineClass({
  name: "Storages",
  instance: PyStorages,
  methods: {
    "flat(key, kind)"({ storages }, key, kind) {
      const dtype = dtypeNamed(new PickledGlobal("torch", asString(kind)));
      if (!dtype) throw pyError("RuntimeError", `Sconce does not support tensors in a ${asString(kind)}`);
      const storage = asRuntimeError(() => storages.storage(asString(key), dtype));
      const count = Math.floor(storage.byteLength / DTYPES[dtype].bytes);
      // Python rebuilds a quantized tensor from its integers.
      return wrapTensor(new Tensor(storage, STORED_AS[dtype] ?? dtype, [count]));
    },
    "script(id)"({ storages }, id) {
      const { root } = asRuntimeError(() =>
        storages.script(asString(id), { registry: currentContext().schemas }),
      );
      return wrapScriptObject(root, currentSite().compilation);
    },
  },
});

class PyPackageWriter extends PyObject {
  readonly writer = new PackageWriter();
}

const writerClass = defineClass({
  name: "Writer",
  instance: PyPackageWriter,
  construct: (cls) => new PyPackageWriter(cls),
  methods: {
    "add(name, data)": ({ writer }, name, data) => writer.add(asString(name), asBytes(data)),
    // The storage's class, its key and its length.
    "storage_of(tensor)"({ writer }, value) {
      if (!(value instanceof PyTensor)) throw pyError("TypeError", "a tensor is needed here");
      const { storage, dtype } = value.tensor;
      const [{ name }, bytes] = storageClassOf(dtype, "python");
      return new PyTuple([
        name,
        BigInt(writer.keyOf(storage)),
        BigInt(Math.floor(storage.byteLength / bytes)),
      ]);
    },
    "add_script(id, core)"({ writer }, id, core) {
      const module = scriptObjectOf(core);
      if (!module) throw pyError("TypeError", "a scripted module is needed here");
      writer.addScript(asString(id), module);
    },
    "encode()": ({ writer }) => new PyBytes(new Uint8Array(bytesOf(writer.finish()))),
  },
});

function inputFor(source: PyValue): InputFile {
  if (source instanceof PyBytes) return inputOf("the buffer", source.data);
  const path = asString(source);
  return existsSync(path) && statSync(path).isDirectory() ? folderInput(path) : openInput(path);
}

function openPackage(source: PyValue): PyValue {
  const file = inputFor(source);
  const found = identify(file);
  if (found.kind === "package") return new PyPackageReader(found.container);
  const reader = found.kind === "torchscript" ? "torch.jit.load" : "torch.load";
  throw new ArchiveError(file.path, `is not a torch.package. Open it with ${reader}.`);
}

function savePackage(gathered: PyValue, path: PyValue): void {
  if (!(gathered instanceof PyPackageWriter)) throw pyError("TypeError", "a package's writer is needed here");
  writeAtomically(asString(path), (sink) => writeContainer(sink, gathered.writer.finish()));
}

export const packageModule: NativeModule = (module) => {
  module.set("Writer", writerClass);
  defineFunctions(
    module,
    outsideSandbox({
      "open_package(source)": (source) => asRuntimeError(() => openPackage(source)),
      "save_package(writer, path)": (writer, path) => asRuntimeError(() => savePackage(writer, path)),
    }),
  );
};
