// What a capture does with each call: record it, look inside it, or break.
import { BREAK_CAUSES, type BreakCause } from "#compiler/diagnostics/capture";
import { DTYPES } from "#compiler/values/dtype";
import {
  currentSpan,
  importModule,
  PyFunction,
  PyIterator,
  type PyNative,
  PyProperty,
  type PyValue,
  typeOf,
} from "#python/api";
import { PyScriptFunction } from "../jit/objects/script-function";
import { kindInPyTorch } from "../torch/names";
import { PyOperator } from "../torch/operator-objects";
import { PyTensor } from "../torch/tensor-object";
import { leavesOf, tensorOf } from "./values";

export type Callee = PyFunction | PyNative;
export type CauseName = keyof typeof BREAK_CAUSES;

export interface Cause extends BreakCause {
  readonly name: CauseName;
}

export function causeOf(name: CauseName, subject = "This"): Cause {
  const { reason, cure } = BREAK_CAUSES[name];
  return { name, cure, reason: /^[A-Z]/.test(reason) ? reason : `${subject} ${reason}` };
}

/** A function that becomes one node of a graph. */
export interface Operator {
  /** Called with the arguments, of which a method's first is the tensor. */
  readonly callee: PyValue;
  /** `sum` for a method or a getter, `torch.sum` for a function. */
  readonly name: string;
  readonly style: "function" | "method" | "getter";
  /** It takes arrays in place of tensors. */
  readonly isNumpy: boolean;
}

export type Treatment =
  /** `skips` arguments, such as the operator object before those of its call, are not its own. */
  | { readonly kind: "record"; readonly operator: Operator; readonly skips: number }
  | { readonly kind: "break"; readonly cause: Cause }
  /** It needs real values, though PyTorch does not break there. */
  | { readonly kind: "compute" }
  /** Its result is not decided by its arguments, so a call that holds it is never recalled. */
  | { readonly kind: "impure" }
  | { readonly kind: "follow" };

const FOLLOW: Treatment = { kind: "follow" };
const COMPUTE: Treatment = { kind: "compute" };
const IMPURE: Treatment = { kind: "impure" };

const table = <Entry>(groups: readonly (readonly [Entry, string])[]): ReadonlyMap<string, Entry> =>
  new Map(groups.flatMap(([entry, names]) => names.split(" ").map((name) => [name, entry] as const)));

/** By the last part of the name, for torch, tensors and NumPy alike. */
const BY_NAME = table<CauseName | Treatment>([
  ["branch", "__bool__"],
  [
    "value",
    "item tolist __int__ __float__ __complex__ __index__ __contains__ equal allclose is_nonzero apply_",
  ],
  ["shape", "nonzero argwhere masked_select unique unique_consecutive bincount"],
  ["text", "__repr__ __str__"],
  ["state", "requires_grad_ backward register_hook retain_grad set_default_dtype set_default_device"],
  ["state", "set_num_threads set_printoptions manual_seed seed set_rng_state get_rng_state"],
  ["copy", "__deepcopy__ __copy__ __reduce_ex__"],
  ["parameter", "_make_subclass"],
  [COMPUTE, "__format__ data_ptr _version _assert _check _truth __setstate__"],
  [FOLLOW, "__hash__ __len__ __iter__ size dim ndim shape dtype device numel requires_grad grad is_tensor"],
]);

/** By Sconce's own module, or its package. */
const BY_MODULE = table<CauseName | Treatment>([
  ["outside", "logging warnings os io pathlib shutil tempfile json pickle traceback torch.serialization"],
  [IMPURE, "random numpy.random gc sys weakref threading"],
]);
const OPERATOR_MODULES = /^(torch(\.functional|\._tensor|\.nn\.functional(\..*)?)?|numpy(\..*)?)$/;
const OUTSIDE_NATIVES = { time: /./, os: /./, "os.path": /^(exists|is(file|dir)|get)/ };
/** PyTorch captures the rest of `random`. */
const RANDOM_BREAKS = /^(random|choices?|gauss|normalvariate|seed|getrandbits)$/;
const RESHAPES_IN_PLACE = /^(t|transpose|swap(axes|dims)|(un)?squeeze|resize(_as)?|as_strided|set)_$/;

