// Builds values from a pickle. Only the types listed here are ever made; what else a file names is refused.
import { rememberType } from "#compiler/builtins/instance";
import { perChannel } from "#compiler/operators/rules/quantized/tensors";
import type { Type } from "#compiler/types/types";
import { DTYPES, isQuantized } from "#compiler/values/dtype";
import { type Quantization, Storage, Tensor } from "#compiler/values/tensor";
import { Complex, CPU, Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { LIMITS } from "../limits";
import { ArchiveError, damaged } from "./errors";
import {
  PersistentId,
  type Pickled,
  PickledCall,
  PickledDict,
  PickledGlobal,
  PickledTuple,
} from "./pickle/tree";
import type { StorageSource } from "./storages";
import { dtypeNamed, fitsStorage, type TypedStorage } from "./tensors";

export interface RestoreOptions {
  readonly path: string;
  readonly storages: StorageSource;
  readonly notice?: (message: string) => void;
  /** Makes an instance of a class from the archive's code; undefined for any other name. */
  readonly instantiate?: (name: string, call: PickledCall, restorer: Restorer) => ScriptValue | undefined;
  /** Reads the type that an archive writes beside a list or dict. */
  readonly parseType?: (annotation: string) => Type;
}

type Args = readonly Pickled[];
type Builder = (restorer: Restorer, args: Args, call: PickledCall) => ScriptValue;

const first: Builder = (restorer, [value]) => restorer.restore(value);
const complex: Builder = (restorer, [real, imag]) => new Complex(restorer.real(real), restorer.real(imag));
const parameter: Builder = (restorer, [data, requiresGrad]) =>
  Object.assign(restorer.tensor(data), { requiresGrad: requiresGrad === true });
const typedList =
  (element: "int" | "float" | "bool" | "Tensor"): Builder =>
  (restorer, [list]) =>
    restorer.tagged(list, { kind: "List", element: { kind: element } });

const BUILDERS: Readonly<Record<string, Builder>> = {
  "torch._utils._rebuild_tensor": (restorer, args) => restorer.view(args),
  "torch._utils._rebuild_tensor_v2": (restorer, args) =>
    restorer.withFlags(restorer.view(args), args[4], args[6]),
  "torch._utils._rebuild_tensor_v3": (restorer, args) =>
    restorer.withFlags(restorer.view(args, args[6]), args[4], args[7]),
  "torch._utils._rebuild_qtensor": (restorer, args) => restorer.quantized(restorer.view(args), args[4]),
  "torch._utils._rebuild_parameter": parameter,
  "torch._utils._rebuild_parameter_with_state": parameter,
  "torch._tensor._rebuild_from_type_v2": (restorer, [rebuild, , args]) =>
    restorer.tensor(new PickledCall(rebuild, args)),
  "torch.jit._pickle.build_intlist": typedList("int"),
  "torch.jit._pickle.build_doublelist": typedList("float"),
  "torch.jit._pickle.build_boollist": typedList("bool"),
  "torch.jit._pickle.build_tensorlist": typedList("Tensor"),
  "torch.jit._pickle.restore_type_tag": (restorer, [container, annotation]) =>
    restorer.tagged(container, restorer.options.parseType?.(restorer.text(annotation))),
  "torch.Size": (restorer, [sizes]) => restorer.counts(sizes).map(BigInt),
  "torch.device"(restorer, [name, index]) {
    const [type, suffix = index ?? null] = restorer.text(name).split(":");
    return restorer.isElsewhere(type) ? CPU : new Device(type, suffix === null ? null : Number(suffix));
  },
  "torch.torch_version.TorchVersion": first,
  "builtins.complex": complex,
  "__builtin__.complex": complex,
  // Python 2 passes the items as a list of pairs.
  "collections.OrderedDict": (restorer, [pairs = []], { entries }) =>
    restorer.dict([...restorer.items(pairs).map((pair) => restorer.items(pair)), ...entries]),
};

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/sparse/, "Sparse tensors are not supported: save them with to_dense()."],
  [/nested/, "Nested tensors are not supported."],
  [/meta_tensor/, "A tensor in it has no data, since it was on the meta device."],
  [/^torch\.(float8|float4|bits|quint[24])|^torch\.\w+Storage$/, "That dtype is not supported."],
  [/^numpy/, "Save tensors instead of NumPy values."],
];

