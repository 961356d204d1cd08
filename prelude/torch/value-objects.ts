import { DTYPES, type DType } from "#compiler/values/dtype";
import { Generator } from "#compiler/values/generator";
import { CPU, Device, type ScriptObject } from "#compiler/values/values";
import {
  asIndex,
  asInt,
  binary,
  defineClass,
  getItem,
  NOT_IMPLEMENTED,
  type PyClass,
  pyError,
  PyObject,
  PyTuple,
  type PyValue,
  repr,
  toArray,
  tupleClass,
  typeName,
} from "#python/api";
import { currentContext } from "./context";

/** A dtype, layout, memory format or quantization scheme. TorchScript knows it by its `code`. */
export class PyTorchEnum extends PyObject {
  constructor(
    cls: PyClass,
    readonly name: string,
    readonly code: bigint,
  ) {
    super(cls);
  }
}

export class PyDType extends PyTorchEnum {
  constructor(readonly dtype: DType) {
    super(dtypeClass, dtype, BigInt(DTYPES[dtype].code));
  }
}

const ENUM_METHODS = {
  "__repr__()": (self: PyTorchEnum) => `torch.${self.name}`,
  "__deepcopy__(memo)": (self: PyTorchEnum) => self,
  "__copy__()": (self: PyTorchEnum) => self,
  "__reduce__()": (self: PyTorchEnum) => self.name,
};

const enumClass = (name: string): PyClass =>
  defineClass({ name, module: "torch", instance: PyTorchEnum, methods: ENUM_METHODS });

export const layoutClass = enumClass("layout");
export const memoryFormatClass = enumClass("memory_format");
export const qschemeClass = enumClass("qscheme");
export const dtypeClass: PyClass = defineClass({
  name: "dtype",
  module: "torch",
  instance: PyDType,
  methods: ENUM_METHODS,
  getters: {
    is_floating_point: ({ dtype }) => DTYPES[dtype].category === "float",
    is_complex: ({ dtype }) => DTYPES[dtype].category === "complex",
    is_signed: ({ dtype }) => !/^(bool|q?uint)/.test(dtype),
    itemsize: ({ dtype }) => BigInt(DTYPES[dtype].bytes),
  },
});

const DTYPE_OBJECTS = new Map((Object.keys(DTYPES) as DType[]).map((name) => [name, new PyDType(name)]));

export function dtypeObject(dtype: DType): PyDType {
  return DTYPE_OBJECTS.get(dtype) ?? new PyDType(dtype);
}

const DTYPE_ALIASES: Record<string, DType> = {
  half: "float16",
  float: "float32",
  double: "float64",
  short: "int16",
  int: "int32",
  long: "int64",
  chalf: "complex32",
  cfloat: "complex64",
  cdouble: "complex128",
};

const enumerate = (cls: PyClass, names: string): PyTorchEnum[] =>
  names.split(" ").map((name, code) => new PyTorchEnum(cls, name, BigInt(code)));

export const LAYOUTS = enumerate(
  layoutClass,
  "strided sparse_coo sparse_csr _mkldnn sparse_csc sparse_bsr sparse_bsc jagged",
);
export const MEMORY_FORMATS = enumerate(
  memoryFormatClass,
  "contiguous_format preserve_format channels_last channels_last_3d",
);
export const QSCHEMES = enumerate(
  qschemeClass,
  "per_tensor_affine per_channel_affine per_tensor_symmetric per_channel_symmetric per_channel_affine_float_qparams",
);

/** Each of these constants under its names in `torch`. */
export function enumConstants(): [string, PyTorchEnum][] {
  const named = [...DTYPE_OBJECTS.values(), ...LAYOUTS, ...MEMORY_FORMATS, ...QSCHEMES];
  return [
    ...named.map((value): [string, PyTorchEnum] => [value.name, value]),
    ...Object.entries(DTYPE_ALIASES).map(([name, dtype]): [string, PyTorchEnum] => [
      name,
      dtypeObject(dtype),
    ]),
  ];
}

export class PyDevice extends PyObject {
  /** What `defaultsToMeta` was when each `with` on this device began. */
  readonly outerDefaults: boolean[] = [];

  constructor(readonly device: Device) {
    super(deviceClass);
  }
}

const DEVICE_PATTERN =
  /^(cpu|cuda|meta|mps|xpu|xla|hip|hpu|ipu|mtia|lazy|vulkan|mkldnn|privateuseone)(?::(\d+))?$/;

