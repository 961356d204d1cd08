// The Python functions that scripted code does not compile, because the compiler knows them by heart.
import { importModule, PyClass, PyFunction, PyNative, type PyValue } from "#python/api";
import { operatorNameOf } from "../torch-values";

export type SpecialFormName = "annotate" | "isinstance" | "fork" | "awaitable";

const sameNames = (names: string): Record<string, string> =>
  Object.fromEntries(names.split(" ").map((name) => [name, name]));

/** By the module that defines the function, then by its name: the name of the `aten` operator. */
const OPERATORS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  math: {
    ...sameNames(
      "acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees erf erfc exp expm1 fabs",
    ),
    ...sameNames(
      "factorial floor fmod frexp gamma gcd isfinite isinf isnan ldexp lgamma log log10 log1p modf",
    ),
    ...sameNames("pow radians sin sinh sqrt tan tanh"),
    remainder: "mathremainder",
  },
  cmath: {
    ...sameNames(
      "acos acosh asin asinh atan atanh cos cosh exp isfinite isinf isnan log log10 sin sinh sqrt tan tanh",
    ),
    phase: "angle",
    rect: "polar",
  },
  collections: { OrderedDict: "dict" },
  warnings: { warn: "warn" },
  "torch._C": sameNames("_get_tracing_state _infer_size _get_cpu_capability"),
  "torch._jit_internal": sameNames("is_scripting"),
  "torch.autograd": sameNames("grad backward"),
  "torch.backends.cudnn": { is_acceptable: "cudnn_is_acceptable" },
  "torch.jit": sameNames("_unwrap_optional"),
  "torch.nn.functional": { _no_grad_embedding_renorm_: "_no_grad_embedding_renorm_" },
  "torch.nn.init": sameNames("_no_grad_fill_ _no_grad_normal_ _no_grad_uniform_ _no_grad_zero_"),
  "torch.nn.modules.utils": {
    ...sameNames("_single _pair _triple _quadruple"),
    _list_with_default: "list_with_default",
  },
  "torch.overrides": {
    has_torch_function: "has_torch_function",
    has_torch_function_unary: "has_torch_function",
    has_torch_function_variadic: "has_torch_function",
  },
};

const ASYNC_OPERATORS: Readonly<Record<string, string>> = {
  wait: "aten::wait",
  _awaitable_wait: "prim::awaitable_wait",
  _awaitable_nowait: "prim::awaitable_nowait",
};

const SPECIAL_FORMS: ReadonlyMap<string, SpecialFormName> = new Map([
  ["torch.jit.annotate", "annotate"],
  ["torch.jit._isinstance.isinstance", "isinstance"],
  ["torch.jit._async.fork", "fork"],
  ["torch.jit._async._awaitable", "awaitable"],
]);

/** Every other callable of `torch` is an operator of its own name, even where no such operator exists. */
const COMPILED_FROM_SOURCE = new Set(
  "no_grad autocast stft istft lu cdist norm unique unique_consecutive tensordot".split(" "),
);
/** A native function does not know its module, so these are searched for it. */
const NATIVE_HOMES = ["math", "warnings", "torch._C", "torch.overrides", "cmath"];

export function specialFormOf(value: PyValue): SpecialFormName | undefined {
  return value instanceof PyFunction ? SPECIAL_FORMS.get(`${value.module.name}.${value.name}`) : undefined;
}

/** The operator, such as `aten::relu`, that a call to `value` stands for in scripted code. */
export function builtinOperatorOf(value: PyValue): string | undefined {
  const direct = operatorNameOf(value);
  if (direct !== undefined) return direct;
  if (!(value instanceof PyNative || value instanceof PyFunction || value instanceof PyClass))
    return undefined;
  const node = value instanceof PyNative ? undefined : value.node;
  if (node && !node.file.isBuiltIn) return undefined;

  const { name } = value;
  const homes =
    value instanceof PyNative
      ? NATIVE_HOMES
      : [value instanceof PyClass ? value.moduleName : value.module.name];
  if (homes[0] === "torch.jit._async" && Object.hasOwn(ASYNC_OPERATORS, name)) return ASYNC_OPERATORS[name];
  const isMember = (home: string): boolean => importModule(home).get(name) === value;
  const home = homes.find((one) => Object.hasOwn(OPERATORS[one] ?? {}, name) && isMember(one));
  if (home !== undefined) return `aten::${OPERATORS[home][name]}`;
  const mayBeOfTorch = value instanceof PyNative || homes[0].startsWith("torch");
  return mayBeOfTorch && !COMPILED_FROM_SOURCE.has(name) && isMember("torch") ? `aten::${name}` : undefined;
}
