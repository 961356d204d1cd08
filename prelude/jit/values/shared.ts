// `torch.jit.script` of a list or a dict gives one whose changes in scripted code Python sees.
import type { ScriptValue } from "#compiler/values/values";
import { callMethod, PyList, PyObject, type PyValue } from "#python/api";
import type { Compilation } from "../compilation";
import { toPython } from "./to-python";

const shared = new WeakSet<PyObject>();

export function sharedCopy(container: PyObject): PyValue {
  const copy = callMethod(container, "copy");
  if (copy instanceof PyObject) shared.add(copy);
  return copy;
}

/** `changed` is what scripted code has made of `given`. */
export function writeBack(given: PyValue | undefined, changed: ScriptValue, compilation: Compilation): void {
  if (!(given instanceof PyObject && shared.has(given))) return;
  callMethod(given, "clear");
  callMethod(given, given instanceof PyList ? "extend" : "update", [toPython(changed, compilation)]);
}
