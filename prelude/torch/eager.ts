import { UnsupportedError } from "#compiler/operators/dispatcher";
import { holdsTensors } from "#compiler/operators/registry";
import { printSchema } from "#compiler/schemas/print";
import { overloadsOf, schemaById } from "#compiler/schemas/registry";
import type { Parameter, Schema } from "#compiler/schemas/schema";
import { dtypeOfCode } from "#compiler/values/dtype";
import { MissingDataError, Tensor } from "#compiler/values/tensor";
import { Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  call,
  isSandbox,
  type Kwargs,
  makeUnknown,
  pyError,
  PyTuple,
  type PyValue,
  truthy,
  Unknown,
} from "#python/api";
import { bindArguments, type Call, type Mismatch, sequenceItems, type Strictness } from "./arguments";
import { currentContext } from "./context";
import { fromScriptValue, namedResult } from "./convert";
import { trackGradients } from "./gradients";
import { PyTensor, tensorOfUnknownShape, unknownShapeOf, wrapTensor } from "./tensor-object";
import { dtypeObject, QSCHEMES } from "./value-objects";

const META = new Device("meta");

/** The registry also holds TorchScript's operators on lists and numbers, which Python's `torch` does not offer. */
function isEager({ id, parameters, results }: Schema): boolean {
  if (/\.(Tensor_list|hacked_twin|prim_\w+)$/.test(id)) return false;
  return [...parameters, ...results].some(
    ({ type, declaredAs }) => holdsTensors(type) || declaredAs === "ScalarType",
  );
}

const eagerByName = new Map<string, readonly Schema[]>();

export function eagerOverloads(name: string): readonly Schema[] {
  let overloads = eagerByName.get(name);
  if (!overloads) eagerByName.set(name, (overloads = overloadsOf(name).filter(isEager)));
  return overloads;
}

/** The first unknown among arguments and their items. A tensor of unknown shape counts. */
export function findUnknown(values: Iterable<PyValue>): Unknown | undefined {
  for (const value of values) {
    if (typeof value !== "object" || value === null) continue;
    if (value instanceof Unknown) return value;
    const found =
      value instanceof PyTensor ? unknownShapeOf(value.tensor) : findUnknown(sequenceItems(value) ?? []);
    if (found) return found;
  }
  return undefined;
}

/** An unknown value for a check, and an exception for a real run. */
export const unsupported = (feature: string): Unknown => makeUnknown(new UnsupportedError(feature).message);

/** What a check makes of an error that is not the user's fault. Any other is thrown on. */
export function unknownFor(error: unknown): Unknown {
  if (currentContext().rehearsal) throw error;
  if (error instanceof UnsupportedError) return unsupported(error.feature);
  if (!(error instanceof MissingDataError)) throw error;
  if (!isSandbox()) throw pyError("RuntimeError", "a tensor on the meta device has no values to read");
  return makeUnknown(
    "The values of a tensor are needed, and a check computes only small ones that are not random.",
  );
}

/** Runs `compute`, which may read a tensor's values. */
export function orUnknown(compute: () => PyValue): PyValue {
  try {
    return compute();
  } catch (error) {
    return unknownFor(error);
  }
}

/** As much as can be said of a call's result without making it. */
function unknownResult(overloads: readonly Schema[], { args }: Call, cause: Unknown): PyValue {
  const [self] = args;
  if (self instanceof PyTensor && overloads[0]?.parameters[0]?.alias?.writes) {
    self.tensor.storage.dropData();
    return self;
  }
  const givesTensor = overloads.every(
    ({ results }) => results.length === 1 && results[0].type.kind === "Tensor",
  );
  return givesTensor && overloads.length > 0 ? wrapTensor(tensorOfUnknownShape(cause)) : cause;
}

function convertResult(value: ScriptValue, { type, declaredAs }: Parameter): PyValue {
  if (value instanceof Tensor) return wrapTensor(value);
  if (typeof value === "bigint") {
    const dtype = declaredAs === "ScalarType" ? dtypeOfCode(value) : undefined;
    return dtype ? dtypeObject(dtype) : type.kind === "QScheme" ? QSCHEMES[Number(value)] : value;
  }
  return Array.isArray(value)
    ? new PyTuple(value.map((item) => fromScriptValue(item)))
    : fromScriptValue(value);
}

