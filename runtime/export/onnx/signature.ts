// The inputs and outputs of the ONNX model: one for each tensor in the arguments and in the result.
import { formatValue } from "#compiler/builtins/format";
import { type Model, parametersOf } from "#compiler/model";
import { reachableTensors } from "#compiler/passes/analysis/contents";
import type { DType } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { JobError } from "../../session/failure";
import type { ExportSettings } from "../targets";

/** A size that varies has a label. */
export interface Port {
  readonly name: string;
  readonly dtype: DType;
  readonly dims: readonly (number | string)[];
}

/** The same containers with each other item changed, in order. `path` names an item, as in `features_low`. */
export function mapItems(
  value: ScriptValue,
  path: string,
  change: (item: ScriptValue, path: string) => ScriptValue,
): ScriptValue {
  const inner = (item: ScriptValue, key: string | number): ScriptValue =>
    mapItems(item, path ? `${path}_${key}` : String(key), change);
  if (Array.isArray(value)) return value.map(inner);
  if (value instanceof ScriptTuple)
    return new ScriptTuple(
      value.items.map((item, at) => inner(item, value.named?.fields[at] ?? at)),
      value.named,
    );
  if (value instanceof Map)
    return new Map([...value].map(([key, item]) => [key, inner(item, formatValue(key))]));
  if (!(value instanceof ScriptObject)) return change(value, path);
  return new ScriptObject(
    value.type,
    new Map([...value.attributes].map(([key, item]) => [key, inner(item, key)])),
  );
}

export const parameterNames = (model: Model): string[] => parametersOf(model).map(({ name }) => name);

/** The tensors among the arguments, in the order of the inputs. */
export function tensorsIn(args: readonly ScriptValue[]): Tensor[] {
  const tensors: Tensor[] = [];
  mapItems([...args], "", (item) => (item instanceof Tensor && tensors.push(item), item));
  return tensors;
}

export const holdsTensors = (value: ScriptValue): boolean => reachableTensors([value]).length > 0;

/** The user's names, and then the model's own. `taken` gains them. */
export function chooseNames(
  own: readonly string[],
  given: readonly string[] = [],
  what: string,
  taken: Set<string>,
): string[] {
  if (given.length > own.length)
    throw new JobError(
      "call",
      `${given.length} ${what} names were given, but the model's ${what}s are: ${own.join(", ") || "none"}.`,
    );
  return own.map((fallback, at) => {
    let name = given[at] ?? fallback;
    if (name === "") throw new JobError("call", `The name of an ${what} cannot be empty.`);
    if (at < given.length && taken.has(name))
      throw new JobError("call", `Two of the inputs and outputs are named '${name}'.`);
    while (taken.has(name)) name += "_";
    taken.add(name);
    return name;
  });
}

export function inputPorts(
  model: Model,
  args: readonly ScriptValue[],
  { inputNames, dynamicAxes = [] }: ExportSettings,
): Port[] {
  const own: string[] = [];
  parameterNames(model).forEach((name, at) =>
    mapItems(args[at], name, (item, path) => (item instanceof Tensor && own.push(path), item)),
  );
  const names = chooseNames(own, inputNames, "input", new Set());
  const ports = tensorsIn(args).map(({ dtype, shape }, at) => ({
    name: names[at],
    dtype,
    dims: [...shape] as (number | string)[],
  }));
  const sizes = new Map<string, number>();
  for (const text of dynamicAxes) {
    const reject = (why: string): never => {
      throw new JobError("call", `The dynamic axis '${text}' ${why}.`);
    };
    const [, name, digits, given] =
      /^(.+):(-?\d+)(?:=(.+))?$/.exec(text) ?? reject("must have the form input:axis or input:axis=label");
    const at = names.includes(name)
      ? names.indexOf(name)
      : /^\d+$/.test(name)
        ? Number(name)
        : own.indexOf(name);
    const port = ports[at] ?? reject(`names no input. The inputs are: ${names.join(", ")}`);
    const axis = Number(digits) + (Number(digits) < 0 ? port.dims.length : 0);
    const size =
      tensorsIn(args)[at].shape[axis] ??
      reject(`is out of range, since '${port.name}' has ${port.dims.length} dimensions`);
    const label = given ?? `${port.name}_${axis}`;
    if ((sizes.get(label) ?? size) !== size)
      reject(`has the size ${size} in the example, but another with that label has ${sizes.get(label)}`);
    sizes.set(label, size);
    port.dims[axis] = label;
  }
  return ports;
}

export const formatPort = ({ name, dtype, dims }: Port): string => `${name}: ${dtype}[${dims.join(", ")}]`;
