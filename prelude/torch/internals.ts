import { decodeState, encodeState } from "./generator-state";
import type { FusionStrategy } from "#compiler/model";
import { parseSchema, SchemaSyntaxError } from "#compiler/schemas/parse";
import { DTYPES } from "#compiler/values/dtype";
import { Tensor, Storage } from "#compiler/values/tensor";
import {
  asFloat,
  asString,
  defineFunctions,
  extendClass,
  isSandbox,
  makeUnknown,
  native,
  PyBytes,
  pyError,
  type PyModule,
  type PyValue,
  truthy,
  Unknown,
} from "#python/api";
import { contiguous } from "#compiler/values/copy";
import { asDType } from "./arguments";
import { currentContext } from "./context";
import { fromScriptValue, toScriptValue } from "./convert";
import { legacyTensor } from "./creation";
import { unsupported } from "./eager";
import { moduleBaseClass } from "./module-base";
import { PyTensor, tensorClass, wrapTensor } from "./tensor-object";
import { deviceClass, dtypeObject, generatorClass, PyGenerator } from "./value-objects";

function tensorArgument(value: PyValue): Tensor {
  if (value instanceof PyTensor) return value.tensor;
  throw pyError("TypeError", "a tensor is needed here");
}

/** A check needs no weights, so it forgets those that would be drawn at random or learnt. */
function skipsFilling(value: PyValue, isRandom: PyValue = true): boolean {
  if (!isSandbox() || !(value instanceof PyTensor) || !(isRandom || value.tensor.requiresGrad)) return false;
  value.tensor.storage.dropData();
  return true;
}

function defineOperator(namespace: PyValue, text: PyValue): PyValue {
  try {
    const schema = parseSchema(asString(text), asString(namespace));
    currentContext().defineOperator(schema);
    return schema.id;
  } catch (error) {
    throw error instanceof SchemaSyntaxError ? pyError("RuntimeError", error.message) : error;
  }
}

function setPrintOptions(
  precision: PyValue,
  threshold: PyValue,
  edgeItems: PyValue,
  lineWidth: PyValue,
  scientific: PyValue,
): void {
  const context = currentContext();
  const old = context.printOptions;
  const or = (value: PyValue, kept: number): number => (value === null ? kept : asFloat(value));
  context.printOptions = {
    precision: or(precision, old.precision),
    threshold: or(threshold, old.threshold),
    edgeItems: or(edgeItems, old.edgeItems),
    lineWidth: or(lineWidth, old.lineWidth),
    scientific: scientific === null ? undefined : truthy(scientific),
  };
}

const addresses = new WeakMap<Storage, bigint>();
let nextAddress = 1n << 40n;

/** A number that stands for where a tensor's first element lies, so that sharing can be tested. */
function address({ storage, offset, dtype }: Tensor): bigint {
  if (!addresses.has(storage)) addresses.set(storage, (nextAddress += 1n << 40n));
  return (addresses.get(storage) ?? 0n) + BigInt(offset * DTYPES[dtype].bytes);
}

function addGeneratorState(): void {
  extendClass(generatorClass, {
    instance: PyGenerator,
    methods: {
      "get_state()": ({ generator }) => {
        const bytes = encodeState(generator.getState());
        return wrapTensor(new Tensor(new Storage(bytes.length, bytes), "uint8", [bytes.length]));
      },
      "set_state(state)": (self, state) => {
        const { storage, offset, numel } = contiguous(tensorArgument(state));
        self.generator.setState(decodeState(storage.bytes.slice(offset, offset + numel)));
        return self;
      },
    },
  });
}

/** `torch._C`: what our own Python files need from TypeScript, and the few names that libraries reach for. */
export function defineInternals(module: PyModule): void {
  addGeneratorState();
  module.set("_ModuleBase", moduleBaseClass);
  module.set("TensorBase", tensorClass);
  module.set("Generator", generatorClass);
  module.set("device", deviceClass);
  module.set(
    "_is_unknown",
    native("_is_unknown", ([value]) => value instanceof Unknown, { acceptsUnknown: true }),
  );
  module.set(
    "_log_api_usage_once",
    native("_log_api_usage_once", () => null, { acceptsUnknown: true }),
  );
  module.set(
    "_legacy_tensor",
    native(
      "_legacy_tensor",
      ([dtype, ...args], kwargs) => legacyTensor(asDType(dtype) ?? "float32", args, kwargs),
      { acceptsUnknown: true },
    ),
  );
  defineFunctions(module, {
    "_unsupported(feature)": (feature) => unsupported(asString(feature)),
    "_unknown(reason)": (reason) => makeUnknown(asString(reason)),
    "_skips_filling(tensor, is_random?)": skipsFilling,
    "_is_in_graph()": () => currentContext().isInGraph,
    "_is_checking()": () => isSandbox(),
    "_has_data(tensor)": (tensor) => tensorArgument(tensor).storage.hasData,
    "_address(tensor)": (tensor) => address(tensorArgument(tensor)),
    "_get_tracing_state()": () => currentContext().tracer !== undefined || null,
    "_is_grad_enabled()": () => currentContext().gradEnabled,
    "_set_grad_enabled(mode)": (mode) => void (currentContext().gradEnabled = truthy(mode)),
    "_set_fusion_strategy(text)": (text) =>
      void (currentContext().fusionStrategy = JSON.parse(asString(text)) as FusionStrategy),
    "_defaults_to_meta()": () => currentContext().defaultsToMeta,
    "_set_defaults_to_meta(mode)": (mode) => void (currentContext().defaultsToMeta = truthy(mode)),
    "_get_default_dtype()": () => dtypeObject(currentContext().state.defaultDtype),
    "_set_default_dtype(dtype)": (given) => {
      const dtype = asDType(given);
      if (!dtype || DTYPES[dtype].category !== "float")
        throw pyError("TypeError", "the default dtype must be a floating-point one");
      currentContext().state.defaultDtype = dtype;
    },
    "_default_generator()": () => new PyGenerator(currentContext().state.generator),
    "_set_print_options(precision, threshold, edgeitems, linewidth, sci_mode)": setPrintOptions,
    "_define_operator(namespace, schema)": defineOperator,
    "_implement_operator(id, function)": (id, implementation) =>
      currentContext().implementOperator(asString(id), implementation),
    "_can_serialize()": () => currentContext().services.serializer !== undefined,
    "_encode(value)": (value) =>
      new PyBytes(currentContext().services.serializer?.encode(toScriptValue(value)) ?? new Uint8Array()),
    "_decode(data, name)": (data, name) => {
      if (!(data instanceof PyBytes))
        throw pyError("TypeError", "torch.load needs a file opened in binary mode");
      return fromScriptValue(currentContext().services.serializer?.decode(data.data, asString(name)) ?? null);
    },
  });
}
