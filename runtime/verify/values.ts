// Copying and comparing the values of calls.
import { itemsOf, reachableFrom } from "#compiler/passes/analysis/contents";
import { copyOfTensor } from "#compiler/values/copy";
import { isComplex, isFloat, isHalf } from "#compiler/values/dtype";
import { complexAsPairs } from "#compiler/values/encoding";
import { toNumbers } from "#compiler/values/data";
import { Storage, Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { relativeDifference } from "../bench/difference";

export function mapTensors(value: ScriptValue, change: (tensor: Tensor) => Tensor): ScriptValue {
  const inner = (item: ScriptValue): ScriptValue => mapTensors(item, change);
  if (value instanceof Tensor) return change(value);
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof ScriptTuple) return new ScriptTuple(value.items.map(inner), value.named);
  return value instanceof Map ? new Map([...value].map(([key, item]) => [key, inner(item)])) : value;
}

export function copiesOf(values: readonly ScriptValue[]): ScriptValue[] {
  const copies = new Map<Storage, Storage>();
  return values.map((value) => mapTensors(value, (tensor) => copyOfTensor(tensor, copies)));
}

/** Gives a function that puts a module back as it is now, since a call may change its attributes and buffers. */
export function stateKeeper(module: ScriptObject): () => void {
  const restorers = [...reachableFrom([module])].flatMap((value): (() => void)[] => {
    if (value instanceof Tensor) {
      const { storage } = value;
      const bytes = new Uint8Array(storage.bytes);
      let { version } = storage;
      const restore = (): void => {
        storage.bytes.set(bytes);
        version = ++storage.version;
      };
      return [() => storage.version !== version && restore()];
    }
    if (Array.isArray(value)) {
      const items = [...value];
      return [() => value.splice(0, Infinity, ...items)];
    }
    const table: Map<ScriptValue, ScriptValue> | false =
      value instanceof ScriptObject ? value.attributes : value instanceof Map && value;
    if (!table) return [];
    const entries = [...table];
    const restore = (): void => {
      table.clear();
      for (const [key, item] of entries) table.set(key, item);
    };
    return [restore];
  });
  return () => restorers.forEach((restore) => restore());
}

/** What the containers hold, in order. A list and a tuple count as alike, as eager code mixes them. */
export function leavesOf(value: ScriptValue): ScriptValue[] {
  const isContainer = Array.isArray(value) || value instanceof ScriptTuple || value instanceof Map;
  return isContainer ? itemsOf(value).flatMap(leavesOf) : [value];
}

export const tensorsOf = (value: ScriptValue): Tensor[] =>
  leavesOf(value).filter((leaf) => leaf instanceof Tensor);

const asReal = (leaf: ScriptValue): ScriptValue =>
  leaf instanceof Tensor && isComplex(leaf.dtype)
    ? complexAsPairs(leaf)
    : typeof leaf === "bigint"
      ? Number(leaf)
      : leaf;

/** As `relativeDifference` measures it. */
export function errorBetween(found: ScriptValue, expected: ScriptValue): number {
  return relativeDifference(leavesOf(found).map(asReal), leavesOf(expected).map(asReal));
}

export const dtypesAgree = (a: ScriptValue, b: ScriptValue): boolean =>
  String(tensorsOf(a).map(({ dtype }) => dtype)) === String(tensorsOf(b).map(({ dtype }) => dtype));

/** An error up to this is never looked into. */
export const toleranceFor = (value: ScriptValue): number =>
  tensorsOf(value).some(({ dtype }) => isHalf(dtype)) ? 2e-2 : 1e-4;

export type Oddity = "NaN" | "infinity";

export function holdsOddity(value: ScriptValue, oddity: Oddity): boolean {
  const matches =
    oddity === "NaN" ? Number.isNaN : (number: number): boolean => Math.abs(number) === Infinity;
  return leavesOf(value)
    .map(asReal)
    .some((leaf) =>
      leaf instanceof Tensor
        ? isFloat(leaf.dtype) && toNumbers(leaf).some(matches)
        : typeof leaf === "number" && matches(leaf),
    );
}
