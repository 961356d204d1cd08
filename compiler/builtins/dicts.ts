import { ScriptError } from "../operators/dispatcher";
import { Complex, type ScriptDict, ScriptTuple, type ScriptValue } from "../values/values";
import type { BuiltinTable } from "./builtin";
import { formatValue } from "./format";

/** A Map compares objects by identity, which is right for tensors but not for complex numbers. */
function keyIn(dict: ScriptDict, key: ScriptValue): ScriptValue {
  if (!(key instanceof Complex)) return key;
  const same = (other: ScriptValue): boolean =>
    other instanceof Complex && other.real === key.real && other.imag === key.imag;
  return [...dict.keys()].find(same) ?? key;
}

function get(dict: ScriptDict, key: ScriptValue, fallback?: ScriptValue): ScriptValue {
  const value = dict.get(keyIn(dict, key));
  if (value !== undefined) return value;
  if (fallback !== undefined) return fallback;
  throw new ScriptError(`KeyError: ${formatValue(key)}`);
}

function pop(...[dict, key, fallback]: [ScriptDict, ScriptValue, ScriptValue?]): ScriptValue {
  const value = get(dict, key, fallback);
  dict.delete(keyIn(dict, key));
  return value;
}

/** Overloads whose first parameter is a dict. */
export const DICT_BUILTINS: BuiltinTable = {
  "aten::len": (dict: ScriptDict) => BigInt(dict.size),
  "aten::keys": (dict: ScriptDict) => [...dict.keys()],
  "aten::values": (dict: ScriptDict) => [...dict.values()],
  "aten::items": (dict: ScriptDict) => Array.from(dict, (item) => new ScriptTuple(item)),
  "aten::__contains__": (dict: ScriptDict, key: ScriptValue) => dict.has(keyIn(dict, key)),
  "aten::__getitem__": (dict: ScriptDict, key: ScriptValue) => get(dict, key),
  "aten::get": (...[dict, key, fallback = null]: [ScriptDict, ScriptValue, ScriptValue?]) =>
    get(dict, key, fallback),
  "aten::_set_item": (dict: ScriptDict, key: ScriptValue, value: ScriptValue) =>
    dict.set(keyIn(dict, key), value),
  "aten::setdefault"(dict: ScriptDict, key: ScriptValue, fallback: ScriptValue) {
    const value = get(dict, key, fallback);
    dict.set(keyIn(dict, key), value);
    return value;
  },
  "aten::pop": pop,
  "aten::Delete": pop,
  // Unlike Python's, it takes the first item.
  "aten::popitem"(dict: ScriptDict) {
    const [item] = dict;
    if (!item) throw new ScriptError("popitem() needs a dict that is not empty");
    dict.delete(item[0]);
    return new ScriptTuple(item);
  },
  "aten::update"(dict: ScriptDict, other: ScriptDict) {
    for (const [key, value] of other) dict.set(keyIn(dict, key), value);
  },
  "aten::clear": (dict: ScriptDict) => dict.clear(),
  "aten::copy": (dict: ScriptDict) => new Map(dict),
};
