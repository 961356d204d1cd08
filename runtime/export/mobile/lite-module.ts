// Loads a `.ptl` as a phone does: by its bytecode. The source beside it serves only to name the attributes.
import { ScriptError } from "#compiler/operators/dispatcher";
import { isNativeClass } from "#compiler/schemas/native-classes";
import { SchemaRegistry } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { unqualified } from "#compiler/types/format";
import { ANY, listOf, type Type } from "#compiler/types/types";
import { valueHasType } from "#compiler/types/value-types";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { Importer } from "../../archive/code/importer";
import type { Container } from "../../archive/container";
import { ArchiveError, damaged } from "../../archive/errors";
import { identify } from "../../archive/identify";
import type { InputFile } from "../../archive/input-file";
import { instantiate } from "../../archive/objects";
import type { PickledCall } from "../../archive/pickle/tree";
import { Restorer } from "../../archive/restore";
import { recordStorages } from "../../archive/storages";
import { type ExecutionOptions, Executor } from "../../executor/executor";
import { outlineValue } from "../../executor/outline";
import { BYTECODE_VERSION, decodeFunction, type LiteFunction, OLDEST_BYTECODE_VERSION } from "./bytecode";
import { interpret, type Machine } from "./interpreter";
import { restoreContext } from "./xnnpack";

export interface LiteOptions extends ExecutionOptions {
  /** Holds the user's custom operators. */
  readonly registry?: SchemaRegistry;
}

export class LiteModule implements Machine {
  readonly executor: Executor;
  private readonly registry: SchemaRegistry;
  private readonly container: Container;
  private readonly code: Importer;
  private readonly types = new Map<string, Type>();
  private readonly functions = new Map<string, LiteFunction>();
  private readonly root: ScriptObject;

  constructor(file: InputFile, options: LiteOptions) {
    const found = identify(file);
    if (found.kind !== "torchscript" || !found.container.has("bytecode.pkl")) {
      const cure = "Save the model with _save_for_lite_interpreter, or export it --to mobile.";
      throw new ArchiveError(file.path, `has no bytecode. ${cure}`);
    }
    const { container } = found;
    this.container = container;
    this.executor = new Executor(options);
    this.registry = options.registry ?? new SchemaRegistry();
    this.code = new Importer({ container, version: container.version(), constantAt: () => undefined });
    this.readBytecode();
    const root = this.restorer("data").restore(container.pickle("data.pkl"));
    if (!(root instanceof ScriptObject)) throw damaged(file.path, "its data is not a module");
    this.root = root;
  }

  get operators(): string[] {
    return [
      ...new Set([...this.functions.values()].flatMap(({ operators }) => operators.map(({ id }) => id))),
    ];
  }

  hasMethod(name: string): boolean {
    return this.functions.has(`${this.root.type.qualifiedName}.${name}`);
  }

  /** Arguments left off the end take their defaults. */
  run(name: string, given: readonly ScriptValue[]): ScriptValue {
    const parameters = this.methodOf(this.root, name).parameters.slice(1);
    if (given.length > parameters.length)
      throw new ScriptError(`${name}() takes ${parameters.length} arguments, but got ${given.length}`);
    const args = parameters.map((parameter, at) => {
      const value = at < given.length ? given[at] : parameter.default;
      if (parameter.type.includes("__torch__") || valueHasType(value, this.parseType(parameter.type)))
        return value;
      const found = at < given.length ? outlineValue(value) : "nothing";
      throw new ScriptError(`${name}() needs a ${parameter.type} for '${parameter.name}', but got ${found}`);
    });
    return this.callMethod(this.root, name, args);
  }

  callMethod(object: ScriptObject, name: string, args: readonly ScriptValue[]): ScriptValue {
    if (isNativeClass(object.type)) return this.executor.callMethod(object, name, args);
    return interpret(this.methodOf(object, name), [object, ...args], this);
  }

  schemaOf(id: string): Schema | undefined {
    return this.registry.schemaById(id);
  }

  parseType(annotation: string): Type {
    const type =
      this.types.get(annotation) ??
      (annotation.includes("[NamedTuple") ? listOf(ANY) : this.code.parseType(annotation));
    this.types.set(annotation, type);
    return type;
  }

  private methodOf({ type }: ScriptObject, name: string): LiteFunction {
    const method = this.functions.get(`${type.qualifiedName}.${name}`);
    if (method) return method;
    throw new ScriptError(`The bytecode of ${unqualified(type.qualifiedName)} has no method '${name}'.`);
  }

  private readBytecode(): void {
    const { container } = this;
    const restorer = this.restorer(container.namesIn("bytecode/").length > 0 ? "bytecode" : "constants");
    const [version, ...entries] = restorer.items(container.pickle("bytecode.pkl"));
    if (!(Number(version) >= OLDEST_BYTECODE_VERSION && Number(version) <= BYTECODE_VERSION)) {
      const range = `Sconce runs versions ${OLDEST_BYTECODE_VERSION} to ${BYTECODE_VERSION}`;
      throw new ArchiveError(container.path, `has bytecode of version ${String(version)}, and ${range}.`);
    }
    for (const entry of entries) {
      const code = decodeFunction(restorer.restore(entry), (what) => restorer.fail(what));
      this.functions.set(code.name, code);
    }
  }

  private restorer(folder: string): Restorer {
    return new Restorer({
      path: this.container.path,
      storages: recordStorages(this.container, folder),
      parseType: (annotation) => this.parseType(annotation),
      instantiate: (name, call, restorer) =>
        restoreContext(name, () => restorer.restore(call.state)) ?? this.instantiate(name, call, restorer),
    });
  }

  private instantiate(name: string, call: PickledCall, restorer: Restorer): ScriptValue | undefined {
    const type = this.code.findType(name);
    if (type?.kind !== "Class" || !type.methods.has("__setstate__"))
      return type && instantiate(type, call, restorer, () => undefined);
    const object = new ScriptObject(type);
    this.callMethod(object, "__setstate__", [restorer.restore(call.state)]);
    return object;
  }
}
