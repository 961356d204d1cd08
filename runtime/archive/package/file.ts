// A torch.package: Python sources, pickles and resources, with storages and scripted modules under `.data/`.
import type { DType } from "#compiler/values/dtype";
import type { Storage } from "#compiler/values/tensor";
import type { Container } from "../container";
import { ArchiveError } from "../errors";
import { type Archive, type LoadOptions, restoreArchive } from "../load";
import {
  PersistentId,
  type Pickled,
  PickledCall,
  PickledDict,
  PickledGlobal,
  PickledTuple,
} from "../pickle/tree";
import { recordStorages, type StorageSource } from "../storages";
import { partOf } from "../unpacked";

const EXTERNS = ".data/extern_modules";
export const SCRIPTS = ".data/ts_code/";
export const storageName = (key: string | number): string => `${key}.storage`;

/** The attributes of a pickled `nn.Module`, or undefined for anything else. */
export function moduleStateOf(value: Pickled): Map<Pickled, Pickled> | undefined {
  const state =
    value instanceof PickledCall && value.state instanceof PickledDict && new Map(value.state.entries);
  return state && state.has("_modules") ? state : undefined;
}

/** What a `__reduce_package__` gave: the function that rebuilds the object, and its arguments. */
function reductionOf(value: Pickled): readonly Pickled[] | undefined {
  const parts = value instanceof PersistentId && value.id instanceof PickledTuple ? value.id.items : [];
  return parts[0] === "reduce_package" ? parts.slice(-2) : undefined;
}

/** The folder under `SCRIPTS` of the scripted module that a pickled value stands for. */
export function scriptIdOf(value: Pickled): string | undefined {
  const [rebuild, args] = reductionOf(value) ?? [];
  const isScript = rebuild instanceof PickledGlobal && rebuild.name === "unpackage_script_module";
  return isScript && args instanceof PickledTuple ? String(args.items[0]) : undefined;
}

/** One load of a pickle. Its tensors share storages as they did when it was saved, also with its scripted modules. */
export class PackageStorages {
  private readonly opened = new Map<string, Storage>();
  private readonly source: StorageSource;

  constructor(private readonly container: Container) {
    this.source = recordStorages(container, ".data");
  }

  /** Python's pickles give a number, and those of scripted modules the record's name. */
  readonly storage = (key: string, dtype: DType): Storage => {
    const name = key.includes(".") ? key : storageName(key);
    const storage = this.opened.get(name) ?? this.source(name, dtype, 0);
    this.opened.set(name, storage);
    return storage;
  };

  /** All scripted modules have their code in one folder, and each its data in a folder of its own. */
  script(id: string, options: LoadOptions): Archive {
    const folders = [`${SCRIPTS}${id}/`, SCRIPTS];
    const archive = partOf(this.container, (name) => {
      const folder = folders.find((prefix) => name.startsWith(prefix));
      return folder ? name.slice(folder.length) : /^(\.data\/)?version$/.test(name) ? name : undefined;
    });
    return restoreArchive(archive, { ...options, storages: this.storage });
  }
}

export class PackageFile {
  private readonly read = new Map<string, Pickled | undefined>();

  constructor(readonly container: Container) {}

  /** Sources, pickles and resources. */
  get files(): string[] {
    return [...this.container.records.keys()].filter((name) => !/^(\.data\/|byteorder$|version$)/.test(name));
  }

  get externs(): string[] {
    return this.container.read(EXTERNS).toString().split(/\r?\n/).filter(Boolean);
  }

  /** A file as inert data, if it is a pickle. A resource that only looks like one is none. */
  pickle(name: string): Pickled | undefined {
    if (!this.read.has(name)) {
      try {
        const isPickle = !name.endsWith(".py") && this.container.read(name)[0] === 0x80;
        this.read.set(name, isPickle ? this.container.pickle(name) : undefined);
      } catch (error) {
        if (!(error instanceof ArchiveError) || /\.(pkl|pickle)$/.test(name)) throw error;
        this.read.set(name, undefined);
      }
    }
    return this.read.get(name);
  }

  get pickles(): string[] {
    return this.files.filter((name) => this.pickle(name) !== undefined);
  }

  /** The pickles that hold a module or a function. */
  get models(): string[] {
    return this.pickles.filter((name) => {
      const value = this.pickle(name) ?? null;
      return value instanceof PickledGlobal || (moduleStateOf(value) ?? reductionOf(value)) !== undefined;
    });
  }

  /** The pickle that the user named, or else the first model. `notice` hears if there was a choice. */
  choose(resource: string | undefined, notice?: (message: string) => void): string | undefined {
    const { path } = this.container;
    if (resource === undefined) {
      const [first, ...others] = this.models;
      if (others.length > 0)
        notice?.(
          `${path} holds several models, and ${first} is used. Name another as in ${path}:${others[0]}.`,
        );
      return first;
    }
    if (this.container.has(resource) && this.pickle(resource) !== undefined) return resource;
    throw new ArchiveError(path, `has no pickle ${JSON.stringify(resource)}. ${this.describePickles()}`);
  }

  describePickles(): string {
    const { pickles } = this;
    return pickles.length > 0 ? `Its pickles are ${pickles.join(", ")}.` : "It has no pickles at all.";
  }
}