function convertResults({ name, results }: Schema, value: ScriptValue): PyValue {
  if (results.length === 0) return null;
  if (results.length === 1 || !(value instanceof ScriptTuple)) return convertResult(value, results[0]);
  const items = value.items.map((item, index) => convertResult(item, results[index]));
  if (results.some((result) => result.name === "")) return new PyTuple(items);
  return namedResult(
    name.split("::")[1],
    results.map((result) => result.name),
    items,
  );
}

/** Calls one overload with converted arguments, as eager PyTorch would. */
export function dispatch(schema: Schema, args: ScriptValue[]): ScriptValue {
  const context = currentContext();
  if (context.defaultsToMeta && !args.some((value) => value instanceof Tensor)) {
    const device = schema.parameters.findIndex(({ name }) => name === "device");
    if (device >= 0) args[device] ??= META;
  }
  const custom =
    schema.id.startsWith("aten::") || schemaById(schema.id) ? undefined : context.dispatcher.resolve(schema);
  const result = custom ? custom(args) : context.dispatcher.call(schema.id, args);
  if (context.gradEnabled) trackGradients(schema, args, result);
  return result;
}

/** Calls the Python function that implements a custom operator, with arguments in schema order. */
export function callImplementation(
  { parameters }: Schema,
  implementation: PyValue,
  args: readonly ScriptValue[],
): PyValue {
  const positional: PyValue[] = [];
  const keywords: Kwargs = new Map();
  parameters.forEach((parameter, index) => {
    const value =
      parameter.declaredAs === "ScalarType"
        ? convertResult(args[index], parameter)
        : fromScriptValue(args[index]);
    if (parameter.keywordOnly) keywords.set(parameter.name, value);
    else positional.push(value);
  });
  return call(implementation, positional, keywords.size > 0 ? keywords : undefined);
}

function resolveOverload(
  overloads: readonly Schema[],
  given: Call,
  fallback: Strictness,
): [Schema, ScriptValue[]] {
  let nearest: [Schema, Mismatch] | undefined;
  for (const strictness of ["exact", fallback] as const) {
    for (const schema of overloads) {
      const bound = bindArguments(schema, given, strictness);
      if (Array.isArray(bound)) return [schema, bound];
      if (!nearest || bound.fitted > nearest[1].fitted) nearest = [schema, bound];
    }
  }
  if (!nearest) throw new UnsupportedError("an operator that has no schema");
  const [schema, mismatch] = nearest;
  throw pyError(
    fallback === "raw" ? "RuntimeError" : "TypeError",
    `${mismatch.describe()} in a call of ${printSchema(schema)}`,
  );
}

/** Keywords that Python's functions take and the schemas do not. */
function withoutEagerKeywords(kwargs: Kwargs): Kwargs {
  const dropped = ([name, value]: [string, PyValue]): boolean =>
    name === "requires_grad" ||
    (value === null && (name === "out" || name === "generator" || name === "names"));
  return new Map([...kwargs].filter((entry) => !dropped(entry)));
}

/** Calls whichever of `overloads` fits the Python arguments. */
export function callOverloads(
  overloads: readonly Schema[],
  given: Call,
  fallback: Strictness = "loose",
): PyValue {
  const { args, kwargs } = given;
  const cause = findUnknown(args) ?? (kwargs && findUnknown(kwargs.values()));
  if (cause) return unknownResult(overloads, given, cause);
  let candidates = overloads;
  try {
    const plain = kwargs ? { ...given, kwargs: withoutEagerKeywords(kwargs) } : given;
    const [schema, bound] = resolveOverload(overloads, plain, fallback);
    candidates = [schema];
    const implementation = fallback === "raw" ? currentContext().implementations.get(schema.id) : undefined;
    if (implementation) return callImplementation(schema, implementation, bound);
    const { tracer } = currentContext();
    const traced = tracer && bindArguments(schema, plain, "traced");
    if (Array.isArray(traced)) tracer?.announce(traced);
    const result = convertResults(schema, dispatch(schema, bound));
    if (kwargs && result instanceof PyTensor && truthy(kwargs.get("requires_grad") ?? false))
      result.tensor.requiresGrad = true;
    return result;
  } catch (error) {
    return unknownResult(candidates, given, unknownFor(error));
  }
}

/** `torch.<name>(*args, **kwargs)` */
export function callAten(name: string, args: readonly PyValue[], kwargs?: Record<string, PyValue>): PyValue {
  const keywords = kwargs && new Map(Object.entries(kwargs));
  return callOverloads(eagerOverloads(`aten::${name}`), { args, kwargs: keywords, isMethod: false });
}
