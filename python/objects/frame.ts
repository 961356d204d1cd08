import type { Span } from "../source";
import type { PyFunction } from "./callables";
import type { PyClass, PyDict, PyValue } from "./core";
import { type Journal, type Restorable, time } from "./journal";
import type { Unknown } from "./data";
import { machine } from "./machine";
import type { PyModule } from "./module";

/** What a frame needs to know of the code that it runs. */
export interface Layout {
  readonly kind: "module" | "class" | "function";
  readonly name: string;
  /** The index of each local variable. Only functions have any. */
  readonly slots: ReadonlyMap<string, number>;
  readonly isGenerator: boolean;
}

/** A jump under an unknown condition: the rest of the call, or of the loop, may or may not happen. */
export interface PossibleExit {
  readonly condition: Unknown;
  readonly statement: Span;
  /** What would be returned. Absent for `break` and `continue`. */
  readonly result: PyValue | undefined;
  /** Logs what happens from there on. */
  readonly journal: Journal;
}

/** One running module, class body or call. Inner functions reach their free variables through `parent`. */
export class Frame implements Restorable {
  readonly born = time.now;
  /** The caller, while this frame runs. */
  back: Frame | undefined;
  /** The value of the `return` in progress. */
  result: PyValue = null;
  /** The variables of a class body. */
  namespace: PyDict | undefined;
  /** The class that a class body became, for `super()`. */
  definedClass: PyClass | undefined;
  function: PyFunction | undefined;
  possibleExits: PossibleExit[] | undefined;
  /** The statement whose branches are being tried because its condition is unknown. */
  undecided: Span | undefined;
  /** How many enclosing `try` blocks would catch an `ImportError`. */
  importGuards = 0;

  /** `at` is the statement or call being run. */
  constructor(
    readonly layout: Layout,
    readonly module: PyModule,
    readonly parent: Frame | undefined,
    readonly locals: (PyValue | undefined)[],
    public at: Span,
  ) {}

  get name(): string {
    return this.layout.name;
  }

  /** A name as this frame's own code sees it. */
  resolve(name: string): PyValue | undefined {
    const value = this.namespace?.get(name);
    return value === undefined ? this.resolveFromInside(name) : value;
  }

  /** A name as a function defined here sees it, to which a class's variables are invisible. */
  resolveFromInside(name: string): PyValue | undefined {
    const slot = this.layout.slots.get(name);
    if (slot !== undefined) return this.locals[slot];
    if (name === "__class__" && this.definedClass) return this.definedClass;
    if (this.parent) return this.parent.resolveFromInside(name);
    const value = this.module.global(name);
    return value === undefined ? machine.builtins.get(name) : value;
  }

  peek(slot: PyValue): PyValue | undefined {
    return this.locals[Number(slot)];
  }

  poke(slot: PyValue, value: PyValue | undefined): void {
    this.locals[Number(slot)] = value;
  }
}
