import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import type { SchemaRegistry } from "#compiler/schemas/registry";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { Executor } from "../executor/executor";
import { PORTABLE_KERNELS } from "../portable/kernels";
import { Importer } from "./code/importer";
import type { Container } from "./container";
import { ArchiveError, damaged } from "./errors";
import { identify } from "./identify";
import { type InputFile, openInput } from "./input-file";
import { instantiate } from "./objects";
import { type Pickled, PickledCall, PickledGlobal } from "./pickle/tree";
import { Restorer } from "./restore";
import { openLegacy, recordStorages, type StorageSource } from "./storages";

export interface LoadOptions {
  /** Hears of anything that was loaded otherwise than it was saved, once each. */
  readonly notice?: (message: string) => void;
  /** Holds the user's custom operators. */
  readonly registry?: SchemaRegistry;
  /** Runs `__setstate__`. The default uses the portable kernels; with `null` it does not run. */
  readonly executor?: Executor | null;
}

export interface Archive {
  /** A saved function is the `forward` of a module that holds nothing else. */
  readonly root: ScriptObject;
  readonly extraFiles: ReadonlyMap<string, Uint8Array>;
  readonly version: number;
  readonly container: Container;
  readonly code: Importer;
}

const inputOf = (file: string | InputFile): InputFile => (typeof file === "string" ? openInput(file) : file);

export const portableExecutor = (): Executor =>
  new Executor({ dispatcher: new TensorDispatcher(PORTABLE_KERNELS) });

/** Opens what `torch.jit.save` wrote. Methods are compiled, and weights read, when they are first used. */
export function loadArchive(source: string | InputFile, options: LoadOptions = {}): Archive {
  const file = inputOf(source);
  const found = identify(file);
  if (found.kind === "torchscript") return restoreArchive(found.container, options);
  if (found.kind === "package") throw packageError(file.path);
  throw checkpointError(
    file.path,
    found.kind === "legacy-saved" ? openLegacy(file).value : found.container.pickle("data.pkl"),
  );
}

/** `storages` takes the place of the container's own. */
export function restoreArchive(
  container: Container,
  options: LoadOptions & { readonly storages?: StorageSource },
): Archive {
  const { file } = container;
  const version = container.version();
  const notice = once(options.notice);
  let executor = options.executor;
  const runner = (): Executor | undefined =>
    executor === null ? undefined : (executor ??= portableExecutor());

  const restorerOf = (folder: string): Restorer =>
    new Restorer({
      path: file.path,
      storages: options.storages ?? recordStorages(container, folder),
      notice,
      parseType: (annotation) => code.parseType(annotation),
      instantiate(name, call, restorer) {
        const type = code.findType(name);
        if (!type && name.startsWith("__torch__.")) restorer.fail(`the class ${name} has no code`);
        return type && instantiate(type, call, restorer, runner);
      },
    });
  const constants = restorerOf("constants");
  const table = container.has("constants.pkl") ? constants.items(container.pickle("constants.pkl")) : [];
  const constantAt = (index: number): ScriptValue | undefined =>
    index < table.length ? constants.restore(table[index]) : undefined;
  const code: Importer = new Importer({ container, version, registry: options.registry, constantAt });

  const root = restorerOf("data").restore(container.pickle("data.pkl"));
  if (!(root instanceof ScriptObject)) throw damaged(file.path, "its data is not a module");
  return {
    root,
    version,
    container,
    code,
    get extraFiles() {
      return new Map(container.namesIn("extra/").map((name) => [name, container.read(`extra/${name}`)]));
    },
  };
}

/** Reads what `torch.save` wrote: tensors, numbers, strings and containers of them. A dtype becomes its int. */
export function loadValue(
  source: string | InputFile,
  options: Pick<LoadOptions, "notice"> = {},
): ScriptValue {
  const file = inputOf(source);
  const found = identify(file);
  const common = { path: file.path, notice: once(options.notice) };
  if (found.kind === "legacy-saved") {
    const { value, storages, finish } = openLegacy(file);
    const restored = new Restorer({ ...common, storages }).restore(value);
    finish();
    return restored;
  }
  if (found.kind === "torchscript") {
    throw new ArchiveError(
      file.path,
      "is a TorchScript model, where values written by torch.save are wanted.",
    );
  }
  if (found.kind === "package") throw packageError(file.path);
  const { container } = found;
  return new Restorer({ ...common, storages: recordStorages(container, "data") }).restore(
    container.pickle("data.pkl"),
  );
}

const packageError = (path: string): ArchiveError =>
  new ArchiveError(path, "is a torch.package. Open it with torch.package.PackageImporter.");

function checkpointError(path: string, value: Pickled): ArchiveError {
  const isObject = value instanceof PickledCall && value.isNew && value.callee instanceof PickledGlobal;
  const contents = isObject
    ? `a pickled Python ${JSON.stringify(value.callee.name)}`
    : "a state dict or other plain data";
  return new ArchiveError(
    path,
    `is a checkpoint written by torch.save, not TorchScript: it holds ${contents}, and no code. ` +
      "Give Sconce the model's source as file.py:NAME, or save it with torch.jit.script(model).save(...).",
  );
}

function once(notice: LoadOptions["notice"]): (message: string) => void {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) notice?.(message);
    said.add(message);
  };
}
