import { ScriptError } from "../operators/dispatcher";
import { Complex, type ScriptValue } from "../values/values";
import type { BuiltinContext, BuiltinTable } from "./builtin";
import { areEqual, isLess } from "./compare";
import { formatValue } from "./format";
import { wrap } from "./numbers";

type List = ScriptValue[];

export function positionIn(length: number, index: bigint, what = "list"): number {
  const position = Number(index) + (index < 0n ? length : 0);
  if (position >= 0 && position < length) return position;
  throw new ScriptError(`${what} index ${index} is out of range for length ${length}`);
}

export function sliceOf<T>(items: ArrayLike<T>, start: bigint | null, end: bigint | null, step: bigint): T[] {
  if (step === 0n) throw new ScriptError("the step of a slice must not be zero");
  const stride = Number(step);
  const [lowest, highest] = stride > 0 ? [0, items.length] : [-1, items.length - 1];
  const clamp = (index: bigint): number =>
    Math.min(Math.max(Number(index) + (index < 0n ? items.length : 0), lowest), highest);
  const [first, last] = stride > 0 ? [lowest, highest] : [highest, lowest];
  const to = end === null ? last : clamp(end);
  const picked: T[] = [];
  for (let at = start === null ? first : clamp(start); stride > 0 ? at < to : at > to; at += stride) {
    picked.push(items[at]);
  }
  return picked;
}

function extend(list: List, other: List): List {
  for (let index = 0, count = other.length; index < count; index++) list.push(other[index]);
  return list;
}

export function repeat(list: List, count: bigint): List {
  const length = list.length * Math.max(Number(count), 0);
  return Array.from({ length }, (_, index) => list[index % list.length]);
}

function indexOf(list: List, item: ScriptValue, context: BuiltinContext): number {
  const index = list.findIndex((other) => areEqual(other, item, context));
  if (index < 0) throw new ScriptError(`${formatValue(item)} is not in the list`);
  return index;
}

function sort(list: List, reverse: boolean, context: BuiltinContext): List {
  const order = (a: ScriptValue, b: ScriptValue): number =>
    isLess(a, b, context) ? -1 : isLess(b, a, context) ? 1 : 0;
  return list.sort(reverse ? (a, b) => order(b, a) : order);
}

/** `min` and `max`, of one list's items or of two lists. */
function extremes(
  name: string,
  beats: (a: ScriptValue, b: ScriptValue, context: BuiltinContext) => boolean,
): BuiltinTable {
  const ofLists = (a: List, b: List, context: BuiltinContext): List => (beats(b, a, context) ? b : a);
  const ofItems = (list: List, context: BuiltinContext): ScriptValue => {
    if (list.length === 0) throw new ScriptError(`an empty list has no ${name}()`);
    return list.reduce((best, item) => (beats(item, best, context) ? item : best));
  };
  return Object.fromEntries(
    ["int", "float", "bool"].flatMap((type) => [
      [`prim::${name}.${type}_list`, ofLists],
      [`prim::${name}.self_${type}`, ofItems],
    ]),
  );
}

function broadcastSizes(a: bigint[], b: bigint[]): bigint[] {
  const length = Math.max(a.length, b.length);
  return Array.from({ length }, (_, axis) => {
    const [x, y] = [a, b].map((sizes) => sizes[axis - length + sizes.length] ?? 1n);
    if (x === y || x === 1n || y === 1n) return x === 1n ? y : x;
    throw new ScriptError(`the shapes ${formatValue(a)} and ${formatValue(b)} do not broadcast`);
  });
}

const isTrue = (value: ScriptValue): boolean => Boolean(value) || Number.isNaN(value);
const itemAt = (list: List, index: bigint): ScriptValue => list[positionIn(list.length, index)];

/** Overloads whose first parameter is a list. */
export const LIST_BUILTINS: BuiltinTable = {
  "aten::len": (list: List) => BigInt(list.length),
  "aten::__getitem__": itemAt,
  "aten::select": itemAt,
  "aten::slice": sliceOf<ScriptValue>,
  "aten::_set_item"(list: List, index: bigint, item: ScriptValue) {
    list[positionIn(list.length, index)] = item;
    return list;
  },
  "aten::append"(list: List, item: ScriptValue) {
    list.push(item);
    return list;
  },
  "aten::insert": (list: List, index: bigint, item: ScriptValue) => void list.splice(Number(index), 0, item),
  "aten::extend": extend,
  "aten::add_": extend,
  "aten::add": (a: List, b: List) => a.concat(b),
  "aten::mul": repeat,
  "aten::mul_"(list: List, count: bigint) {
    const repeated = repeat(list, count);
    list.length = 0;
    return extend(list, repeated);
  },
  "aten::pop": (list: List, index: bigint) => list.splice(positionIn(list.length, index), 1)[0],
  "aten::Delete": (list: List, index: bigint) => void list.splice(positionIn(list.length, index), 1),
  "aten::remove": (list: List, item: ScriptValue, context: BuiltinContext) =>
    void list.splice(indexOf(list, item, context), 1),
  "aten::clear": (list: List) => void (list.length = 0),
  "aten::reverse": (list: List) => list.reverse(),
  "aten::copy": (list: List) => list.slice(),
  "aten::list": (list: List) => list.slice(),
  "aten::index": (list: List, item: ScriptValue, context: BuiltinContext) =>
    BigInt(indexOf(list, item, context)),
  "aten::count": (list: List, item: ScriptValue, context: BuiltinContext) =>
    BigInt(list.filter((other) => areEqual(other, item, context)).length),
  "aten::__contains__": (list: List, item: ScriptValue) => list.includes(item) && !Number.isNaN(item),
  "aten::eq": areEqual,
  "aten::ne": (a: List, b: List, context: BuiltinContext) => !areEqual(a, b, context),
  "aten::sort": sort,
  "aten::sorted": (list: List, context: BuiltinContext) => sort(list.slice(), false, context),
  ...extremes("min", isLess),
  ...extremes("max", (a, b, context) => isLess(b, a, context)),
  "aten::any": (list: List) => list.some(isTrue),
  "aten::all": (list: List) => list.every(isTrue),
  "aten::sum": (list: (bigint | boolean)[]) =>
    wrap(list.reduce<bigint>((sum, item) => sum + BigInt(item), 0n)),
  "aten::sum.float": (list: number[]) => list.reduce((sum, item) => sum + item, 0),
  "aten::sum.complex": (list: Complex[]) =>
    list.reduce((sum, item) => new Complex(sum.real + item.real, sum.imag + item.imag), new Complex(0, 0)),
  "aten::Size": (sizes: List) => sizes,
  "aten::_infer_size": broadcastSizes,
  "aten::broadcast_shapes": broadcastSizes,
  "aten::_size_if_not_equal": (a: List, b: List, context: BuiltinContext) =>
    areEqual(a, b, context) ? null : a,
};
