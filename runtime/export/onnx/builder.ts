// Adds nodes and constants to the graph under construction.
import { qualified } from "#compiler/operators/keys";
import { marshalOf } from "#compiler/operators/marshal";
import { schemaById } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { contiguous } from "#compiler/values/copy";
import { tensorOf } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { wrappedNumbers } from "#compiler/values/promotion";
import { type Storage, Tensor } from "#compiler/values/tensor";
import type { Scalar, ScriptValue } from "#compiler/values/values";
import { type Attributes, elementType, Scope, type Size, Subgraph, Wire, type WireType } from "./graph";
import { computingDtype, FIXED_RESULT } from "./kernels";

/** Constants of up to this many elements are shared by value. */
const SMALL = 16;
/** Past this many elements, a computed constant that repeats itself is stored once and expanded. */
const LARGE = 4096;

export class Builder {
  readonly root = new Scope();
  scope = this.root;
  /** The module whose code is being converted, which names the nodes. */
  modulePath = "";
  readonly weightNames = new Map<Storage, string>();
  private readonly storages = new Map<Storage, number>();
  private readonly constants = new Map<string, Wire>();
  private readonly counts = new Map<string, number>();
  private readonly taken = new Set<string>();

  constructor(
    /** Converts one of PyTorch's operators, with wires for its tensors. */
    readonly operate: (schema: Schema, args: readonly ScriptValue[]) => ScriptValue,
  ) {}

  uniqueName(wanted: string): string {
    let [name, count] = [wanted, this.counts.get(wanted) ?? 0];
    while (this.taken.has(name)) name = `${wanted}_${++count}`;
    this.counts.set(wanted, count);
    this.taken.add(name);
    return name;
  }

  constant(tensor: Tensor): Wire {
    const { storage, dtype, shape, strides, offset } = tensor;
    const weight = this.weightNames.get(storage);
    if (!this.storages.has(storage)) this.storages.set(storage, this.storages.size);
    const byValue = weight === undefined && tensor.numel <= SMALL && !tensor.quantization;
    const contents = byValue ? [rowMajorBytes(tensor)] : [this.storages.get(storage), strides, offset];
    const key = [dtype, shape, wrappedNumbers.has(tensor), ...contents].join(" ");
    let wire = this.constants.get(key);
    if (!wire) {
      const name = this.uniqueName(weight ?? "/constant");
      this.constants.set(key, (wire = new Wire(name, "tensor", dtype, shape, this.root, tensor)));
    }
    return wire;
  }

  within<Result>(scope: Scope, action: () => Result): Result {
    const outer = this.scope;
    this.scope = scope;
    try {
      return action();
    } finally {
      this.scope = outer;
    }
  }
}

let current: Builder | undefined;

/** Conversion never waits, so one variable serves, and spares every rule from passing the builder on. */
export function withBuilder<Result>(chosen: Builder, action: () => Result): Result {
  const outer = current;
  current = chosen;
  try {
    return action();
  } finally {
    current = outer;
  }
}

export function builder(): Builder {
  if (!current) throw new Error("no ONNX graph is being built");
  return current;
}

/** The elements in row-major order, as ONNX stores them. */
export function rowMajorBytes(tensor: Tensor): Uint8Array {
  if (tensor.numel === 0) return new Uint8Array(0);
  const { storage, offset, numel, dtype } = contiguous(tensor);
  const { bytes } = DTYPES[dtype];
  return storage.bytes.subarray(offset * bytes, (offset + numel) * bytes);
}

export const constant = (tensor: Tensor): Wire => builder().constant(tensor);
export const scalar = (value: Scalar, dtype: DType): Wire => constant(tensorOf(dtype, [], [value]));
export const integers = (values: readonly (number | bigint)[]): Wire =>
  constant(tensorOf("int64", [values.length], values));

/** Converts an overload, named without `aten::`, from arguments in the handy forms that rules take. */
export function aten<Result = Wire>(id: string, ...args: unknown[]): Result {
  const schema = schemaById(qualified(id));
  if (!schema) throw new Error(`there is no operator ${id}`);
  const marshal = marshalOf(schema);
  return marshal.liftResult(builder().operate(schema, marshal.lowerArguments(args))) as Result;
}

/** The same value, to be taken as a Python number or as a tensor without axes. */
export const recast = ({ name, dtype, scope, constant: known }: Wire, kind: "number" | "tensor"): Wire =>
  new Wire(name, kind, dtype, [], scope, known);

