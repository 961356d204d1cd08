import { tensorToNested } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import type { Tensor } from "#compiler/values/tensor";
import { CPU, Device } from "#compiler/values/values";
import {
  call,
  extendClass,
  floatClass,
  format,
  getAttr,
  importModule,
  intClass,
  complexClass,
  isSandbox,
  type Kwargs,
  native,
  NOT_IMPLEMENTED,
  PyClass,
  PyComplex,
  pyError,
  PyIterator,
  PyTuple,
  type PyValue,
  asInt,
  asString,
  toArray,
  truthy,
  typeName,
  unbox,
  Unknown,
} from "#python/api";
import { currentContext } from "./context";
import { fromScriptValue } from "./convert";
import { asSubclass, legacyTensor, setRequiresGrad, tensorWithin } from "./creation";
import { callAten, callOverloads, eagerOverloads, findUnknown, orUnknown } from "./eager";
import { formatTensor } from "./format";
import { getTensorItem, setTensorItem } from "./indexing";
import {
  isParameter,
  PyTensor,
  shareContents,
  tensorClass,
  unknownShapeOf,
  wrapTensor,
} from "./tensor-object";
import { dtypeObject, LAYOUTS, PyDevice, sizeClass } from "./value-objects";

type Method = (self: PyTensor, ...args: PyValue[]) => PyValue;
type VariadicMethod = (self: PyTensor, args: PyValue[], kwargs: Kwargs | undefined) => PyValue;

const OPERATORS = {
  add: "add",
  sub: "sub",
  mul: "mul",
  truediv: "div",
  floordiv: "floor_divide",
  mod: "remainder",
  pow: "pow",
  matmul: "matmul",
  and: "bitwise_and",
  or: "bitwise_or",
  xor: "bitwise_xor",
  lshift: "bitwise_left_shift",
  rshift: "bitwise_right_shift",
};
const COMPARISONS = ["eq", "ne", "lt", "le", "gt", "ge"];
const UNARY = { neg: "neg", pos: "positive", abs: "abs", invert: "bitwise_not" };
const CASTS: Record<string, DType> = {
  float: "float32",
  double: "float64",
  half: "float16",
  bfloat16: "bfloat16",
  long: "int64",
  int: "int32",
  short: "int16",
  char: "int8",
  byte: "uint8",
  bool: "bool",
  cfloat: "complex64",
  cdouble: "complex128",
};

/** `2 - x` and the like, as the operators that PyTorch uses for them. The rest swap their operands. */
const REFLECTED: Record<string, Method> = {
  add: (self, other) => callAten("add", [self, other]),
  mul: (self, other) => callAten("mul", [self, other]),
  sub: (self, other) => callAten("rsub", [self, other]),
  truediv: (self, other) => callAten("mul", [callAten("reciprocal", [self]), other]),
};

/** A method that leaves operands other than numbers and tensors to their own class. */
function arithmetic(compute: Method): Method {
  return (self, given) => {
    const other = unbox(given);
    const isNumber = typeof other === "number" || typeof other === "bigint" || typeof other === "boolean";
    if (isNumber || other instanceof PyTensor || other instanceof PyComplex || other instanceof Unknown)
      return compute(self, other);
    const held = tensorWithin(other);
    return held ? compute(self, held) : NOT_IMPLEMENTED;
  };
}

function operatorMethods(): Record<string, Method> {
  const methods: Record<string, Method> = {};
  const forward = (operator: string): Method =>
    arithmetic((self, other) => callAten(operator, [self, other]));
  for (const [name, operator] of Object.entries(OPERATORS)) {
    methods[`__${name}__(other)`] = forward(operator);
    methods[`__r${name}__(other)`] = arithmetic(
      REFLECTED[name] ?? ((self, other) => callAten(operator, [other, self])),
    );
    if (name !== "matmul") methods[`__i${name}__(other)`] = forward(`${operator}_`);
  }
  for (const name of COMPARISONS) methods[`__${name}__(other)`] = forward(name);
  for (const [name, operator] of Object.entries(UNARY))
    methods[`__${name}__()`] = (self) => callAten(operator, [self]);
  for (const [name, dtype] of Object.entries(CASTS))
    methods[`${name}(*, memory_format?)`] = (self, memory_format = null) =>
      callAten("to", [self, dtypeObject(dtype)], { memory_format });
  return methods;
}

/** A fact about the shape or dtype, which a tensor of unknown shape does not have. */
const fact =
  (read: (tensor: Tensor) => PyValue) =>
  ({ tensor }: PyTensor): PyValue =>
    unknownShapeOf(tensor) ?? read(tensor);

/** In a check or a rehearsal most tensors have no data, and stand for tensors on the CPU. */
const isMeta = ({ tensor }: PyTensor): boolean =>
  !tensor.storage.hasData && !isSandbox() && !currentContext().rehearsal;

