import { isSubtype, unionMembers } from "#compiler/types/relations";
import type { Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import { Complex, Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";

/** A value that `torch.save` wrote as a value of `type`, converted as PyTorch does at a call. Undefined if it is none. */
export function conform(value: ScriptValue, type: Type): ScriptValue | undefined {
  const items = value instanceof ScriptTuple ? value.items : Array.isArray(value) ? value : undefined;
  const isReal = typeof value === "number" || typeof value === "bigint" || typeof value === "boolean";
  switch (type.kind) {
    case "Any":
      return value;
    case "float":
      return isReal ? Number(value) : undefined;
    case "int":
      return typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : undefined;
    case "bool":
      return isReal ? Boolean(value) : undefined;
    case "complex":
      return isReal ? new Complex(Number(value), 0) : value instanceof Complex ? value : undefined;
    case "Scalar":
      return isReal || value instanceof Complex ? value : undefined;
    case "Device":
      return value instanceof Device ? value : value === "cpu" ? new Device(value) : undefined;
    case "Optional":
      return value === null ? null : conform(value, type.element);
    case "Union":
      return conformToUnion(value, unionMembers(type));
    case "List":
      return items && all(items.map((item) => conform(item, type.element)));
    case "Tuple": {
      const fields =
        items?.length === type.elements.length &&
        all(items.map((item, at) => conform(item, type.elements[at])));
      return fields ? new ScriptTuple(fields, type.named) : undefined;
    }
    case "Dict": {
      if (!(value instanceof Map)) return undefined;
      const keys = all([...value.keys()].map((key) => conform(key, type.key)));
      const values = all([...value.values()].map((item) => conform(item, type.value)));
      return keys && values && new Map(keys.map((key, at) => [key, values[at]]));
    }
    default:
      return isSubtype(typeOfValue(value), type) ? value : undefined;
  }
}

/** A member that needs no conversion comes first: an int stays an int beside a float. */
function conformToUnion(value: ScriptValue, members: readonly Type[]): ScriptValue | undefined {
  if (members.some((member) => isSubtype(typeOfValue(value), member))) return value;
  return members.map((member) => conform(value, member)).find((result) => result !== undefined);
}

function all(values: (ScriptValue | undefined)[]): ScriptValue[] | undefined {
  return values.every((value) => value !== undefined) ? values : undefined;
}
