import type { Diagnostic } from "#compiler/diagnostics/diagnostic";
import type { Findings } from "#compiler/diagnostics/findings";
import type { Model } from "#compiler/model";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import type { Frame, PyValue } from "#python/api";
import type { Span } from "#python/source";
import type { MobileRuntime } from "./mobile";

/** One use of `torch.jit.script`, or of its kin, by the program. */
export interface ScriptTarget {
  readonly name: string;
  readonly kind: "function" | "module" | "class";
  /** The calls that were running, innermost first, as they stood then. */
  readonly stack: readonly Pick<Frame, "at" | "function">[];
  readonly findings: Findings;
  /** Absent for a class, or a module without `forward`. */
  readonly model?: Model;
  readonly module?: ScriptObject;
  /** The Python function, module or class that it was made from. */
  readonly source?: PyValue;
}

/** One use of `torch.compile`. */
export interface CompileTarget extends Pick<ScriptTarget, "stack"> {
  /** The function that runs it compiled. */
  readonly handle: PyValue;
  readonly original: PyValue;
}

/** What `torch.jit` needs from whoever runs the program. A check supplies only the listeners. */
export interface ScriptHost {
  /** With it, a target that does not compile is recorded and the program goes on. Without it, that raises. */
  readonly keepsGoing?: boolean;
  /** Lets types of built-in layers last from run to run. Their names are then not unique, so nothing may be saved. */
  readonly sharesLayers?: boolean;
  onTarget?(target: ScriptTarget): void;
  /** Python is about to call scripted code. `args` are without `self`. */
  onCall?(model: Model, args: readonly ScriptValue[]): void;
  onCompile?(target: CompileTarget): void;
  onCompiledCall?(handle: PyValue, args: readonly PyValue[]): void;
  onSave?(scripted: Model | ScriptObject, span: Span): void;
  onWarning?(warning: Diagnostic): void;
  readonly runtime?: ScriptRuntime;
}

export interface ScriptRuntime {
  readonly mobile: MobileRuntime;
  /** `withHooks` is set when a module is called as a whole. */
  execute(model: Model, args: readonly ScriptValue[], withHooks: boolean): ScriptValue;
  load(source: string | Uint8Array): { readonly root: ScriptObject; readonly extraFiles: ExtraFiles };
  save(path: string, scripted: Model | ScriptObject, extraFiles: ExtraFiles): void;
  encode(scripted: Model | ScriptObject, extraFiles: ExtraFiles): Uint8Array;
  /** `target` is a path, or takes the file's contents. */
  exportOnnx(
    model: Model,
    args: readonly ScriptValue[],
    target: string | ((bytes: Uint8Array) => void),
    settings: Readonly<Record<"inputNames" | "outputNames" | "dynamicAxes", readonly string[]>>,
  ): void;
}

export type ExtraFiles = ReadonlyMap<string, Uint8Array>;
