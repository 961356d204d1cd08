// What a package holds, read from its pickles as inert data. None of its Python runs.
import { formatType } from "#compiler/types/format";
import { typeOfValue } from "#compiler/types/value-types";
import type { ScriptValue } from "#compiler/values/values";
import { decodeSource } from "#python/api";
import { SourceFile, textOf } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { ClassDef, FunctionDef } from "#python/syntax/tree";
import { outlineValue } from "../../executor/outline";
import { LIMITS } from "../../limits";
import { ArchiveError, damaged } from "../errors";
import {
  type ArchiveDescription,
  describeModule,
  describeOperators,
  type InspectOptions,
  type ModuleDescription,
  TensorList,
} from "../inspect";
import { type Pickled, PickledCall, PickledDict, PickledGlobal } from "../pickle/tree";
import { Restorer } from "../restore";
import { dtypeNamed } from "../tensors";
import { moduleStateOf, type PackageFile, PackageStorages, scriptIdOf } from "./file";

/** What every `nn.Module` keeps for itself. */
const BOOKKEEPING =
  /^_(parameters|buffers|modules|non_persistent_buffers_set|is_full_backward_hook|\w*hooks\w*)$/;
const MOCK_STUB = /^from _mock import MockedObject\b/;

const entriesOf = (value: Pickled | undefined): (readonly [Pickled, Pickled])[] =>
  value instanceof PickledDict || value instanceof PickledCall ? value.entries : [];
const member = (path: string, name: Pickled): string => (path ? `${path}.${String(name)}` : String(name));

export function inspectPackage(
  file: PackageFile,
  resource: string | undefined,
  options: InspectOptions,
): ArchiveDescription {
  const { container, files } = file;
  const shown = file.choose(resource, options.notice) ?? file.pickles.at(0);
  const walker = new Walker(file, options);
  const root = shown === undefined ? undefined : walker.describe("", "", file.pickle(shown) ?? null);
  const isMocked = (name: string): boolean =>
    name.endsWith(".py") && MOCK_STUB.test(container.read(name).toString());
  return {
    path: container.path,
    format: "package",
    version: container.version(),
    fileBytes: container.file.size,
    root,
    tensors: walker.tensors.found,
    operators: walker.operators,
    extraFiles: files.map((name) => ({ name, bytes: container.entry(name).size })),
    package: {
      shown,
      pickles: file.pickles,
      externs: file.externs,
      mocked: files
        .filter(isMocked)
        .map((name) => name.replace(/(\/__init__)?\.py$/, "").replaceAll("/", ".")),
    },
  };
}

class Walker {
  readonly tensors: TensorList;
  operators: ArchiveDescription["operators"] = [];
  private readonly storages: PackageStorages;
  private readonly restorer: Restorer;
  private readonly seen = new Set<Pickled>();
  private readonly definitions = new Map<string, readonly (ClassDef | FunctionDef)[]>();

  constructor(
    private readonly file: PackageFile,
    private readonly options: InspectOptions,
  ) {
    this.tensors = new TensorList(options.onTensor);
    this.storages = new PackageStorages(file.container);
    this.restorer = new Restorer({ path: file.container.path, storages: this.storages.storage });
  }

  /** Notes the tensors in a value, and describes it if it is a module or a function. */
  describe(name: string, path: string, value: Pickled, depth = 0): ModuleDescription | undefined {
    if (depth > LIMITS.pickleDepth) throw damaged(this.file.container.path, "its modules nest too deeply");
    const scriptId = scriptIdOf(value);
    if (scriptId !== undefined) return this.describeScript(name, path, scriptId);
    const state = moduleStateOf(value);
    const cls = value instanceof PickledCall && state ? value.callee : value;
    if (!(cls instanceof PickledGlobal)) return void this.noteTensors(path, value, depth);
    // A module that several parents hold is described in full only once.
    const members = (this.seen.has(value) ? undefined : state) ?? new Map<Pickled, Pickled>();
    this.seen.add(value);
    for (const role of ["parameter", "buffer"] as const) {
      for (const [key, tensor] of entriesOf(members.get(`_${role}s`)))
        this.tensors.add(member(path, key), this.restored(tensor) ?? null, role);
    }
    const attributes = [...members]
      .filter(([key]) => !BOOKKEEPING.test(String(key)))
      .map(([key, item]) => this.describeAttribute(String(key), member(path, key), item));
    const children = entriesOf(members.get("_modules")).flatMap(
      ([key, child]) => this.describe(String(key), member(path, key), child, depth + 1) ?? [],
    );
    return { name, className: cls.name, ...this.sourceOf(cls), attributes, children };
  }

