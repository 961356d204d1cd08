import { ScriptError } from "../operators/dispatcher";
import { DTYPES } from "../values/dtype";
import { Complex, Device, EnumValue, ScriptTuple, type ScriptValue } from "../values/values";
import type { BuiltinContext, BuiltinTable } from "./builtin";
import { fromByteString } from "./byte-strings";
import { areEqual } from "./compare";
import { formatBraces, formatPercent, formatValue } from "./format";
import { Await, type Future } from "./futures";
import { identityOf } from "./identity";
import { repeat } from "./lists";
import { wrap } from "./numbers";

const DEVICE_TYPES = new Set(
  "cpu cuda ipu xpu mkldnn opengl opencl ideep hip ve fpga maia xla lazy vulkan mps meta hpu mtia privateuseone".split(
    " ",
  ),
);

function parseDevice(text: string): Device {
  const [, type] = /^([a-z]+)(?::(0|[1-9]\d*))?$/.exec(text) ?? [];
  if (!DEVICE_TYPES.has(type)) throw new ScriptError(`'${text}' does not name a device`);
  return Device.named(text);
}

/** `is` compares containers and objects by identity. Of plain values, only None and bools are ever the same. */
function isSame(a: ScriptValue, b: ScriptValue): boolean {
  return a === b && typeof a !== "bigint" && typeof a !== "number";
}

/** Equal values have equal hashes, and an int is its own; the rest differ from PyTorch's, which vary by build. */
function hash(value: ScriptValue): bigint {
  const mix = (parts: readonly bigint[]): bigint =>
    parts.reduce((sum, part) => wrap(sum * 1000003n + part), 7n);
  if (value === null) return 0n;
  if (typeof value === "bigint" || typeof value === "boolean") return BigInt(value);
  if (Array.isArray(value) || value instanceof Map) throw new ScriptError("a list or dict has no hash");
  if (value instanceof ScriptTuple) return mix(value.items.map(hash));
  if (typeof value === "object" && !(value instanceof Device || value instanceof Complex))
    return identityOf(value);
  return mix(Array.from(formatValue(value), (character) => BigInt(character.charCodeAt(0))));
}

const differ = (a: ScriptValue, b: ScriptValue, context: BuiltinContext): boolean => !areEqual(a, b, context);

/** Overloads that the type of their first parameter does not place in another table. */
export const GENERAL_BUILTINS: BuiltinTable = {
  "aten::__is__": isSame,
  "aten::__isnot__": (a: ScriptValue, b: ScriptValue) => !isSame(a, b),
  "aten::_unwrap_optional"(value: ScriptValue) {
    if (value === null) throw new ScriptError("the optional value is None");
    return value;
  },
  "prim::IfThenElse": (condition: boolean, a: ScriptValue, b: ScriptValue) => (condition ? a : b),
  "aten::hash": hash,
  "prim::id": (object: object | null) => (object === null ? 0n : identityOf(object)),
  "aten::dict": (...[source = []]: [(Map<ScriptValue, ScriptValue> | ScriptTuple[])?]) =>
    new Map(source instanceof Map ? source : source.map(({ items }) => [items[0], items[1]])),
  "aten::mul.right_": (count: bigint, list: ScriptValue[]) => repeat(list, count),

  "aten::str": formatValue,
  "aten::format": formatBraces,
  "aten::percentFormat": formatPercent,
  "aten::chr"(code: bigint) {
    if (code < 0n || code >= 0x110000n) throw new ScriptError(`chr() cannot take ${code}`);
    return fromByteString(String.fromCharCode(Number(code & 255n)));
  },

  "aten::device": parseDevice,
  "aten::device.with_index": (type: string, index: bigint) => parseDevice(`${type}:${index}`),
  "aten::eq.device": areEqual,
  "aten::ne.device": differ,
  "prim::type": (device: Device) => device.type,
  "prim::index": ({ index }: Device) => (index === null ? null : BigInt(index)),

  "aten::eq.enum": areEqual,
  "aten::ne.enum": differ,
  "prim::EnumName": (member: EnumValue) => member.name,
  "prim::EnumValue": (member: EnumValue) => member.value,

  "aten::wait": (future: Future) => future.wait(),
  "prim::awaitable_wait": (work: Await) => work.wait(),
  "prim::awaitable_nowait": (value: ScriptValue) => new Await(() => value),

  "aten::is_grad_enabled": (context: BuiltinContext) => context.gradMode.enabled,
  "aten::set_grad_enabled"(enabled: boolean, context: BuiltinContext) {
    context.gradMode.enabled = enabled;
  },
  "aten::_assert_scalar"(value: ScriptValue, message: string) {
    if (!value) throw new ScriptError(message);
  },
  "aten::is_scripting": () => true,
  "aten::has_torch_function": () => false,
  "aten::_get_tracing_state": () => false,
  "aten::is_autocast_enabled": () => false,
  "aten::is_autocast_cpu_enabled": () => false,
  "aten::get_autocast_dtype": (device: string) =>
    BigInt(DTYPES[device === "cpu" ? "bfloat16" : "float16"].code),
  "aten::is_vulkan_available": () => false,
  "aten::_nnpack_available": () => false,
  "aten::_use_cudnn_rnn_flatten_weight": () => false,
  "aten::_get_cpu_capability": () => "DEFAULT",
};
