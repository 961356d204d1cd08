// The state that a branch or a loop may change, saved and put back.
import { reachableFrom } from "#compiler/passes/analysis/contents";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { Wire } from "./graph";
import { Handle, type Memory } from "./memory";

export type Container = ScriptValue[] | Map<ScriptValue, ScriptValue> | ScriptObject;
export type Entries = readonly (readonly [key: ScriptValue, item: ScriptValue])[];

export const isContainer = (value: ScriptValue): value is Container =>
  Array.isArray(value) || value instanceof Map || value instanceof ScriptObject;

export function entriesOf(container: Container): Entries {
  if (Array.isArray(container)) return container.map((item, at) => [at, item]);
  return [...(container instanceof Map ? container : container.attributes)];
}

export function refill<Filled extends Container>(container: Filled, entries: Entries): Filled {
  if (Array.isArray(container)) container.splice(0, container.length, ...entries.map(([, item]) => item));
  else {
    const map: Map<ScriptValue, ScriptValue> =
      container instanceof ScriptObject ? container.attributes : container;
    map.clear();
    for (const [key, item] of entries) map.set(key, item);
  }
  return container;
}

/** All that can change, of what some values reach, as it stood at one moment. */
export class Snapshot {
  readonly reached: ReadonlySet<ScriptValue>;
  readonly memories = new Map<Memory, Wire | undefined>();
  readonly containers = new Map<Container, Entries>();

  constructor(values: readonly ScriptValue[]) {
    this.reached = reachableFrom(values);
    for (const value of this.reached) {
      if (value instanceof Handle)
        for (const twin of value.memory.twins) this.memories.set(twin, twin.contents);
      else if (isContainer(value)) this.containers.set(value, entriesOf(value));
    }
  }

  restore(): void {
    for (const [memory, contents] of this.memories) memory.contents = contents;
    for (const [container, entries] of this.containers) refill(container, entries);
  }
}