/** The device that a device object, a name such as `cuda:0` or a bare index stands for. */
export function asDevice(value: PyValue): Device {
  if (value instanceof PyDevice) return value.device;
  if (typeof value === "bigint") return new Device("cuda", Number(value));
  if (typeof value !== "string") throw pyError("TypeError", `a ${typeName(value)} does not name a device`);
  const [, type, index] = DEVICE_PATTERN.exec(value) ?? [];
  if (!type) throw pyError("RuntimeError", `${repr(value)} does not name a device, as 'cpu' or 'cuda:0' do`);
  return value === "cpu" ? CPU : new Device(type, index ? Number(index) : null);
}

export const deviceClass: PyClass = defineClass({
  name: "device",
  module: "torch",
  instance: PyDevice,
  construct: (_cls, args, kwargs) => {
    const device = asDevice(args[0] ?? kwargs?.get("type") ?? kwargs?.get("device") ?? null);
    const index = args[1] ?? kwargs?.get("index") ?? null;
    return new PyDevice(index === null ? device : new Device(device.type, asIndex(index)));
  },
  getters: {
    type: ({ device }) => device.type,
    index: ({ device }) => (device.index === null ? null : BigInt(device.index)),
  },
  methods: {
    "__str__()": ({ device }) => device.toString(),
    "__repr__()": ({ device: { type, index } }) =>
      `device(type='${type}'${index === null ? "" : `, index=${index}`})`,
    "__eq__(other)": ({ device }, other) =>
      other instanceof PyDevice ? other.device.toString() === device.toString() : NOT_IMPLEMENTED,
    "__hash__()": ({ device }) => BigInt(device.type.length * 64 + (device.index ?? -1)),
    "__deepcopy__(memo)": (self) => self,
    "__reduce__()": (self) => new PyTuple([self.cls, new PyTuple([self.device.toString()])]),
    "__enter__()": (self) => {
      const context = currentContext();
      self.outerDefaults.push(context.defaultsToMeta);
      context.defaultsToMeta = self.device.type === "meta";
      return self;
    },
    "__exit__(*exception)": (self) => {
      currentContext().defaultsToMeta = self.outerDefaults.pop() ?? false;
      return null;
    },
  },
});

const asSize = (value: PyValue): PyValue =>
  value instanceof PyTuple && value.items.every((item) => typeof item === "bigint")
    ? new PyTuple(value.items, sizeClass)
    : value;
const plain = (size: PyTuple): PyTuple => new PyTuple(size.items);

export const sizeClass: PyClass = defineClass({
  name: "Size",
  module: "torch",
  bases: [tupleClass],
  instance: PyTuple,
  construct: (cls, args) =>
    new PyTuple(args.length > 0 ? toArray(args[0]).map((size) => asInt(size)) : [], cls),
  methods: {
    "numel()": (self) => self.items.reduce<bigint>((count, size) => count * asInt(size), 1n),
    "__repr__()": (self) => `torch.Size([${self.items.map((size) => asInt(size)).join(", ")}])`,
    "__getitem__(index)": (self, index) => asSize(getItem(plain(self), index)),
    "__add__(other)": (self, other) => asSize(binary("+", plain(self), other)),
    "__mul__(count)": (self, count) => asSize(binary("*", plain(self), count)),
  },
});

export class PyGenerator extends PyObject {
  constructor(readonly generator: Generator) {
    super(generatorClass);
  }
}

export const generatorClass: PyClass = defineClass({
  name: "Generator",
  module: "torch._C",
  instance: PyGenerator,
  construct: () => new PyGenerator(new Generator()),
  getters: { device: () => new PyDevice(CPU) },
  methods: {
    "manual_seed(seed)": (self, seed) => {
      self.generator.manualSeed(
        BigInt.asUintN(64, typeof seed === "number" ? BigInt(Math.trunc(seed)) : asInt(seed)),
      );
      return self;
    },
    "initial_seed()": ({ generator }) => generator.initialSeed,
  },
});

/** Packed weights. They never change, so a copy of them is themselves. */
export class PyPacked extends PyObject {
  constructor(readonly object: ScriptObject) {
    super(packedClass);
  }
}

const packedClass: PyClass = defineClass({
  name: "ScriptObject",
  module: "torch",
  instance: PyPacked,
  methods: { "__deepcopy__(memo)": (self) => self },
});
