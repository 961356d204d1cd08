// Where ways through the model meet: after a branch, and at the head and the end of a loop.
import { isScalar } from "#compiler/values/data";
import { OpaqueValue, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { builder, emit } from "./builder";
import { type Scope, Wire, type WireType } from "./graph";
import { commonType, itemWire, sequenceOf, Spread, spreadOf } from "./lists";
import { Handle } from "./memory";
import { type Container, type Entries, entriesOf, isContainer, refill, Snapshot } from "./snapshot";
import { full } from "./tensors";

/** Stands for what the conversion does not have. */
export class Missing extends OpaqueValue {
  readonly typeName = "Missing";

  /** `blame` lists the obstacle, for a value that is one only if the model goes on to use it. */
  constructor(readonly blame?: () => void) {
    super();
  }
}

/** The value of a variable on a way that never reads it. */
export const UNSET = new (class extends OpaqueValue {
  readonly typeName = "Unset";
})();

/** How one way ended. */
export interface Outcome {
  readonly scope: Scope;
  readonly values: readonly ScriptValue[];
  readonly state: Snapshot;
}

/** A value that differs between the ways, and so passes through the `If` or the `Loop`. */
export interface Slot {
  readonly type: WireType;
  /** Its wire at the end of one of the ways. */
  readonly on: (outcome: Outcome) => Wire;
}

/** Makes a value from the wires that the slots got. */
type Recipe<Made = ScriptValue> = (wires: readonly Wire[]) => Made;
type Choices<Item = ScriptValue> = ReadonlyMap<Outcome, Item>;

/** Containers that may be one and the same, depending on the way taken. A change to one could not reach the other. */
export const mayBeShared = new WeakSet<object>();

const mapChoices = <From, To>(
  choices: Choices<From>,
  change: (item: From, outcome: Outcome) => To,
): Choices<To> => new Map([...choices].map(([outcome, item]) => [outcome, change(item, outcome)]));

/** Lines up the values and the state that several ways leave. */
export class Junction {
  readonly slots: Slot[] = [];
  /** Two junctions with the same notes give a loop's body the same start. */
  readonly notes: string[] = [];
  private readonly changes: Recipe<void>[] = [];
  private readonly values: Recipe[];
  private readonly copied = new Set<ScriptValue>();

  constructor(
    private readonly before: Snapshot,
    outcomes: readonly Outcome[],
  ) {
    const each = <Item>(pick: (outcome: Outcome) => Item): Choices<Item> =>
      new Map(outcomes.map((outcome) => [outcome, pick(outcome)]));
    this.values = outcomes[0].values.map((_, at) => this.join(each(({ values }) => values[at])));
    for (const [memory, original] of before.memories) {
      const contents = each(({ state }) =>
        state.memories.has(memory) ? state.memories.get(memory) : original,
      );
      const isChanged = [...contents.values()].some((wire) => wire !== original);
      const isLost = [...contents.values()].includes(undefined);
      this.notes.push(`${isChanged} ${isLost}`);
      if (!isChanged) continue;
      const recipe = isLost ? undefined : this.slot(contents as Choices<Wire>, "tensor");
      this.changes.push((wires) => void (memory.contents = recipe?.(wires)));
    }
    for (const container of before.containers.keys()) {
      const recipe = this.joinEntries(each(() => container));
      this.changes.push((wires) => void refill(container, recipe(wires)));
    }
  }

  /** Sets the state, and gives the values. */
  apply(wires: readonly Wire[]): ScriptValue[] {
    for (const change of this.changes) change(wires);
    return this.values.map((recipe) => recipe(wires));
  }

  private join(given: Choices): Recipe {
    const choices = new Map([...given].filter(([, value]) => value !== UNSET));
    const values = [...choices.values()];
    const [first = UNSET] = values;
    this.notes.push(values.length === 0 ? "unset" : "set");
    const missing = values.find((value) => value instanceof Missing);
    if (missing) return () => missing;
    if (values.every((value) => Object.is(value, first)) && this.outlives(first)) return () => first;
    if (values.every((value) => value instanceof Handle))
      return this.joinTensors(mapChoices(choices, (value) => value as Handle));
    if (values.every((value) => value instanceof Wire || isScalar(value)))
      return this.slot(
        mapChoices(choices, (value) => itemWire(value)),
        "number",
      );
    if (
      first instanceof ScriptTuple &&
      values.every((value) => value instanceof ScriptTuple && value.items.length === first.items.length)
    ) {
      const items = first.items.map((_, at) =>
        this.join(mapChoices(choices, (value) => (value as ScriptTuple).items[at])),
      );
      return (wires) =>
        new ScriptTuple(
          items.map((recipe) => recipe(wires)),
          first.named,
        );
    }
    if (isContainer(first) && values.every((value) => value?.constructor === first.constructor))
      return this.joinContainers(first, choices as Choices<Container>);
    const reason = values.includes(null)
      ? "Whether a value is None depends on the inputs' values, and ONNX needs a tensor either way."
      : "A value that is neither a tensor nor a number depends on the inputs' values, and ONNX cannot hold it.";
    return refuse(reason);
  }

  /** Whether a value is still good outside the way that gave it. */
  private outlives(value: ScriptValue): boolean {
    if (value instanceof Wire) return builder().scope.sees(value);
    return (
      this.before.reached.has(value) ||
      !(value instanceof Handle || value instanceof ScriptTuple || isContainer(value))
    );
  }

  private slot(choices: Choices<Wire>, kind: "tensor" | "number"): Recipe<Wire> {
    const type = { ...commonType([...choices.values()]), kind };
    const blank = (): Wire =>
      full(
        type.dims.map((size) => (typeof size === "number" ? size : 0)),
        0n,
        type.dtype,
      );
    return this.add({ type, on: (outcome) => choices.get(outcome) ?? blank() });
  }

  private add(slot: Slot): Recipe<Wire> {
    const { kind, dtype, dims } = slot.type;
    this.notes.push([kind, dtype, ...dims.map((size) => (size instanceof Wire ? size.name : size))].join());
    const at = this.slots.push(slot) - 1;
    return (wires) => wires[at];
  }

  private joinTensors(handles: Choices<Handle>): Recipe {
    const recipe = this.slot(mapChoices(handles, readAt), "tensor");
    const isPacked = [...handles.values()].every((handle) => handle.isPacked);
    this.notes.push(String(isPacked));
    return (wires) => {
      const joined = new Handle(recipe(wires), isPacked);
      for (const { memory } of handles.values()) memory.mayBe(joined.memory);
      return joined;
    };
  }

  private joinContainers(first: Container, choices: Choices<Container>): Recipe {
    const originals = [...choices.values()];
    const isShared = originals.some(
      (each) => this.before.reached.has(each) || this.copied.has(each) || mayBeShared.has(each),
    );
    for (const each of originals) {
      this.copied.add(each);
      if (isShared) mayBeShared.add(each);
    }
    const recipe = this.joinEntries(choices);
    return (wires) => {
      const blank =
        first instanceof ScriptObject ? new ScriptObject(first.type) : Array.isArray(first) ? [] : new Map();
      if (originals.some((each) => mayBeShared.has(each))) mayBeShared.add(blank);
      return refill<Container>(blank, recipe(wires));
    };
  }

  private joinEntries(containers: Choices<Container>): Recipe<Entries> {
    const choices = mapChoices(
      containers,
      (container, { state }) => state.containers.get(container) ?? entriesOf(container),
    );
    const [first] = choices.values();
    const linesUp = [...choices.values()].every(
      (entries) =>
        entries.length === first.length &&
        entries.every(([key, item], at) => key === first[at][0] && !(item instanceof Spread)),
    );
    const held = first[0]?.[1];
    const isOneSpread =
      held instanceof Spread &&
      builder().scope.sees(held.wire) &&
      [...choices.values()].every((entries) => entries.length === 1 && entries[0][1] === held);
    if (linesUp || isOneSpread) {
      const items = first.map((_, at) => this.join(mapChoices(choices, (entries) => entries[at][1])));
      return (wires) => first.map(([key], at) => [key, items[at](wires)]);
    }
    if (![...containers.values()].every(Array.isArray))
      refuse("The keys of a dict depend on the inputs' values, and ONNX has no dicts.");
    const recipe = this.joinLists(mapChoices(choices, (entries) => entries.map(([, item]) => item)));
    return (wires) => [[0, recipe(wires)]];
  }

  private joinLists(lists: Choices<ScriptValue[]>): Recipe {
    const items = [...lists.values()].flat();
    const missing = items.find((item) => item instanceof Missing);
    if (missing) return () => missing;
    const wires = mapChoices(
      lists,
      (list, outcome) =>
        spreadOf(list)?.wire ?? list.map((item) => itemWire(item, (handle) => readAt(handle, outcome))),
    );
    const type = { ...commonType([...wires.values()].flat()), kind: "sequence" as const };
    const holdsNumbers = items.every((item) =>
      item instanceof Spread ? item.holdsNumbers : !(item instanceof Handle),
    );
    const recipe = this.add({
      type,
      on: (outcome) => {
        const own = wires.get(outcome) ?? [];
        return own instanceof Wire ? own : sequenceOf(own, type);
      },
    });
    return (given) => new Spread(recipe(given), holdsNumbers);
  }
}

const readAt = (handle: Handle, { scope, state }: Outcome): Wire =>
  builder().within(scope, () => handle.readFrom(state.memories.get(handle.memory)));

/** The slots' wires as the outputs of a subgraph, each of which must come from a node of its own in there. */
export const resultsOf = (outcome: Outcome, wires: () => readonly Wire[]): Wire[] =>
  builder().within(outcome.scope, () =>
    wires().map((wire) => {
      outcome.scope.computed.clear();
      return emit("Identity", [wire], { dtype: wire.dtype, dims: wire.dims, kind: wire.kind });
    }),
  );
