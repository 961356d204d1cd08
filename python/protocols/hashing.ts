import { type KeyProtocol, objectClass, PyObject, type PyValue } from "../objects/core";
import { PyBoxed, typeName, typeOf } from "../objects/data";
import { pyError } from "../objects/errors";
import { callSpecial } from "./calls";
import { asInt, known } from "./conversions";
import { equals } from "./operators";

const MODULUS = (1n << 61n) - 1n;
const identities = new WeakMap<PyObject, bigint>();
let lastIdentity = 0x7f0000000000n;

/** `id(value)`. Equal primitives are one object. */
export function identityOf(value: PyValue): bigint {
  if (!(value instanceof PyObject)) return BigInt.asUintN(46, hashText(`${typeof value} ${value}`));
  let identity = identities.get(value);
  if (identity === undefined) identities.set(value, (identity = lastIdentity += 16n));
  return identity;
}

function hashText(text: string): bigint {
  let result = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    result = Math.imul(result ^ text.charCodeAt(index), 0x01000193);
  return BigInt(result);
}

export function hash(value: PyValue): bigint {
  if (value instanceof PyObject) {
    const result = callSpecial(value, "__hash__");
    if (result === undefined) throw pyError("TypeError", `unhashable type: '${typeName(value)}'`);
    return asInt(result);
  }
  if (
    value === null ||
    typeof value === "string" ||
    (typeof value === "number" && !Number.isInteger(value))
  ) {
    return hashText(String(value));
  }
  const result = BigInt(value) % MODULUS;
  return result === -1n ? -2n : result;
}

export function hashAll(values: readonly PyValue[]): bigint {
  return values.reduce<bigint>(
    (result, value) => BigInt.asIntN(61, result * 1000003n) ^ hash(value),
    0x345678n,
  );
}

export const KEY_PROTOCOL: KeyProtocol = {
  canonical(key) {
    const method = typeOf(known(key)).lookup("__hash__");
    if (key instanceof PyBoxed && method === typeOf(key.value).lookup("__hash__")) return key.value;
    return method === objectClass.lookup("__hash__") ? key : undefined;
  },
  hash,
  equals,
};