const spoken = (name: string): string => `'${name.replace(/^__(\w+)__$/, "$1")}'`;

function treatmentOf(rule: CauseName | Treatment, name: string): Treatment {
  return typeof rule === "string" ? { kind: "break", cause: causeOf(rule, spoken(name)) } : rule;
}

const isUsers = (value: PyValue): boolean =>
  value instanceof PyFunction
    ? !value.node.file.isBuiltIn
    : !tensorOf(value) && (typeOf(value).node?.file.isBuiltIn === false || value instanceof PyIterator);

const isWholeNumber = (value: PyValue): boolean =>
  value instanceof PyTensor &&
  value.tensor.rank === 0 &&
  value.tensor.dtype !== "uint8" &&
  DTYPES[value.tensor.dtype].category === "integer";

export class CallRules {
  private readonly names = new WeakMap<PyFunction, string>();
  private outside: ReadonlyMap<PyValue, string> | undefined;

  treat(callee: Callee, args: readonly PyValue[], given: PyValue): Treatment {
    const found = callee instanceof PyFunction ? this.ofFunction(callee, args) : this.ofNative(callee, args);
    if (found.kind !== "record") return found;
    const { name, style } = found.operator;
    const short = name.slice(name.lastIndexOf(".") + 1);
    const isSetter = style === "getter" && args.length > 1;
    if (isSetter || RESHAPES_IN_PLACE.test(short)) return isSetter ? treatmentOf("state", name) : COMPUTE;
    if (short === "requires_grad_" && args[1] === false) return COMPUTE;
    const rule = BY_NAME.get(short);
    if (rule) return treatmentOf(rule, name);
    if (/^__[gs]etitem__$/.test(short) && leavesOf(args[1]).some(isWholeNumber))
      return { kind: "break", cause: causeOf("value", "An index that is a tensor of one number") };
    if (leavesOf(given).some(isUsers)) return callee instanceof PyFunction ? FOLLOW : COMPUTE;
    return found;
  }

  private ofFunction(fn: PyFunction, [self = null]: readonly PyValue[]): Treatment {
    if (!fn.node.file.isBuiltIn) return FOLLOW;
    const module = fn.module.name;
    if (module === "torch.nn.modules.rnn" && fn.name === "forward") return treatmentOf("recurrent", fn.name);
    if (module === "random" && RANDOM_BREAKS.test(fn.name)) return treatmentOf("random", `random.${fn.name}`);
    const rule = module === "torch.random" ? "state" : BY_MODULE.get(module);
    if (rule) return treatmentOf(rule, `${module.replace(/^torch\..*/, "torch")}.${fn.name}`);
    if (!OPERATOR_MODULES.test(module)) return FOLLOW;
    const isNumpy = module.startsWith("numpy");
    const isMethod =
      module === "torch._tensor" || (isNumpy && typeOf(self).mro.some((cls) => this.isIn(cls.dict, fn)));
    if (isMethod && module === "torch._tensor" && !(self instanceof PyTensor)) return FOLLOW;
    const home = isNumpy
      ? "numpy"
      : module.replace(/^torch\.functional$/, "torch").replace(/(?<=functional)\..*/, "");
    if (!isMethod) this.isIn(fn.module.dict, fn);
    const own = this.names.get(fn) ?? fn.name;
    const operator = { callee: fn, isNumpy, name: isMethod ? own : `${home}.${own}` };
    return { kind: "record", operator: { ...operator, style: isMethod ? "method" : "function" }, skips: 0 };
  }

