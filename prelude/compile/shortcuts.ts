// A call that is one graph and has no other effect need not run its Python again while all that it read stays the same.
import { isSequence, PyDict, PyObject, type PyValue } from "#python/api";
import { aliasOf, PyTensor } from "../torch/tensor-object";
import { constantText, sameFact } from "./facts";
import { type Instance, Slot } from "./program";
import { Inspection, type Locals, type Observation, type Source, type Survey } from "./sources";
import type { Entry } from "./state";
import { arrayOf, mapLeaves, partsOf, tensorOf } from "./values";

export interface Shortcut {
  readonly entry: Entry;
  readonly observations: readonly Observation[];
  readonly inputs: readonly Source[];
  readonly numbers: readonly PyValue[];
  /** The gradient function of each output that requires gradients. */
  readonly gradients: readonly (Pick<PyTensor, "gradFunction"> | undefined)[];
  /** With a slot for each tensor: the outputs, then the inputs. */
  readonly result: PyValue;
}

class ArraySlot extends Slot {}

export function shortcutFor(
  entry: Entry,
  instance: Instance,
  survey: Survey,
  result: PyValue,
): Shortcut | undefined {
  const { inputs, outputs, numbers } = instance;
  const tensors = [...outputs, ...inputs];
  const seen = new Set<PyValue>();
  const isRebuilt = (value: PyValue): boolean => {
    const [tensor, parts] = [tensorOf(value), partsOf(value)];
    if (tensor)
      return (
        (value === tensor ? tensors : outputs).includes(tensor) && !(outputs.includes(tensor) && tensor.dict)
      );
    if (!parts || !(value instanceof PyObject)) return constantText(value) !== undefined;
    const isOwn = !survey.sources.has(value) && !seen.has(value) && !value.dict?.size;
    seen.add(value);
    const hasPlainKeys = isSequence(value) || (value instanceof PyDict && !value.keys().some(tensorOf));
    return isOwn && hasPlainKeys && parts.every(isRebuilt);
  };
  const sources = inputs.flatMap((input) => survey.sources.get(input) ?? []);
  if (survey.isPartial || sources.length < inputs.length || !isRebuilt(result)) return undefined;
  return {
    entry,
    observations: survey.observations,
    inputs: sources,
    numbers,
    gradients: outputs.map(({ tensor, gradFunction }) =>
      tensor.requiresGrad ? { gradFunction } : undefined,
    ),
    result: mapLeaves(result, (leaf) => {
      const tensor = tensorOf(leaf);
      return tensor ? new (tensor === leaf ? Slot : ArraySlot)("tensor", tensors.indexOf(tensor)) : leaf;
    }),
  };
}

/** The call's result, if the shortcut holds for these arguments. */
export function take(shortcut: Shortcut, locals: Locals): PyValue | undefined {
  const { entry, observations, numbers, gradients, result } = shortcut;
  const inspection = new Inspection(locals);
  if (!observations.every(({ source, fact }) => sameFact(fact, inspection.factOf(source)))) return undefined;
  const inputs = shortcut.inputs.flatMap((source) => tensorOf(inspection.values.get(source) ?? null) ?? []);
  const outputs = entry.run(inputs, numbers).map((given, at, all) => {
    // A backend may give one tensor for two outputs, or an input, or one that it keeps.
    const isNew = !entry.fixesNumbers && all.indexOf(given) === at && !inputs.includes(given);
    const output = isNew ? given : new PyTensor(aliasOf(given.tensor));
    output.gradFunction = gradients[at]?.gradFunction;
    output.tensor.requiresGrad = gradients[at] !== undefined;
    return output;
  });
  const tensors = [...outputs, ...inputs];
  return mapLeaves(result, (leaf) =>
    leaf instanceof ArraySlot
      ? arrayOf(tensors[leaf.index])
      : leaf instanceof Slot
        ? tensors[leaf.index]
        : leaf,
  );
}
