import { Tensor } from "#compiler/values/tensor";
import { OpaqueValue, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { PyList, PyTuple, type PyValue, Unknown } from "#python/api";
import { type Site, undecided } from "../site";
import { atomOf } from "./atoms";

/**
 * A value that can be written into a graph: a number, a string, None, a dtype, a device, or a tuple of those.
 * A list counts as a tuple only for a module's constants.
 */
export function constantValueOf(value: PyValue, site: Site, takesLists: boolean): ScriptValue | undefined {
  if (value instanceof Unknown) throw undecided(site, value);
  if (value instanceof PyTuple || (takesLists && value instanceof PyList)) {
    const items = value.items.map((item) => constantValueOf(item, site, takesLists));
    return items.every((item) => item !== undefined) ? new ScriptTuple(items) : undefined;
  }
  const atom = atomOf(value);
  return atom instanceof Tensor || atom instanceof ScriptObject || atom instanceof OpaqueValue
    ? undefined
    : atom;
}
