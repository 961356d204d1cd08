// Tensors in pickles: a call to one of PyTorch's `_rebuild_…` functions, over a storage that lies elsewhere.
import { tensorOf } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { elementCount, type Quantization, type Storage, Tensor } from "#compiler/values/tensor";
import { PersistentId, type Pickled, PickledCall, PickledGlobal, PickledTuple, tuple } from "./pickle/tree";

export interface TypedStorage {
  readonly storage: Storage;
  readonly dtype: DType;
}

const isDType = (name: string): name is DType => Object.hasOwn(DTYPES, name);

/** The dtype that `torch.float32` or `torch.FloatStorage` stands for. An untyped storage holds bytes. */
export function dtypeNamed(value: Pickled): DType | undefined {
  if (!(value instanceof PickledGlobal) || !/^torch(\.cuda|\.storage)?$/.test(value.module)) return undefined;
  if (value.name === "UntypedStorage") return "uint8";
  if (isDType(value.name)) return value.name;
  return Object.keys(DTYPES)
    .filter(isDType)
    .find((dtype) => `${DTYPES[dtype].legacyName}Storage` === value.name);
}

/** Whether every element of the view lies inside its storage. */
export function fitsStorage({ storage, dtype, shape, strides, offset }: Tensor): boolean {
  const counts = [offset, ...shape, ...strides, elementCount(shape)];
  if (shape.length !== strides.length || !counts.every((count) => Number.isSafeInteger(count) && count >= 0))
    return false;
  const last = shape.reduce((sum, size, axis) => sum + (size - 1) * strides[axis], offset);
  return shape.includes(0) || (last + 1) * DTYPES[dtype].bytes <= storage.byteLength;
}

/** These came after the typed storage classes, and have none. */
const UNTYPED: ReadonlySet<DType> = new Set(["uint16", "uint32", "uint64", "complex32"]);

/** libtorch reads typed storages only. */
type Reader = "python" | "libtorch";

/** The class by which a pickle names a storage, and the bytes in each of its elements. */
export function storageClassOf(dtype: DType, reader: Reader): [PickledGlobal, number] {
  return reader === "python" && UNTYPED.has(dtype)
    ? [new PickledGlobal("torch.storage", "UntypedStorage"), 1]
    : [new PickledGlobal("torch", `${DTYPES[dtype].legacyName}Storage`), DTYPES[dtype].bytes];
}

const sizes = (counts: readonly number[]): Pickled => new PickledTuple(counts.map(BigInt));

/** Pickles tensors and numbers their storages, each once, so that views still share memory when they are read. */
export class TensorPickler {
  /** A storage's key is its index. */
  readonly storages: Storage[] = [];
  private readonly references = new Map<Storage, Map<DType, Pickled>>();

  constructor(
    private readonly reader: Reader,
    /** Names the storages, for a caller who writes them itself. */
    private readonly keyOf?: (storage: Storage) => string,
  ) {}

  pickle(tensor: Tensor): Pickled {
    const { dtype, quantization, requiresGrad } = tensor;
    const view = [this.reference(tensor), BigInt(tensor.offset), sizes(tensor.shape), sizes(tensor.strides)];
    const flags = [requiresGrad, new PickledCall(new PickledGlobal("collections", "OrderedDict"), tuple())];
    const rebuild = (name: string, ...args: Pickled[]): Pickled =>
      new PickledCall(new PickledGlobal("torch._utils", name), tuple(...view, ...args));
    if (quantization) return rebuild("_rebuild_qtensor", this.quantizer(quantization), ...flags);
    if (this.isUntyped(dtype))
      return rebuild("_rebuild_tensor_v3", ...flags, new PickledGlobal("torch", dtype));
    return rebuild("_rebuild_tensor_v2", ...flags);
  }

  private isUntyped(dtype: DType): boolean {
    return this.reader === "python" && UNTYPED.has(dtype);
  }

  private reference({ storage, dtype }: Tensor): Pickled {
    const byDType = this.references.get(storage) ?? new Map<DType, Pickled>();
    this.references.set(storage, byDType);
    const known = byDType.get(dtype);
    if (known) return known;
    const [kind, bytes] = storageClassOf(dtype, this.reader);
    const key = this.keyOf?.(storage) ?? String(this.storages.push(storage) - 1);
    const reference = new PersistentId(
      tuple("storage", kind, key, "cpu", BigInt(Math.floor(storage.byteLength / bytes))),
    );
    byDType.set(dtype, reference);
    return reference;
  }

  private quantizer(quantization: Quantization): Pickled {
    const scheme = new PickledGlobal(
      "torch",
      `per_${quantization.scheme}_affine${"fractional" in quantization ? "_float_qparams" : ""}`,
    );
    if (quantization.scheme === "tensor")
      return tuple(scheme, quantization.scale, BigInt(quantization.zeroPoint));
    const { scales, zeroPoints, axis, fractional } = quantization;
    const points = tensorOf(fractional ? "float32" : "int64", [zeroPoints.length], zeroPoints);
    return tuple(
      scheme,
      this.pickle(tensorOf(fractional ? "float32" : "float64", [scales.length], scales)),
      this.pickle(points),
      BigInt(axis),
    );
  }
}