const lengths = new WeakSet<Wire>();

/** Whether a number is sure not to be negative, so that it cannot be the -1 of a reshape. */
export const isLength = (size: Size): boolean => (typeof size === "number" ? size >= 0 : lengths.has(size));

export function markLength<Marked extends Size>(size: Marked): Marked {
  if (size instanceof Wire) lengths.add(size);
  return size;
}

const INTEGER: WireType = { dtype: "int64", dims: [], kind: "number" };

/** Gives each size that is not known a wire that reads it. Those that nothing uses are never written. */
export function measure(wire: Wire, dims: WireType["dims"]): Wire {
  const read = (axis: number): Wire => {
    // The items of a sequence need not agree, so theirs is a size that no scope sees.
    if (wire.kind === "sequence")
      return new Wire(builder().uniqueName("/size"), "number", "int64", [], new Scope());
    const shape = emit("Shape", [wire], { dtype: "int64", dims: [dims.length] });
    return markLength(emit("Gather", [shape, scalar(axis, "int64")], INTEGER));
  };
  wire.dims = dims.map((size, axis) => size ?? read(axis));
  return wire;
}

/** An input of the current scope. */
export function parameter(name: string, { dtype, dims, kind = "tensor" }: WireType): Wire {
  elementType(dtype);
  return measure(new Wire(builder().uniqueName(name), kind, dtype, [], builder().scope), dims);
}

function stored(wire: Wire): Wire {
  const { constant: tensor, dtype, dims } = wire;
  elementType(dtype);
  if (!tensor || tensor.numel <= LARGE || builder().weightNames.has(tensor.storage)) return wire;
  const first = new Tensor(tensor.storage, dtype, [], [], tensor.offset);
  const shape = tensor.shape.map((size, axis) => (tensor.strides[axis] === 0 ? 1 : size));
  const core = new Tensor(tensor.storage, dtype, shape, tensor.strides, tensor.offset);
  const { bytes } = DTYPES[dtype];
  const repeats = core.isContiguous && rowMajorBytes(core).every((byte, at, all) => byte === all[at % bytes]);
  if (!repeats && core.numel === tensor.numel) return wire;
  return emit("Expand", [constant(repeats ? first : core), integers(tensor.shape)], { dtype, dims });
}

export function emitMany(
  operator: string,
  given: readonly (Wire | null)[],
  types: readonly WireType[],
  attributes: Attributes = {},
): Wire[] {
  const { scope, modulePath } = builder();
  const inputs = given.map((wire) => wire && stored(wire));
  const holdsGraph = Object.values(attributes).some((value) => value instanceof Subgraph);
  const key = holdsGraph
    ? undefined
    : JSON.stringify([operator, inputs.map((wire) => wire?.name), attributes, types.map(({ kind }) => kind)]);
  const earlier = key === undefined ? undefined : scope.find(key);
  if (earlier) return earlier;
  const stem = `/${modulePath ? `${modulePath}/` : ""}${operator}`;
  const outputs = types.map(({ dtype, kind = "tensor" }) => {
    elementType(dtype);
    return new Wire(builder().uniqueName(stem), kind, dtype, [], scope);
  });
  scope.nodes.push({ operator, inputs, outputs, attributes });
  if (key !== undefined) scope.computed.set(key, outputs);
  return outputs.map((wire, at) => measure(wire, types[at].dims));
}

/** A node with one output. It computes in a wider dtype where ONNX Runtime lacks that of the operands. */
export function emit(
  operator: string,
  inputs: readonly (Wire | null)[],
  { dtype, dims, kind }: WireType,
  attributes: Attributes = {},
): Wire {
  const first = operator === "Where" ? 1 : 0;
  const own = inputs[first]?.dtype ?? dtype;
  const wide = computingDtype(operator, own);
  if (wide === own) return emitMany(operator, inputs, [{ dtype, dims, kind }], attributes)[0];
  const widened = inputs.map((wire, at) => (at >= first && wire?.dtype === own ? cast(wire, wide) : wire));
  const type = { dtype: FIXED_RESULT.test(operator) ? dtype : wide, dims };
  return cast(emitMany(operator, widened, [type], attributes)[0], dtype);
}

export function cast(x: Wire, dtype: DType | null): Wire {
  if (!dtype || x.dtype === dtype) return x;
  if (x.constant) return constant(contiguous(x.constant, dtype));
  return emit("Cast", [x], { dtype, dims: x.dims }, { to: elementType(dtype) });
}
