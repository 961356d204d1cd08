// Lists. One of fixed length is a JavaScript array; one that grows in a loop or a branch is an ONNX sequence.
import { wrapDim } from "#compiler/operators/shapes";
import type { Schema } from "#compiler/schemas/schema";
import { dtypeFromCode } from "#compiler/operators/marshal";
import { isScalar } from "#compiler/values/data";
import { type DType, isFloat } from "#compiler/values/dtype";
import { scalarDtype } from "#compiler/values/promotion";
import { OpaqueValue, type ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { aten, builder, cast, emit, markLength, scalar } from "./builder";
import { elementType, type Size, Wire, type WireType } from "./graph";
import { Handle } from "./memory";
import { listsEqual, negated, numberOf, sizeOf } from "./queries";
import { fixed, sameSize, wireOf } from "./sizes";
import { concat, equal, slice, unsqueeze } from "./tensors";

/** The items of a list whose length varies. It is then that list's only element, so the list keeps its identity. */
export class Spread extends OpaqueValue {
  readonly typeName = "Spread";

  constructor(
    readonly wire: Wire,
    readonly holdsNumbers: boolean,
  ) {
    super();
  }
}

export const spreadOf = (list: ScriptValue): Spread | undefined =>
  Array.isArray(list) && list[0] instanceof Spread ? list[0] : undefined;

const VARYING = "ONNX cannot do this with a list whose length varies.";
const IN_SEQUENCE =
  "It writes to a tensor that a list of varying length holds. Write that step out of place.";

/** A number or a tensor as the item of a sequence, which keeps a copy of it. */
export function itemWire(item: ScriptValue, read = (handle: Handle): Wire => handle.read()): Wire {
  if (item instanceof Wire) return item;
  if (isScalar(item)) return scalar(item, scalarDtype(item, "float64"));
  if (!(item instanceof Handle))
    refuse("In ONNX, a list of varying length can hold only tensors or numbers.");
  item.memory.lock ??= IN_SEQUENCE;
  return read(item);
}

/** What values that take each other's place have in common. */
export function commonType(wires: readonly Wire[]): WireType {
  const [{ dtype, rank, dims }] = wires;
  const other = wires.find((wire) => wire.dtype !== dtype || wire.rank !== rank);
  if (other)
    refuse(
      `ONNX needs one dtype and rank for a value, and this is ${dtype} with ${rank} dimensions or ${other.dtype} with ${other.rank}.`,
    );
  const holds = (size: Size, axis: number): boolean =>
    (typeof size === "number" || builder().scope.sees(size)) &&
    wires.every((wire) => sameSize(wire.dims[axis], size));
  return { dtype, dims: dims.map((size, axis) => (holds(size, axis) ? size : undefined)) };
}

export function sequenceOf(items: readonly Wire[], type: WireType): Wire {
  if (items.length > 0) return emit("SequenceConstruct", items, { ...type, kind: "sequence" });
  return emit("SequenceEmpty", [], { ...type, kind: "sequence" }, { dtype: elementType(type.dtype) });
}

function itemAt({ wire, holdsNumbers }: Spread, index: ScriptValue): ScriptValue {
  const item = emit("SequenceAt", [wire, wireOf(sizeOf(index))], commonType([wire]));
  if (holdsNumbers) return numberOf(item);
  const handle = new Handle(item);
  handle.memory.lock = IN_SEQUENCE;
  return handle;
}

const lengthOf = ({ wire }: Spread): Wire =>
  markLength(emit("SequenceLength", [wire], { dtype: "int64", dims: [], kind: "number" }));

function joined(spread: Spread, dim: number, stacks: boolean): Wire {
  const { dtype, dims } = commonType([spread.wire]);
  const axis = wrapDim(dim, dims.length + Number(stacks));
  const type = { dtype, dims: dims.toSpliced(axis, Number(!stacks), undefined) };
  return emit("ConcatFromSequence", [spread.wire], type, { axis, new_axis: Number(stacks) });
}

function append(list: ScriptValue[], items: readonly ScriptValue[]): ScriptValue {
  for (const item of items) {
    const [{ wire, holdsNumbers }, added] = [list[0] as Spread, itemWire(item)];
    list[0] = new Spread(
      emit("SequenceInsert", [wire, added], { ...commonType([wire, added]), kind: "sequence" }),
      holdsNumbers,
    );
  }
  return list;
}

/** ONNX cannot join an empty sequence, so one number is added and cut off again. */
function numbersIn(spread: Spread): Wire {
  if (!spread.holdsNumbers) refuse(VARYING);
  const padded = spreadOf(append([spread], [scalar(0n, spread.wire.dtype)])) ?? spread;
  return slice(joined(padded, 0, true), 0, 0, -1);
}

const countIn = (numbers: Wire, item: ScriptValue): Wire => aten("sum", equal(numbers, itemWire(item)));

/** What can be asked of a list of numbers, given as a vector. */
const ON_NUMBERS: Readonly<Record<string, (numbers: Wire, item: ScriptValue) => Wire>> = {
  "aten::count": countIn,
  "aten::__contains__": (numbers, item) => cast(countIn(numbers, item), "bool"),
  "aten::sum": (numbers) => aten("sum", numbers),
  "prim::max": (numbers) => aten("max", numbers),
  "prim::min": (numbers) => aten("min", numbers),
};

const ON_SEQUENCES: Readonly<Record<string, (spread: Spread, ...args: ScriptValue[]) => ScriptValue>> = {
  "aten::len": lengthOf,
  "aten::__getitem__": (spread, _list, index) => itemAt(spread, index),
  "aten::append": (_spread, list, item) => append(list as ScriptValue[], [item]),
  "aten::extend": (_spread, list, items) => append(list as ScriptValue[], items as ScriptValue[]),
  "aten::add_": (_spread, list, items) => append(list as ScriptValue[], items as ScriptValue[]),
  "aten::add": (spread, _list, items) => append([spread], items as ScriptValue[]),
  "aten::cat": (spread, _list, dim) => new Handle(joined(spread, Number(dim), false)),
  "aten::stack": (spread, _list, dim) => new Handle(joined(spread, Number(dim), true)),
  "aten::tensor": (spread, _list, code) => {
    const own: DType = isFloat(spread.wire.dtype) ? "float32" : spread.wire.dtype;
    return new Handle(cast(numbersIn(spread), code === null ? own : dtypeFromCode(Number(code))), true);
  },
};

/** Undefined where the operator's ordinary meaning serves. */
export function onLists({ name }: Schema, args: readonly ScriptValue[]): ScriptValue | undefined {
  const [list, other] = args;
  const spread = spreadOf(list);
  const isNumbers =
    Array.isArray(list) && list.some((item) => item instanceof Wire || (spread?.holdsNumbers ?? false));
  if (
    (isNumbers || (Array.isArray(list) && other instanceof Wire && list.length > 0)) &&
    Object.hasOwn(ON_NUMBERS, name) &&
    !Array.isArray(other)
  ) {
    const numbers = spread
      ? numbersIn(spread)
      : concat(
          list.map((item) => unsqueeze(itemWire(item), 0)),
          0,
        );
    return numberOf(ON_NUMBERS[name](numbers, other));
  }
  if (spread && Object.hasOwn(ON_SEQUENCES, name) && !spreadOf(other))
    return ON_SEQUENCES[name](spread, ...args);
  if (args.some(spreadOf) && !/^aten::__is(not)?__$/.test(name)) refuse(VARYING);
  if (!Array.isArray(list)) return undefined;
  if (name === "aten::__getitem__" && other instanceof Wire && list.length > 0) {
    const items = list.map((item) => itemWire(item));
    return itemAt(new Spread(sequenceOf(items, commonType(items)), !(list[0] instanceof Handle)), other);
  }
  if (
    !/^aten::(eq|ne)$/.test(name) ||
    !Array.isArray(other) ||
    ![...list, ...other].some((item) => item instanceof Wire)
  )
    return undefined;
  return name === "aten::eq" ? listsEqual(list, other) : negated(listsEqual(list, other));
}

export function toList(x: Wire): ScriptValue {
  if (x.rank === 0) return numberOf(x);
  return Array.from({ length: fixed(x.dims[0]) }, (_, at) => toList(aten("select.int", x, 0, at)));
}
