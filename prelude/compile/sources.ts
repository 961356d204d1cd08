// Where the values that a region of code read came from, so that they can be looked at again before the next call.
import {
  findAttr,
  type Frame,
  PyClass,
  PyDict,
  PyFunction,
  PyList,
  PyModule,
  PyObject,
  PyProperty,
  type PyValue,
  typeOf,
} from "#python/api";
import { currentContext } from "../torch/context";
import { type Fact, factOf, hidesState, type Member, membersOf } from "./facts";
import { tensorOf } from "./values";

export type Locals = readonly (PyValue | undefined)[];

export interface Source {
  /** In PyTorch's notation, such as `L['x'].weight`. */
  readonly text: string;
  /** PyTorch never makes it dynamic. */
  readonly isStatic: boolean;
  readonly parent?: Source;
  read(parent: PyValue, locals: Locals): PyValue | undefined;
}

export interface Observation {
  readonly source: Source;
  readonly fact: Fact;
}

export type Read = { readonly name: string; readonly value: PyValue | undefined } & (
  | { readonly kind: "variable"; readonly owner: Frame; readonly slot: number }
  | { readonly kind: "global"; readonly owner: PyModule }
  | { readonly kind: "attribute"; readonly owner: PyObject }
);

interface Snapshot {
  readonly fact: Fact;
  readonly members: readonly Member[];
}

/** Objects as they were when they were first read, since the code may go on to change them. */
export class Snapshots {
  private readonly taken = new Map<PyObject, Snapshot>();

  of(value: PyValue | undefined): Snapshot {
    if (!(value instanceof PyObject)) return { fact: factOf(value), members: [] };
    let snapshot = this.taken.get(value);
    if (snapshot) return snapshot;
    this.taken.set(value, (snapshot = { fact: factOf(value), members: membersOf(value) }));
    for (const member of snapshot.members) this.of(member.value);
    return snapshot;
  }
}

const MODES: Source = {
  text: "the mode",
  isStatic: true,
  read: () => currentModes(),
};

export function currentModes(): string {
  const { gradEnabled, state } = currentContext();
  return `gradients ${gradEnabled ? "on" : "off"}, ${state.defaultDtype}`;
}

const aliasOf = ({ text }: Source): Fact => ({ kind: "plain", text: `is ${text}` });
/** Two names for one of these behave differently from two alike. */
const hasIdentity = (value: PyValue): value is PyObject =>
  value instanceof PyObject &&
  (tensorOf(value) !== undefined ||
    value.constructor === PyObject ||
    value instanceof PyDict ||
    value instanceof PyList);

/** Turns the reads of one region into observations. */
export class Survey {
  readonly observations: Observation[] = [];
  readonly sources = new Map<PyValue, Source>();
  /** Something was read that the observations do not cover. */
  isPartial = false;
  private readonly texts = new Set<string>();
  private readonly cells = new Map<Frame, number>();

  constructor(
    private readonly frame: Frame,
    private readonly locals: Locals,
    /** The frames of inlined calls, whose variables come from within the region. */
    private readonly inner: ReadonlySet<Frame>,
    private readonly snapshots: Snapshots,
    modes: string,
  ) {
    this.observe(MODES, modes);
  }

  add(read: Read): void {
    const source = this.sourceOf(read);
    if (source) this.observe(source, read.value);
  }

  /** For a value that came from nowhere that can be named, such as the result of the call that broke. */
  addUnnamed(text: string, value: PyValue): Source {
    const source = { text, isStatic: false, read: () => undefined };
    this.isPartial = true;
    this.observe(source, value);
    return source;
  }

  private sourceOf(read: Read): Source | undefined {
    const { name, value } = read;
    if (read.kind === "global") {
      const { owner } = read;
      const text = owner === this.frame.module ? `G['${name}']` : `${owner.name}.${name}`;
      return { text, isStatic: true, read: () => owner.global(name) };
    }
    if (read.kind === "attribute") {
      const parent = this.sources.get(read.owner);
      const isStatic = parent?.isStatic || read.owner.dict?.has("_modules") === true;
      return (
        parent && { text: `${parent.text}.${name}`, isStatic, parent, read: (now) => findAttr(now, name) }
      );
    }
    const { owner, slot } = read;
    if (this.inner.has(owner)) return undefined;
    const text = `L['${name}']`;
    if (owner === this.frame)
      return value === this.locals[slot]
        ? { text, isStatic: false, read: (_, locals) => locals[slot] }
        : undefined;
    if (!this.cells.has(owner)) this.cells.set(owner, this.cells.size);
    const cell = owner === this.frame.parent ? text : `${owner.name}#${this.cells.get(owner)}.${name}`;
    return { text: cell, isStatic: false, read: () => owner.locals[slot] };
  }

  private observe(source: Source, value: PyValue | undefined): void {
    if (this.texts.has(source.text)) return;
    this.texts.add(source.text);
    const first =
      value !== undefined && hasIdentity(value) ? this.sources.get(tensorOf(value) ?? value) : undefined;
    if (first) return void this.observations.push({ source, fact: aliasOf(first) });
    const { fact, members } = this.snapshots.of(value);
    this.observations.push({ source, fact });
    if (!(value instanceof PyObject)) return;
    const key = tensorOf(value) ?? value;
    if (!this.sources.has(key)) this.sources.set(key, source);
    this.isPartial ||= hidesState(value);
    for (const { suffix, value: member, read } of members)
      this.observe({ text: source.text + suffix, isStatic: source.isStatic, parent: source, read }, member);
  }
}

/** Reads sources again, in the order in which they were first observed. */
export class Inspection {
  readonly values = new Map<Source, PyValue | undefined>();
  private readonly firsts = new Map<PyValue, Source>();

  constructor(private readonly locals: Locals) {}

  factOf(source: Source): Fact {
    const value = source.read((source.parent && this.values.get(source.parent)) ?? null, this.locals);
    this.values.set(source, value);
    if (value === undefined || !hasIdentity(value)) return factOf(value);
    const key = tensorOf(value) ?? value;
    const first = this.firsts.get(key);
    if (!first) this.firsts.set(key, source);
    return first ? aliasOf(first) : factOf(value);
  }
}

/** Whether reading the attribute again runs none of the user's code, and could give something else. */
export function isStored(owner: PyObject, name: string): boolean {
  if (owner instanceof PyModule) return owner.file?.isBuiltIn === false && owner.dict.has(name);
  if (owner instanceof PyClass)
    return owner.node?.file.isBuiltIn === false && !(owner.lookup(name) instanceof PyFunction);
  const cls = typeOf(owner);
  if (cls.lookup("__getattribute__") instanceof PyFunction) return false;
  const inherited = cls.lookup(name);
  if (inherited instanceof PyProperty) return false;
  if (owner.dict?.has(name)) return true;
  if (inherited === undefined)
    return owner.constructor === PyObject && !(cls.lookup("__getattr__") instanceof PyFunction);
  if (inherited instanceof PyFunction) return !inherited.node.file.isBuiltIn;
  return !(inherited instanceof PyObject && inherited.cls.lookup("__get__"));
}