export class Restorer {
  private readonly restored = new Map<Pickled, ScriptValue | undefined>();
  private readonly storages = new Map<string, Storage>();
  private depth = 0;

  constructor(readonly options: RestoreOptions) {}

  restore(value: Pickled | undefined): ScriptValue {
    if (value === undefined) this.fail("a value is missing");
    if (value === null || typeof value !== "object") return value;
    const known = this.restored.get(value);
    if (known !== undefined) return known;
    if (this.restored.has(value)) this.fail("a value contains itself");
    if (this.depth >= LIMITS.pickleDepth) {
      throw new ArchiveError(
        this.options.path,
        `is refused: its values nest more than ${LIMITS.pickleDepth} deep.`,
      );
    }
    this.restored.set(value, undefined);
    this.depth++;
    try {
      const built = this.build(value);
      this.restored.set(value, built);
      return built;
    } catch (error) {
      this.restored.delete(value);
      throw error;
    } finally {
      this.depth--;
    }
  }

  private build(value: Pickled & object): ScriptValue {
    if (Array.isArray(value)) return value.map((item) => this.restore(item));
    if (value instanceof PickledTuple) return new ScriptTuple(value.items.map((item) => this.restore(item)));
    if (value instanceof PickledDict) return this.dict(value.entries);
    if (value instanceof PickledGlobal) return BigInt(DTYPES[dtypeNamed(value) ?? this.refuse(value)].code);
    if (value instanceof PersistentId) return this.flat(value);
    if (!(value instanceof PickledCall)) this.fail("raw bytes stand where a value should");
    const { callee, args } = value;
    if (!(callee instanceof PickledGlobal)) this.fail("something that has no name is called");
    const name = callee.qualifiedName;
    if (Object.hasOwn(BUILDERS, name)) return BUILDERS[name](this, this.items(args), value);
    return this.options.instantiate?.(name, value, this) ?? this.refuse(callee);
  }

  dict(pairs: readonly Args[]): ScriptValue {
    return new Map(pairs.map(([key, value]) => [this.restore(key), this.restore(value)]));
  }

  tagged(value: Pickled, type: Type | undefined): ScriptValue {
    const container = this.restore(value);
    if (!Array.isArray(container) && !(container instanceof Map)) this.fail("a list or dict is missing");
    return type ? rememberType(container, type) : container;
  }

  view([reference, offset, shape, strides]: Args, dtypeName?: Pickled): Tensor {
    const { storage, dtype } = this.storage(reference);
    const viewed = dtypeName === undefined ? dtype : (dtypeNamed(dtypeName) ?? this.refuse(dtypeName));
    const tensor = new Tensor(storage, viewed, this.counts(shape), this.counts(strides), this.real(offset));
    if (!fitsStorage(tensor)) this.fail("a tensor reaches outside its data");
    return tensor;
  }

  /** There are no storage objects here, so a storage that was saved by itself becomes a tensor over all of it. */
  private flat(reference: PersistentId): Tensor {
    const { storage, dtype } = this.storage(reference);
    if (isQuantized(dtype)) this.fail("a quantized storage has no tensor");
    return new Tensor(storage, dtype, [Math.floor(storage.byteLength / DTYPES[dtype].bytes)]);
  }

