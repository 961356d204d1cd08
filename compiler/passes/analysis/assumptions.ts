import { Tensor } from "../../values/tensor";
import { ScriptObject, type ScriptValue } from "../../values/values";
import { itemsOf } from "./contents";

/** What an optimised graph takes for granted about the module's state. Checking it takes a few nanoseconds a fact. */
export class Assumptions {
  private readonly attributes: { slots: Map<string, ScriptValue>; name: string; value: ScriptValue }[] = [];
  private readonly tensors: { tensor: Tensor; before: Tensor; version: number }[] = [];
  private readonly containers: { container: ScriptValue; items: readonly ScriptValue[] }[] = [];
  private readonly watched = new Set<ScriptValue>();
  private readonly read = new Map<ScriptObject, Set<string>>();

  /** The attribute keeps holding the same value. */
  keepAttribute(object: ScriptObject, name: string): void {
    const names = this.read.get(object) ?? new Set();
    if (names.has(name)) return;
    this.read.set(object, names.add(name));
    this.attributes.push({ slots: object.attributes, name, value: object.attributes.get(name) ?? null });
  }

  /** Nothing inside the value changes. */
  keepContents(value: ScriptValue): void {
    if (typeof value !== "object" || value instanceof ScriptObject || this.watched.has(value)) return;
    this.watched.add(value);
    if (value instanceof Tensor) {
      const { storage, dtype, shape, strides, offset } = value;
      const before = new Tensor(storage, dtype, shape, strides, offset);
      this.tensors.push({ tensor: value, before, version: storage.version });
    }
    const items = [...itemsOf(value)];
    if (Array.isArray(value) || value instanceof Map) this.containers.push({ container: value, items });
    for (const item of items) this.keepContents(item);
  }

  /** Whether `tensor` shares memory with one that must not change. */
  covers({ storage }: Tensor): boolean {
    return this.tensors.some(({ before }) => before.storage === storage);
  }

  hold(): boolean {
    for (const { slots, name, value } of this.attributes)
      if (!Object.is(slots.get(name), value)) return false;
    for (const { tensor, before, version } of this.tensors) {
      const { storage, shape, strides, offset } = tensor;
      if (storage !== before.storage || storage.version !== version) return false;
      if (shape !== before.shape || strides !== before.strides || offset !== before.offset) return false;
    }
    for (const { container, items } of this.containers) {
      const now = itemsOf(container);
      if (now.length !== items.length || !now.every((item, at) => Object.is(item, items[at]))) return false;
    }
    return true;
  }
}