const item = (self: PyTensor): PyValue => callAten("item", [self]);

/** The length of an axis, or the number of elements. While a trace is recorded, it is a tensor. */
function measure(tensor: Tensor, plain: number, axis?: number): PyValue {
  const traced = currentContext().tracer?.measure(tensor, axis);
  return traced ? wrapTensor(traced) : BigInt(plain);
}

const numel = fact((tensor) => measure(tensor, tensor.numel));
const sizes = fact(
  (tensor) =>
    new PyTuple(
      tensor.shape.map((length, axis) => measure(tensor, length, axis)),
      sizeClass,
    ),
);

function size(self: PyTensor, dim: PyValue = null): PyValue {
  if (dim === null) return sizes(self);
  const length = callAten("size", [self, dim]);
  return typeof length === "bigint" ? measure(self.tensor, Number(length), Number(asInt(dim))) : length;
}

function asPythonNumber(cls: PyClass): Method {
  return (self) => {
    if (self.tensor.numel !== 1)
      throw pyError("ValueError", `a tensor of ${self.tensor.numel} elements is not one number`);
    return call(cls, [item(self)]);
  };
}

function show(self: PyTensor): PyValue {
  const { tensor, gradFunction } = self;
  const { printOptions: options, state } = currentContext();
  const name = self.cls === tensorClass || isParameter(self) ? "tensor" : self.cls.name;
  const values = tensor.quantization ? tensorWithin(callAten("dequantize", [self]))?.tensor : tensor;
  return formatTensor(tensor, { options, defaultDtype: state.defaultDtype, name, gradFunction, values });
}

/** `to` takes a device, a dtype or a tensor first, which no one schema covers. */
const convertTo: VariadicMethod = (self, args, kwargs) => {
  const options = Object.fromEntries(kwargs ?? []);
  const rest = [...args];
  if (rest[0] instanceof PyTensor) rest[0] = fact(({ dtype }) => dtypeObject(dtype))(rest[0]);
  else if (
    rest.length > 0 &&
    !(typeof rest[0] === "object" && rest[0]?.cls.name === "dtype") &&
    !(rest[0] instanceof PyClass)
  )
    options.device = rest.shift() ?? null;
  // Every device computes alike here, so an unknown one changes nothing.
  if (findUnknown([options.device ?? null])) options.device = null;
  ["dtype", "non_blocking", "copy"]
    .slice(typeof rest[0] === "boolean" ? 1 : 0, undefined)
    .forEach((name, index) => {
      if (index < rest.length) options[name] = rest[index];
    });
  return callAten("to", [self], options);
};

const isContiguous: VariadicMethod = (self, args, kwargs) => {
  const given = kwargs?.has("memory_format") ? [...kwargs.values()] : args;
  return callOverloads(eagerOverloads("aten::is_contiguous"), {
    args: [self, ...given],
    kwargs: undefined,
    isMethod: true,
  });
};

const viaOperator =
  (operator: string) =>
  (self: PyTensor): PyValue =>
    callAten(operator, [self]);
const constant = (value: PyValue) => (): PyValue => value;
const hasCategory = (category: string): ((self: PyTensor) => PyValue) =>
  fact(({ dtype }) => DTYPES[dtype].category === category);
const identities = new WeakMap<PyTensor, bigint>();
let lastIdentity = 0n;

let completed = false;

