// The type that TorchScript gives a Python value that has no annotation.
import { Findings, gatherFindings } from "#compiler/diagnostics/findings";
import type { LossKind } from "#compiler/diagnostics/modules/attributes";
import { formatType } from "#compiler/types/format";
import { unify } from "#compiler/types/relations";
import { dictOf, listOf, STR, tupleOf, type Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import {
  PyBytes,
  PyDict,
  PyList,
  PyObject,
  PyTuple,
  type PyValue,
  typeName,
  typeOf,
  Unknown,
} from "#python/api";
import { isError, type Site } from "../site";
import { isModuleClass, typeOfClass } from "../types/classes";
import { markOf } from "../types/script-classes";
import { atomOf } from "./atoms";

/** Why a value has no type. */
export class Loss {
  constructor(
    readonly kind: LossKind,
    /** Follows "it holds". */
    readonly what: string,
  ) {}
}

export type Inference = Type | Loss | Unknown;

const NESTING = 64;
const KEY_KINDS = ["int", "float", "complex", "bool", "str", "Tensor", "Device"];

export function isType(inference: Inference): inference is Type {
  return !(inference instanceof Loss || inference instanceof Unknown);
}

export function inferType(value: PyValue, site: Site, depth = 0): Inference {
  if (value instanceof Unknown) return value;
  if (depth > NESTING) return new Loss("foreign", "a container that holds itself");
  if (typeName(value) === "memory_format") return new Loss("foreign", "a memory format");
  const atom = atomOf(value);
  if (atom !== undefined) return typeOfValue(atom);
  if (value instanceof PyBytes) return STR;
  const inner = (item: PyValue): Inference => inferType(item, site, depth + 1);
  if (value instanceof PyTuple) {
    const elements = value.items.map(inner);
    return elements.every(isType) ? tupleOf(elements) : firstFailure(elements);
  }
  if (value instanceof PyList) {
    const element = common(value.items.map(inner), "list");
    return isType(element) ? listOf(element) : element;
  }
  if (value instanceof PyDict) {
    const parts = [value.keys(), value.values()].map((items) => common(items.map(inner), "dict"));
    if (!parts.every(isType)) return firstFailure(parts);
    const [key, element] = parts;
    return KEY_KINDS.includes(key.kind)
      ? dictOf(key, element)
      : new Loss("foreign", `a dict with ${formatType(key)} keys`);
  }
  return inferInstance(value, site);
}

function firstFailure(inferences: readonly Inference[]): Inference {
  return (
    inferences.find((one) => one instanceof Loss) ?? inferences.find((one) => !isType(one)) ?? inferences[0]
  );
}

function common(inferences: readonly Inference[], container: string): Inference {
  if (inferences.length === 0) return new Loss("empty", `an empty ${container}, which shows no type`);
  if (!inferences.every(isType)) return firstFailure(inferences);
  let type = inferences[0];
  for (const next of inferences) {
    const both = unify(type, next);
    if (!both)
      return new Loss("mixed", `a ${container} that mixes ${formatType(type)} and ${formatType(next)}`);
    type = both;
  }
  return type;
}

/** An object has a type if its class compiles. If it does not, only code that reads the object is at fault. */
function inferInstance(value: PyValue, site: Site): Inference {
  const cls = typeOf(value);
  if (isModuleClass(cls)) return new Loss("modules", "modules in a plain Python container");
  const foreign = new Loss("foreign", `a Python '${typeName(value)}' object`);
  if (!(value instanceof PyObject)) return foreign;
  const trial = { ...site, findings: new Findings() };
  const type = typeOfClass(cls, trial);
  if (type === undefined) return foreign;
  const { diagnostics, unknowns } = gatherFindings(trial.findings);
  const fault = diagnostics.find(isError);
  if (fault && markOf(cls) === undefined) {
    return new Loss(
      "foreign",
      `${foreign.what}, whose class does not compile (${fault.message.replace(/\.$/, "")})`,
    );
  }
  return unknowns.length > 0 ? new Unknown(unknowns[0].reason, unknowns[0].span) : type;
}