  /** Notes the name under which a function was filed, since many are made by factories. */
  private isIn(members: { entries(): [PyValue, PyValue][] }, fn: PyFunction): boolean {
    const [name] = members.entries().find(([, member]) => member === fn) ?? [];
    if (typeof name === "string") this.names.set(fn, name);
    return name !== undefined;
  }

  private ofNative(native: PyNative, args: readonly PyValue[]): Treatment {
    const { name, options } = native;
    const self = options.isMethod ? args[0] : undefined;
    const record = (operator: Omit<Operator, "isNumpy">, skips = 0): Treatment => ({
      kind: "record",
      operator: { ...operator, isNumpy: false },
      skips,
    });
    if (self instanceof PyOperator && name === "__call__")
      return record({ callee: self, name: dottedName(self), style: "function" }, 1);
    if (self instanceof PyTensor && !/^__(init|setattr|getattribute|class|dict)__$/.test(name)) {
      const style = self.cls.lookup(name) instanceof PyProperty ? "getter" : "method";
      return record({ callee: native, name, style });
    }
    if (self instanceof PyScriptFunction && /^_+call/.test(name)) return treatmentOf("scripted", name);
    if (name === "_make_subclass") return treatmentOf("parameter", name);
    if (name === "_legacy_tensor" || (name === "__new__" && args[0] === importModule("torch").get("Tensor")))
      return record({ callee: native, name: "torch.Tensor", style: "function" });
    if (name === "print" || name === "input") return treatmentOf("outside", name);
    const owner = self === undefined || self === null ? undefined : typeOf(self);
    if (owner && /^_?io$/.test(owner.moduleName)) return treatmentOf("outside", name);
    if (owner?.mro.some((cls) => cls.name === "_Twister"))
      return name === "random" && !isWithinRandom() ? treatmentOf("random", "random.random") : IMPURE;
    if (owner?.name === "Generator" || args[0] === importModule("torch").get("Generator"))
      return treatmentOf("state", "torch.Generator");
    const outside = this.outsideNatives().get(native);
    if (outside) return treatmentOf("outside", outside);
    if (name === "id") return IMPURE;
    // Sconce's own helpers may read a tensor's data directly.
    return /^_[a-z]/.test(name) && args.some(tensorOf) ? COMPUTE : FOLLOW;
  }

  private outsideNatives(): ReadonlyMap<PyValue, string> {
    return (this.outside ??= new Map(
      Object.entries(OUTSIDE_NATIVES).flatMap(([module, names]) =>
        importModule(module)
          .dict.entries()
          .filter(([name]) => names.test(String(name)))
          .map(([name, member]) => [member, `${module}.${String(name)}`] as const),
      ),
    ));
  }
}

const isWithinRandom = (): boolean => currentSpan()?.file.isBuiltIn ?? false;

function dottedName({ name, isRaw, overloadId }: PyOperator): string {
  if (isRaw) return `torch.ops.${(overloadId ?? name).replace("::", ".")}`;
  const short = name.split("::")[1];
  const home = kindInPyTorch("torch", short) ? "torch" : "torch._C._nn";
  return /^(linalg|fft|special)_/.test(short) ? `torch.${short.replace("_", ".")}` : `${home}.${short}`;
}

/** Why PyTorch breaks at an operator that turned out to need values. It captures the others. */
export function causeOfNeed(operator: Operator, overload: string | undefined): Cause | undefined {
  const subject = spoken(operator.name);
  if (overload === undefined) return undefined;
  if (overload === "") return /tensor$|array$/i.test(operator.name) ? undefined : causeOf("value", subject);
  if (/^aten::(item|_local_scalar_dense|equal|allclose)\b/.test(overload)) return causeOf("value", subject);
  if (overload.startsWith("aten::index.")) return causeOf("shape", "Indexing by a mask");
  const isShaped = /^aten::(nonzero|where$|_?unique|masked_select|repeat_interleave|one_hot|bincount)/;
  return isShaped.test(overload) ? causeOf("shape", subject) : undefined;
}
