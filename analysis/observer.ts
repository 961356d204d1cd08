import type { Diagnostic } from "#compiler/diagnostics/diagnostic";
import type { Model } from "#compiler/model";
import type { ScriptObject, ScriptValue } from "#compiler/values/values";
import type { CompileTarget, ScriptHost, ScriptRuntime, ScriptTarget } from "#prelude/jit/host";
import {
  currentGuesses,
  PyFunction,
  PyMethod,
  type PyValue,
  typeName,
  type Unknown,
  userSpan,
} from "#python/api";
import type { SourceFile, Span } from "#python/source";
import { encloses, lineOf, type ScriptingSite } from "./sites";

export interface ObservedTarget extends ScriptTarget {
  /** Where the checked file asks for it. */
  readonly span: Span;
  readonly line: number;
  readonly isDecorated: boolean;
  /** Another file scripted it while it was being imported. */
  readonly isImported: boolean;
  /** Why the module may not be the one that Python would have built. */
  readonly guess?: Unknown;
}

export interface ObservedCompile extends CompileTarget {
  readonly name: string;
  readonly line: number;
  /** Of its first call. */
  args?: readonly PyValue[];
}

export interface ObservedCall {
  readonly model: Model;
  readonly args: readonly ScriptValue[];
  readonly span: Span | undefined;
}

/** Names the target that is scripted next, where no line of the file scripts it. */
export interface Label {
  readonly name: string;
  readonly span: Span;
}

/** Notes what one run of a file scripts, calls and saves. */
export class Observer implements ScriptHost {
  targets: ObservedTarget[] = [];
  /** The first call of each model. */
  calls: ObservedCall[] = [];
  compiles: ObservedCompile[] = [];
  saves: { readonly scripted: Model | ScriptObject; readonly span: Span }[] = [];
  warnings: Diagnostic[] = [];
  reached = new Set<ScriptingSite>();
  label: Label | undefined;
  /** Hears of each target and call once it is noted, and may end the run by throwing. */
  listener: (() => void) | undefined;
  private file: SourceFile | undefined;
  private sites: readonly ScriptingSite[] = [];

  /** Without a runtime, the run is a check. */
  constructor(
    readonly runtime?: ScriptRuntime,
    readonly sharesLayers = false,
  ) {}

  get keepsGoing(): boolean {
    return this.runtime === undefined;
  }

  start(file: SourceFile, sites: readonly ScriptingSite[]): void {
    Object.assign(this, {
      file,
      sites,
      targets: [],
      calls: [],
      compiles: [],
      saves: [],
      warnings: [],
      reached: new Set(),
      label: undefined,
    });
  }

  onTarget(target: ScriptTarget): void {
    const frames = target.stack.filter(({ at }) => !at.file.isBuiltIn);
    const depth = frames.findIndex(({ at }) => at.file.path === this.file?.path);
    const at = frames[depth]?.at;
    const label = at ? undefined : this.label;
    const site = at && this.siteAt(at);
    const span = label?.span ?? site?.span ?? at;
    if (!span) return;
    if (site) this.reached.add(site);
    this.targets.push({
      ...target,
      name: label?.name ?? (target.name || (site?.name ?? "the value")),
      span,
      line: lineOf(span),
      isDecorated: site?.definition !== undefined,
      isImported: frames.slice(0, Math.max(depth, 0)).some((frame) => !frame.function),
      guess: target.kind === "module" ? currentGuesses().at(0) : undefined,
    });
    this.listener?.();
  }

  onCall(model: Model, args: readonly ScriptValue[]): void {
    if (this.callOf(model)) return;
    this.calls.push({ model, args, span: userSpan() });
    this.listener?.();
  }

  onCompile(target: CompileTarget): void {
    const at = target.stack.find((frame) => !frame.at.file.isBuiltIn)?.at;
    if (!at || at.file.path !== this.file?.path) return;
    const fn = target.original instanceof PyMethod ? target.original.func : target.original;
    const [name, line] = [fn instanceof PyFunction ? fn.name : typeName(fn), lineOf(at)];
    if (this.compiles.some((other) => other.name === name && other.line === line)) return;
    this.compiles.push({ ...target, name, line });
    this.listener?.();
  }

  onCompiledCall(handle: PyValue, args: readonly PyValue[]): void {
    const target = this.compiles.find((one) => one.handle === handle);
    if (target) target.args ??= args;
  }

  onSave(scripted: Model | ScriptObject, span: Span): void {
    this.saves.push({ scripted, span });
  }

  onWarning(warning: Diagnostic): void {
    this.warnings.push(warning);
  }

  callOf({ function: fn, self }: Model): ObservedCall | undefined {
    return this.calls.find(({ model }) => model.function === fn && model.self === self);
  }

  private siteAt(at: Span): ScriptingSite | undefined {
    const isAt = (span: Span | undefined): boolean =>
      span !== undefined && encloses(span, at) && encloses(at, span);
    return this.sites.find(({ span, definition }) => isAt(span) || isAt(definition));
  }
}
