import sources from "embedded:prelude/python";
import { ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { importModule, type NativeModule, PyClass, type PyError, pyError } from "#python/api";
import { bindContext, type PreludeServices, TorchContext } from "./torch/context";
import { torchModules } from "./torch/modules";

/** The `pythonClass` of an exception that scripted code raised itself. */
export const JIT_ERROR = "torch.jit.Error";

export interface PreludeOptions extends PreludeServices {
  /** Further native modules by dotted name, such as the one behind `torch.jit`. */
  readonly nativeModules?: Readonly<Record<string, NativeModule>>;
}

/** Spread it into the options of one `Interpreter`, whose programs can then import `torch` and `numpy`. */
export interface Prelude {
  readonly embedded: Record<string, string>[];
  readonly nativeModules: Record<string, NativeModule>;
  readonly translateError: (error: unknown) => PyError | undefined;
  /** Call `context.reset()` before each program but the first. */
  readonly context: TorchContext;
}

export function createPrelude(options: PreludeOptions): Prelude {
  const context = new TorchContext(options);
  const nativeModules = torchModules(options.nativeModules ?? {});
  const torch = nativeModules.torch;
  nativeModules.torch = (module) => {
    bindContext(context);
    torch(module);
  };
  return { embedded: [sources], nativeModules, translateError, context };
}

function translateError(error: unknown): PyError | undefined {
  if (error instanceof UnsupportedError) return pyError("UnsupportedError", error.message);
  if (!(error instanceof ScriptError)) return undefined;
  const dot = error.pythonClass.lastIndexOf(".");
  const home = error.pythonClass.startsWith("torch.") ? error.pythonClass.slice(0, dot) : "builtins";
  const cls = importModule(home).get(error.pythonClass.slice(home === "builtins" ? 0 : dot + 1));
  return pyError(cls instanceof PyClass ? cls : "RuntimeError", error.message);
}
