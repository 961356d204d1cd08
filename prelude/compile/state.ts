// What `torch.compile` remembers from call to call, and what it has to tell.
import {
  call,
  getAttr,
  importModule,
  PyError,
  PyException,
  type PyFunction,
  type PyValue,
} from "#python/api";
import type { Span } from "#python/source";
import type { Node } from "#python/syntax/tree";
import type { Compilation } from "../jit/compilation";
import { currentSite } from "../jit/current";
import { CallRules, type Cause } from "./calls";
import type { Exposure } from "./fx";
import { type Guard, History } from "./guards";
import type { Resumption } from "./positions";
import type { Instance, Runner } from "./program";
import type { Shortcut } from "./shortcuts";

export interface Settings {
  /** `eager`, `inductor`, or a Python function. */
  readonly backend: PyValue;
  readonly fullgraph: boolean;
  readonly dynamic: boolean | undefined;
  readonly stance: string;
  readonly recompileLimit: () => number;
}

export interface Break {
  readonly cause: Cause;
  /** In the user's code, innermost first. */
  readonly stack: readonly { readonly name: string; readonly at: Span }[];
  readonly skipped: readonly string[];
}

/** One compilation of a function from its start or from a break, up to its end or the next break. */
export interface Entry extends Exposure {
  readonly name: string;
  readonly definition: Node;
  readonly resumption?: Resumption;
  readonly backend: PyValue;
  readonly guards: readonly Guard[];
  /** The call that it was compiled for, without data. */
  readonly example: Instance;
  readonly run: Runner;
  /** Whether `run` has the numbers that are not lifted built in. */
  readonly fixesNumbers: boolean;
  /** Why the earlier entries did not serve. */
  readonly failures: readonly string[];
  readonly endedBy?: Break;
}

export class RegionCache {
  readonly entries: Entry[] = [];
  readonly history = new History();
  hasRunEagerly = false;
  isOverLimit = false;
}

export class CompileState {
  readonly rules = new CallRules();
  /** These two only grow, for `explain`. A break is listed once for its place. */
  readonly compiled: Entry[] = [];
  readonly breaks = new Map<Span | undefined, Break>();
  /** The functions that cannot resume from a break that they have met. */
  skipped = new WeakSet<Node>();
  shortcuts = new WeakMap<PyFunction, Shortcut[]>();
  private regions = new WeakMap<Node, Map<string, RegionCache>>();

  cacheOf(definition: Node, resumption?: Resumption): RegionCache {
    const key = resumption ? `${resumption.at.start} ${resumption.at.end} ${resumption.truth}` : "";
    const caches = this.regions.get(definition) ?? new Map<string, RegionCache>();
    const cache = caches.get(key) ?? new RegionCache();
    this.regions.set(definition, caches.set(key, cache));
    return cache;
  }

  /** Also drops what there is to tell. */
  forget(): void {
    this.reset();
    this.compiled.length = 0;
    this.breaks.clear();
  }

  reset(): void {
    this.skipped = new WeakSet();
    this.shortcuts = new WeakMap();
    this.regions = new WeakMap();
  }
}

const states = new WeakMap<Compilation, CompileState>();

export function compileState(compilation = currentSite().compilation): CompileState {
  const state = states.get(compilation) ?? new CompileState();
  states.set(compilation, state);
  return state;
}

/** PyTorch raises these while it compiles, so no handler inside the compiled code sees them. */
export class Refusal extends Error {
  constructor(
    /** A class of `torch._dynamo.exc`. */
    readonly kind: string,
    message: string,
  ) {
    super(message);
  }

  toPython(): unknown {
    const exception = call(getAttr(importModule("torch._dynamo.exc"), this.kind), [this.message]);
    return exception instanceof PyException ? new PyError(exception) : this;
  }
}
