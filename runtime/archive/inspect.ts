// What an archive holds, as plain data. No weights are read and none of its code runs.
import { formatType, unqualified } from "#compiler/types/format";
import type { ClassAttribute, ScriptFunction } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { type Storage, Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { textOf } from "#python/source";
import { outlineValue } from "../executor/outline";
import { operatorsIn } from "./code/definitions";
import { type Archive, loadArchive, type LoadOptions, loadValue } from "./load";
import { openModelFile } from "./model-file";
import { PackageFile } from "./package/file";
import { inspectPackage } from "./package/inspect";

export interface TensorDescription {
  /** The way to it from the root, such as `layer1.0.conv1.weight` or `CONSTANTS.c0`. */
  readonly name: string;
  readonly role: "parameter" | "buffer" | "attribute" | "constant";
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly bytes: number;
  /** An earlier tensor in the same storage. */
  readonly sharesWith?: string;
}

export interface ModuleDescription {
  /** Its name within its parent; empty for the root. */
  readonly name: string;
  readonly className: string;
  /** Signatures, such as `forward(x: Tensor) -> Tensor`. */
  readonly methods: readonly string[];
  /** The source of its methods, if that was asked for. */
  readonly code?: string;
  readonly attributes: readonly { name: string; type: string; value: string; constant: boolean }[];
  readonly children: readonly ModuleDescription[];
}

export interface ArchiveDescription {
  readonly path: string;
  /** `mobile` also holds bytecode for the lite interpreter. A `checkpoint` is from `torch.save`, and has no code. */
  readonly format: "torchscript" | "mobile" | "checkpoint" | "package";
  readonly version?: number;
  readonly fileBytes: number;
  readonly root?: ModuleDescription;
  readonly tensors: readonly TensorDescription[];
  /** `count` is how often the code names it. One that PyTorch does not have is `custom`. */
  readonly operators: readonly { name: string; count: number; custom: boolean }[];
  /** Of a package: its sources, pickles and resources. */
  readonly extraFiles: readonly { name: string; bytes: number }[];
  readonly package?: {
    /** The pickle that `root` and `tensors` describe. */
    readonly shown?: string;
    readonly pickles: readonly string[];
    readonly externs: readonly string[];
    readonly mocked: readonly string[];
  };
}

export interface InspectOptions extends Pick<LoadOptions, "notice"> {
  readonly withCode?: boolean;
  /** Is given each tensor that is listed, whose data is still unread. */
  readonly onTensor?: (name: string, tensor: Tensor) => void;
}

export function inspectArchive(path: string, options: InspectOptions = {}): ArchiveDescription {
  const { notice, withCode = false, onTensor } = options;
  const { file, found, resource } = openModelFile(path);
  if (found.kind === "package") return inspectPackage(new PackageFile(found.container), resource, options);
  const tensors = new TensorList(onTensor);
  const common = { path, fileBytes: file.size, tensors: tensors.found };
  if (found.kind !== "torchscript") {
    tensors.add("", loadValue(file, { notice }), "attribute");
    return { ...common, format: "checkpoint", operators: [], extraFiles: [] };
  }
  const archive = loadArchive(file, { notice, executor: null });
  const { container, root, version } = archive;
  tensors.add("", root, "attribute");
  addConstants(archive, tensors);
  return {
    ...common,
    format: container.has("bytecode.pkl") ? "mobile" : "torchscript",
    version,
    root: describeModule("", root, new Set(), withCode),
    operators: describeOperators(archive),
    extraFiles: container
      .namesIn("extra/")
      .map((name) => ({ name, bytes: container.entry(`extra/${name}`).size })),
  };
}

export function describeOperators({ code }: Archive): ArchiveDescription["operators"] {
  const custom = new Set(code.unknownOperators());
  return [...operatorsIn(code.files.all())]
    .map(([name, count]) => ({ name, count, custom: custom.has(name) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

function addConstants({ code }: Archive, tensors: TensorList): void {
  for (let index = 0; ; index++) {
    const value = code.constant(`c${index}`);
    if (value === undefined) return;
    tensors.add(`CONSTANTS.c${index}`, value, "constant");
  }
}

export class TensorList {
  readonly found: TensorDescription[] = [];
  private readonly seen = new Set<ScriptValue>();
  private readonly owners = new Map<Storage, string>();

  constructor(private readonly onTensor: InspectOptions["onTensor"]) {}

  add(name: string, value: ScriptValue, role: TensorDescription["role"]): void {
    const member = (key: string): string => (name ? `${name}.${key}` : key);
    if (value instanceof Tensor) {
      const { dtype, shape, storage } = value;
      const sharesWith = this.owners.get(storage);
      this.owners.set(storage, sharesWith ?? name);
      this.onTensor?.(name, value);
      this.found.push({ name, role, dtype, shape, bytes: value.numel * DTYPES[dtype].bytes, sharesWith });
    }
    if (typeof value !== "object" || this.seen.has(value)) return;
    this.seen.add(value);
    if (value instanceof ScriptObject) {
      for (const [key, item] of value.attributes)
        this.add(member(key), item, roleOf(value.type.attributes.get(key), role));
    } else if (value instanceof Map) {
      for (const [key, item] of value)
        this.add(member(typeof key === "string" ? key : outlineValue(key)), item, role);
    } else {
      const items = value instanceof ScriptTuple ? value.items : Array.isArray(value) ? value : [];
      items.forEach((item, index) => this.add(`${name}[${index}]`, item, role));
    }
  }
}

function roleOf(
  attribute: ClassAttribute | undefined,
  outer: TensorDescription["role"],
): TensorDescription["role"] {
  return attribute?.role === "parameter" || attribute?.role === "buffer" ? attribute.role : outer;
}

/** A module that several parents hold is described in full only once. */
export function describeModule(
  name: string,
  module: ScriptObject,
  seen: Set<ScriptObject>,
  withCode: boolean,
): ModuleDescription {
  const { type } = module;
  const isModule = (value: ScriptValue): value is ScriptObject =>
    value instanceof ScriptObject && value.type.isModule;
  const members = seen.has(module) ? [] : [...module.attributes];
  seen.add(module);
  const attribute = (
    key: string,
    value: ScriptValue,
    constant: boolean,
  ): ModuleDescription["attributes"][number] => ({
    name: key,
    type: formatType(type.attributes.get(key)?.type ?? typeOfValue(value)),
    value: outlineValue(value),
    constant,
  });
  return {
    name,
    className: unqualified(type.qualifiedName),
    methods: [...type.methods.values()].map(signatureOf),
    ...(withCode && { code: [...type.methods.values()].map(codeOf).join("\n\n") }),
    attributes: [
      ...members
        .filter(([key, value]) => !isModule(value) && !key.startsWith("_is_full_backward"))
        .map(([key, value]) => attribute(key, value, false)),
      ...Array.from(type.constants, ([key, value]) => attribute(key, value, true)),
    ],
    children: members.flatMap(([key, value]) =>
      isModule(value) ? [describeModule(key, value, seen, withCode)] : [],
    ),
  };
}

/** Read from the source, since a method that needs a custom operator cannot be compiled. */
function signatureOf({ name, span }: ScriptFunction): string {
  const header = /\([^,)]*,?(.*?):\n/s.exec(span ? textOf(span) : "")?.[1] ?? ")";
  return `${name}(${header
    .trim()
    .replace(/\s+/g, " ")
    .replace(/__torch__(\.\w+)*\./g, "")
    .replaceAll("NoneType", "None")}`;
}

/** A method's span starts at `def`, so only its later lines have the class's indentation. */
function codeOf({ span }: ScriptFunction): string {
  return span ? textOf(span).replaceAll("\n  ", "\n") : "";
}
