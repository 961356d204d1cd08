// Which of the tensors that a graph makes can still be reached by Python, and so must be its outputs.
import {
  type Frame,
  type Journal,
  PyDict,
  PyFunction,
  PyMethod,
  PyObject,
  PySet,
  type PyValue,
} from "#python/api";
import { PyTensor } from "../torch/tensor-object";
import { hidesState } from "./facts";
import { partsOf } from "./values";

/** Undefined where an object may hold tensors that cannot be seen. `journal` was opened before the first was made. */
export function reachableTensors(
  roots: readonly (PyValue | undefined)[],
  frames: readonly Frame[],
  journal: Journal,
): Set<PyTensor> | undefined {
  const found = new Set<PyObject>();
  const seenFrames = new Set<Frame>();
  // An older object can have come by a new one only through a write that the journal has.
  const add = (value: PyValue | undefined): unknown =>
    value instanceof PyObject && value.born >= journal.start && found.add(value);
  const addFrame = (frame: Frame): void => {
    if (seenFrames.has(frame)) return;
    seenFrames.add(frame);
    [...frame.locals, frame.result, frame.namespace].forEach(add);
    if (frame.parent && frame.parent.born >= journal.start) addFrame(frame.parent);
  };
  roots.forEach(add);
  frames.forEach(addFrame);
  for (const [target, slots] of journal.originals)
    for (const slot of slots.keys()) [slot, target.peek(slot)].forEach(add);
  for (const object of found) {
    if (hidesState(object)) return undefined;
    add(object.cls);
    object.dict?.values().forEach(add);
    partsOf(object)?.forEach(add);
    if (object instanceof PyDict) object.keys().forEach(add);
    else if (object instanceof PySet) object.values().forEach(add);
    else if (object instanceof PyMethod) [object.func, object.self].forEach(add);
    else if (object instanceof PyFunction) {
      object.defaults.forEach(add);
      if (object.closure.born >= journal.start) addFrame(object.closure);
    }
  }
  return new Set([...found].filter((object) => object instanceof PyTensor));
}
