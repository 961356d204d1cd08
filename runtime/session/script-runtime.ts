// What a really running Python program gets from the runtime: compiled calls, archives and `torch.save`.
import type { Model } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { JIT_ERROR } from "#prelude/install";
import type { ExtraFiles, ScriptRuntime } from "#prelude/jit/host";
import type { MobileRuntime } from "#prelude/jit/mobile";
import { currentContext, type Serializer } from "#prelude/torch/context";
import { warn } from "#python/api";
import { bytesOf } from "../archive/container";
import { ArchiveError } from "../archive/errors";
import { inputOf } from "../archive/input-file";
import { loadArchive, loadValue } from "../archive/load";
import { archiveRecords, saveArchive, valueRecords } from "../archive/save";
import { type Backend, prepare, type PreparedModel } from "../backends/prepare";
import { ExecutionError, formatCallStack, RaisedError } from "../executor/errors";
import { exportFromPython } from "../export/onnx/from-python";

export interface RuntimeOutput {
  readonly print: (text: string) => void;
  readonly notice: (message: string) => void;
}

export class PythonRuntime implements ScriptRuntime {
  private readonly prepared = new WeakMap<object, Map<object, PreparedModel>>();
  private readonly gradMode = {
    get enabled(): boolean {
      return currentContext().gradEnabled;
    },
    set enabled(value: boolean) {
      currentContext().gradEnabled = value;
    },
  };

  constructor(
    private readonly backend: Backend,
    private readonly output: RuntimeOutput,
    readonly mobile: MobileRuntime,
  ) {}

  execute(model: Model, args: readonly ScriptValue[], withHooks: boolean): ScriptValue {
    const prepared = this.preparedFor(model);
    return asPythonWould(() => (withHooks ? prepared.callWithHooks(args) : prepared.execute(args)));
  }

  load(source: string | Uint8Array): { root: ScriptObject; extraFiles: ExtraFiles } {
    const input = typeof source === "string" ? source : inputOf("the buffer", source);
    return asPythonWould(() =>
      loadArchive(input, { notice: this.output.notice, registry: currentContext().schemas }),
    );
  }

  save(path: string, scripted: Model | ScriptObject, extraFiles: ExtraFiles): void {
    asPythonWould(() => saveArchive(path, scripted, extraFiles));
  }

  encode(scripted: Model | ScriptObject, extraFiles: ExtraFiles): Uint8Array {
    return asPythonWould(() => bytesOf(archiveRecords(scripted, extraFiles)));
  }

  exportOnnx(...[model, args, target, settings]: Parameters<ScriptRuntime["exportOnnx"]>): void {
    const { dispatcher } = this.backend;
    asPythonWould(() => exportFromPython(model, args, target, { ...settings, dispatcher }));
  }

  private preparedFor(model: Model): PreparedModel {
    const owner = model.self ?? model.function;
    const methods = this.prepared.get(owner) ?? new Map<object, PreparedModel>();
    const options = {
      on: this.backend,
      // A program that chooses a fusion strategy wants its models optimised, however small they are.
      calls: currentContext().fusionStrategy ? "many" : "once",
      print: this.output.print,
      gradMode: this.gradMode,
      strategy: currentContext().fusionStrategy,
    } as const;
    const prepared =
      methods.get(model.function) ?? prepare(model, { ...options, warn: (message) => warn(message) });
    this.prepared.set(owner, methods.set(model.function, prepared));
    return prepared;
  }
}

export const SERIALIZER: Serializer = {
  encode: (value) => asPythonWould(() => bytesOf(valueRecords(value))),
  decode: (bytes, name) => asPythonWould(() => loadValue(inputOf(name, bytes))),
};

/** Python sees every failure of scripted code as a RuntimeError, but for those that the script raised itself. */
export function asPythonWould<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (error instanceof ArchiveError) throw new ScriptError(error.message);
    if (!(error instanceof ExecutionError)) throw error;
    const isRaised = error instanceof RaisedError;
    const summary = isRaised ? `${error.pythonClass}: ${error.message}` : error.message;
    throw new ScriptError(
      [summary, ...formatCallStack(error)].join("\n"),
      isRaised ? JIT_ERROR : "RuntimeError",
    );
  }
}