  /** PyTorch conjugates and negates lazily, by a flag. Here such a view gets values of its own. */
  withFlags(tensor: Tensor, requiresGrad: Pickled, metadata: Pickled | undefined): Tensor {
    tensor.requiresGrad = requiresGrad === true;
    const flags = metadata instanceof PickledDict ? new Map(metadata.entries) : undefined;
    if (!flags?.get("conj") && !flags?.get("neg")) return tensor;
    const { category, bytes: width } = DTYPES[tensor.dtype];
    if (category !== "complex" && category !== "float")
      this.fail("an integer tensor is marked as conjugated");
    const part = category === "complex" ? width / 2 : width;
    const bytes = tensor.storage.bytes.slice();
    for (let end = part; end <= bytes.length; end += part) {
      const conjugates = category === "complex" && end % width === 0 && flags.get("conj") === true;
      if (conjugates !== (flags.get("neg") === true)) bytes[end - 1] ^= 0x80;
    }
    tensor.storage = new Storage(bytes.length, bytes);
    return tensor;
  }

  quantized(tensor: Tensor, quantizer: Pickled): Tensor {
    const [scheme, scale, zeroPoint, axis] = this.items(quantizer);
    const name =
      scheme instanceof PickledGlobal ? scheme.name : this.fail("a quantization scheme is missing");
    const quantization: Quantization = name.startsWith("per_tensor")
      ? { scheme: "tensor", scale: this.real(scale), zeroPoint: this.real(zeroPoint) }
      : perChannel(
          this.channels(scale, tensor, axis),
          this.channels(zeroPoint, tensor, axis),
          this.real(axis),
        );
    return Object.assign(tensor, { quantization });
  }

  private channels(values: Pickled, { shape }: Tensor, axis: Pickled): Tensor {
    const tensor = this.tensor(values);
    return tensor.numel === shape[this.real(axis)] ? tensor : this.fail("a quantized tensor lacks scales");
  }

  private storage(reference: Pickled): TypedStorage {
    if (!(reference instanceof PersistentId)) this.fail("a tensor has no storage");
    const [, kind, name, location, count] = this.items(reference.id);
    const dtype = dtypeNamed(kind) ?? this.refuse(kind);
    const key = typeof name === "bigint" ? String(name) : this.text(name);
    this.isElsewhere(this.text(location).split(":")[0]);
    const storage = this.storages.get(key) ?? this.options.storages(key, dtype, this.real(count));
    this.storages.set(key, storage);
    return { storage, dtype };
  }

  /** Whether a device is one that the CPU stands in for, which the user is then told. */
  isElsewhere(deviceType: string): boolean {
    if (deviceType === "cpu" || deviceType === "meta") return false;
    this.options.notice?.(
      `${this.options.path} was saved on ${deviceType.toUpperCase()}; it is loaded onto the CPU.`,
    );
    return true;
  }

  tensor(value: Pickled): Tensor {
    const tensor = this.restore(value);
    return tensor instanceof Tensor ? tensor : this.fail("a tensor is missing");
  }

  items(value: Pickled): Args {
    return value instanceof PickledTuple
      ? value.items
      : Array.isArray(value)
        ? value
        : this.fail("a tuple is missing");
  }

  counts(value: Pickled): number[] {
    const items = value instanceof PickledCall ? this.restore(value) : this.items(value);
    if (!Array.isArray(items)) this.fail("a shape is missing");
    return items.map((item) =>
      typeof item === "bigint" ? Number(item) : this.fail("a size is not an integer"),
    );
  }

  real(value: Pickled): number {
    return typeof value === "bigint" || typeof value === "number"
      ? Number(value)
      : this.fail("a number is missing");
  }

  text(value: Pickled): string {
    return typeof value === "string" ? value : this.fail("a string is missing");
  }

  fail(what: string): never {
    throw damaged(this.options.path, `in its data, ${what}`);
  }

  private refuse(global: Pickled): never {
    if (!(global instanceof PickledGlobal)) this.fail("a type's name is missing");
    const name = global.qualifiedName;
    const [
      ,
      hint = "Sconce builds only tensors, plain values and TorchScript objects, and calls nothing that a file names.",
    ] = HINTS.find(([pattern]) => pattern.test(name)) ?? [];
    throw new ArchiveError(
      this.options.path,
      `is refused: its data asks for ${JSON.stringify(name)}. ${hint}`,
    );
  }
}