  private describeScript(name: string, path: string, id: string): ModuleDescription {
    const archive = this.storages.script(id, { executor: null });
    this.tensors.add(path, archive.root, "attribute");
    this.operators = describeOperators(archive);
    return describeModule(name, archive.root, new Set(), this.options.withCode ?? false);
  }

  private describeAttribute(
    name: string,
    path: string,
    item: Pickled,
  ): ModuleDescription["attributes"][number] {
    const value = item instanceof PickledGlobal ? undefined : this.restored(item);
    if (value !== undefined) {
      // A recurrent layer lists its parameters a second time.
      if (!name.startsWith("_flat_")) this.tensors.add(path, value, "attribute");
      return { name, type: formatType(typeOfValue(value)), value: outlineValue(value), constant: false };
    }
    const callee = item instanceof PickledCall ? item.callee : undefined;
    const text =
      item instanceof PickledGlobal
        ? `${dtypeNamed(item) ? "torch." : ""}${item.name}`
        : `${callee instanceof PickledGlobal ? callee.name : ""}(…)`;
    return { name, type: "object", value: text, constant: false };
  }

  /** Looks past whatever only Python could build. */
  private noteTensors(path: string, value: Pickled, depth: number): void {
    if (typeof value !== "object" || this.seen.has(value)) return;
    this.seen.add(value);
    const restored = this.restored(value);
    if (restored !== undefined) return this.tensors.add(path, restored, "attribute");
    const state = value instanceof PickledCall ? value.state : undefined;
    for (const [key, item] of [...entriesOf(value), ...entriesOf(state)])
      this.describe("", member(path, key), item, depth + 1);
  }

  /** Undefined for a value that is more than tensors and plain data. */
  private restored(value: Pickled): ScriptValue | undefined {
    try {
      return this.restorer.restore(value);
    } catch (error) {
      if (error instanceof ArchiveError && !/reaches outside|record .* is missing/.test(error.reason))
        return undefined;
      throw error;
    }
  }

  private sourceOf({ module, name }: PickledGlobal): Pick<ModuleDescription, "methods" | "code"> {
    const definition = this.definitionsIn(module).findLast((one) => one.name === name);
    if (!definition) return { methods: [] };
    const functions = definition.kind === "ClassDef" ? definition.body : [definition];
    const methods = functions.flatMap((method) => {
      if (method.kind !== "FunctionDef" || method.name === "__init__") return [];
      const parameters = method.parameters.slice(method === definition ? 0 : 1).map(textOf);
      return [
        `${method.name}(${parameters.join(", ")})${method.returns ? ` -> ${textOf(method.returns)}` : ""}`,
      ];
    });
    return { methods, ...(this.options.withCode && { code: textOf(definition) }) };
  }

  private definitionsIn(module: string): readonly (ClassDef | FunctionDef)[] {
    const { container } = this.file;
    const stem = module.replaceAll(".", "/");
    const name = [`${stem}/__init__.py`, `${stem}.py`].find((candidate) => container.has(candidate));
    if (name === undefined) return [];
    const found =
      this.definitions.get(name) ??
      parse(new SourceFile(name, decodeSource(container.read(name)))).module.body.filter(
        (statement) => statement.kind === "ClassDef" || statement.kind === "FunctionDef",
      );
    this.definitions.set(name, found);
    return found;
  }
}