/** Gives `Tensor` what is not simply an operator. It waits for `import torch`, to keep start-up short. */
export function completeTensorClass(): void {
  if (completed) return;
  completed = true;
  const methods: Record<string, Method> = {
    ...operatorMethods(),
    "size(dim?)": size,
    "dim()": fact(({ rank }) => BigInt(rank)),
    "ndimension()": fact(({ rank }) => BigInt(rank)),
    "numel()": numel,
    "nelement()": numel,
    "element_size()": fact(({ dtype }) => BigInt(DTYPES[dtype].bytes)),
    "is_floating_point()": hasCategory("float"),
    "is_complex()": hasCategory("complex"),
    "tolist()": fact((tensor) => {
      currentContext().tracer?.noteEscape(tensor, "values");
      return orUnknown(() => fromScriptValue(tensorToNested(tensor)));
    }),
    "requires_grad_(requires_grad?)": (self, wanted = true) => {
      setRequiresGrad(self.tensor, wanted);
      return self;
    },
    "as_subclass(cls)": (self, cls) => asSubclass(asClass(cls), self, self.tensor.requiresGrad),
    "__getitem__(index)": getTensorItem,
    "__setitem__(index, value)": (self, index, value) => {
      setTensorItem(self, index, value);
      return null;
    },
    "__len__()": fact((tensor) => {
      if (tensor.rank === 0) throw pyError("TypeError", "a tensor of no dimensions has no length");
      currentContext().tracer?.noteEscape(tensor, "size");
      return BigInt(tensor.shape[0]);
    }),
    "__iter__()": (self) => {
      if (self.tensor.rank === 0 && !unknownShapeOf(self.tensor))
        throw pyError("TypeError", "a tensor of no dimensions cannot be iterated");
      currentContext().tracer?.noteEscape(self.tensor, "size");
      const rows = callAten("unbind", [self]);
      return rows instanceof Unknown ? rows : new PyIterator(toArray(rows).values());
    },
    "__bool__()": (self) => {
      if (self.tensor.numel !== 1)
        throw pyError("RuntimeError", `a tensor of ${self.tensor.numel} elements is neither true nor false`);
      const value = item(self);
      return value instanceof Unknown ? value : truthy(value);
    },
    "__int__()": asPythonNumber(intClass),
    "__float__()": asPythonNumber(floatClass),
    "__complex__()": asPythonNumber(complexClass),
    "__index__()": (self) => {
      const isInteger =
        self.tensor.numel === 1 && ["integer", "bool"].includes(DTYPES[self.tensor.dtype].category);
      if (!isInteger && !unknownShapeOf(self.tensor))
        throw pyError("TypeError", "only a tensor of one integer can be an index");
      return call(intClass, [item(self)]);
    },
    "__hash__()": (self) => {
      if (!identities.has(self)) identities.set(self, ++lastIdentity);
      return identities.get(self) ?? 0n;
    },
    "__repr__()": show,
    "__format__(spec)": (self, spec) => {
      const value = self.tensor.rank === 0 && self.cls === tensorClass ? item(self) : self;
      if (value !== self) return value instanceof Unknown ? value : format(value, asString(spec));
      if (spec !== "") throw pyError("TypeError", "only a tensor of no dimensions takes a format");
      return call(getAttr(self, "__repr__"), []);
    },
  };
  extendClass(tensorClass, {
    instance: PyTensor,
    methods,
    acceptsUnknown: [...Object.keys(methods).map((signature) => signature.split("(")[0]), "to", "new"],
    variadic: {
      to: convertTo,
      is_contiguous: isContiguous,
      new: (self, args, kwargs) => legacyTensor(self.tensor.dtype, args, kwargs),
    },
    getters: {
      shape: (self) => size(self),
      ndim: fact(({ rank }) => BigInt(rank)),
      dtype: fact(({ dtype }) => dtypeObject(dtype)),
      itemsize: fact(({ dtype }) => BigInt(DTYPES[dtype].bytes)),
      nbytes: fact((tensor) => BigInt(DTYPES[tensor.dtype].bytes * tensor.numel)),
      device: (self) => new PyDevice(isMeta(self) ? new Device("meta") : CPU),
      layout: constant(LAYOUTS[0]),
      data: viaOperator("detach"),
      T: viaOperator("numpy_T"),
      H: viaOperator("matrix_H"),
      mT: viaOperator("mT"),
      mH: viaOperator("mH"),
      real: viaOperator("real"),
      imag: viaOperator("imag"),
      requires_grad: ({ tensor }) => tensor.requiresGrad,
      grad: (self) => self.dict?.get("_grad") ?? null,
      grad_fn: ({ gradFunction }) =>
        gradFunction ? call(getAttr(importModule("torch.autograd"), "_node"), [gradFunction]) : null,
      is_leaf: ({ gradFunction }) => gradFunction === undefined,
      is_meta: isMeta,
      is_cpu: (self) => !isMeta(self),
      is_quantized: hasCategory("quantized"),
      _version: ({ tensor }) => BigInt(tensor.storage.version),
      ...Object.fromEntries(
        ["cuda", "mps", "xpu", "xla", "sparse", "sparse_csr", "mkldnn", "nested"].map((kind) => [
          `is_${kind}`,
          constant(false),
        ]),
      ),
    },
    setters: {
      requires_grad: ({ tensor }, wanted) => setRequiresGrad(tensor, wanted),
      grad: (self, value) => self.ownDict().set("_grad", value),
      data: ({ tensor }, value) => {
        if (value instanceof Unknown) return tensor.storage.dropData();
        if (!(value instanceof PyTensor))
          throw pyError("TypeError", `a tensor's data cannot be a ${typeName(value)}`);
        shareContents(tensor, value.tensor);
      },
    },
    attributes: {
      _make_subclass: native(
        "_make_subclass",
        ([cls, data, requiresGrad = false]) => asSubclass(asClass(cls), data, requiresGrad),
        { acceptsUnknown: true },
      ),
    },
  });
}

function asClass(value: PyValue): PyClass {
  if (value instanceof PyClass && value.isSubclassOf(tensorClass)) return value;
  throw pyError("TypeError", "a subclass of Tensor is needed here");
}
