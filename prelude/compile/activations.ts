// The calls that a capture has entered, and how their records are cut into regions.
import { type Frame, PyClass, PyFunction, PyModule, PyObject, type PyValue, Unknown } from "#python/api";
import type { Span } from "#python/source";
import type { Node } from "#python/syntax/tree";
import { moduleBaseClass } from "../torch/module-base";
import { namesIn } from "./positions";
import type { Operation } from "./program";
import type { Region, Start } from "./regions";
import type { Read } from "./sources";
import { partsOf, tensorOf } from "./values";

export type Event = Read | Operation | Activation;

export class Activation {
  readonly kind = "call";
  /** With each call that has ended, and where the frame stood at each. */
  private events: { readonly event: Event; readonly at: Span | undefined }[] = [];
  /** Where it waits for the call that broke. */
  brokeAt: Span | undefined;
  private read = new Map<object, Set<string>>();

  /** `start` is absent for code that can never be a graph of its own. */
  constructor(
    readonly frame: Frame | undefined,
    public mode: "root" | "inlined" | "eager",
    public start: Start | undefined,
  ) {}

  /** True the first time only. */
  isNewRead(owner: object, name: string): boolean {
    const names = this.read.get(owner) ?? new Set();
    this.read.set(owner, names);
    return !names.has(name) && Boolean(names.add(name));
  }

  add(event: Event): void {
    this.events.push({ event, at: this.frame?.at });
  }

  /** After a break. */
  restart(resumes: boolean): void {
    this.events = [];
    this.read = new Map();
    this.mode = resumes ? "root" : "eager";
    this.brokeAt = resumes ? this.frame?.at : undefined;
  }

  /** How many of its events came before the statement that it is in. */
  countBefore({ start, end }: Span): number {
    return this.events.findLastIndex(({ at }) => !at || at.start < start || at.end > end) + 1;
  }

  region(start: Start, count?: number): Region {
    const [reads, operations, inner] = [new Array<Read>(), new Array<Operation>(), new Set<Frame>()];
    const gather = (events: Activation["events"]): void => {
      for (const { event } of events) {
        if (event.kind === "operation") operations.push(event);
        else if (event.kind !== "call") reads.push(event);
        else {
          if (event.frame) inner.add(event.frame);
          gather(event.events);
        }
      }
    };
    gather(this.events.slice(0, count));
    return { start, reads, operations, inner };
  }

  /** What it did, had it run uncompiled: its own operations one by one, and each function that it called as a graph. */
  scattered(canStart: (start: Start) => boolean, from = 0): (Region | Operation)[] {
    return this.events.slice(from).flatMap(({ event }) => {
      if (event.kind !== "call") return event.kind === "operation" ? event : [];
      return event.start && canStart(event.start) ? event.region(event.start) : event.scattered(canStart);
    });
  }
}

/** `torch.compile` wraps what is not a Python function of the user's in one of this name. */
const WRAPPER = "call_compiled";

/** PyTorch compiles neither its own Python nor generators as graphs of their own. */
export function definitionOf({ function: fn, layout }: Frame): Node | undefined {
  const isCompilable = fn && !layout.isGenerator && (!fn.node.file.isBuiltIn || fn.name === WRAPPER);
  return isCompilable ? fn.node : undefined;
}

const mentioned = new WeakMap<Node, readonly string[]>();
const SEARCH_DEPTH = 4;

function holdsTensor(value: PyValue | undefined, depth = SEARCH_DEPTH): boolean {
  if (!(value instanceof PyObject) || value instanceof PyClass || value instanceof PyFunction) return false;
  if (value instanceof PyModule) return /^(torch|numpy)\b/.test(value.name);
  if (tensorOf(value) || value instanceof Unknown || value.cls.isSubclassOf(moduleBaseClass)) return true;
  return (
    depth > 0 && (partsOf(value) ?? value.dict?.values() ?? []).some((part) => holdsTensor(part, depth - 1))
  );
}

/** PyTorch leaves alone a function that has no tensor among its variables, and does not name torch. */
export function mayUseTensors({ frame, definition, locals }: Start): boolean {
  if (frame.name === WRAPPER || locals.some((value) => holdsTensor(value))) return true;
  const names = mentioned.get(definition) ?? [
    ...namesIn("body" in definition ? [definition.body].flat() : []),
  ];
  mentioned.set(definition, names);
  return names.some((name) => {
    const value = frame.parent?.resolveFromInside(name);
    return (value instanceof PyModule || value !== frame.module.global(name)) && holdsTensor(value);
  });
}
