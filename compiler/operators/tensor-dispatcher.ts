import { schemaById } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import { copyInto } from "../values/copy";
import { isQuantized } from "../values/dtype";
import { MissingDataError, Storage, Tensor } from "../values/tensor";
import { Device, type ScriptValue } from "../values/values";
import { TensorState, withContext } from "./context";
import { applyBody } from "./definition";
import { ScriptError, UnsupportedError, type Dispatcher, type OperatorFunction } from "./dispatcher";
import { marshalOf } from "./marshal";
import { operatorOf, runBody, type Operator } from "./registry";
import { quantizedForm } from "./rules/quantized/functions";

/**
 * A primitive's arithmetic. It takes the result (or the array of them), zeroed and laid out as the rule says,
 * then the arguments as the rule takes them. A data-dependent kernel gives its results their shape and storage.
 */
export type Kernel = (result: never, ...args: never[]) => void;
export type KernelTable = Readonly<Record<string, Kernel | undefined>>;

export interface DispatcherOptions {
  /** Computes only what is small and not random; all else has a shape and a dtype but no data. */
  readonly checking?: boolean;
}

/** The most elements that a check computes. Models build their structure from such tensors. */
const CHECKED_ELEMENTS = 4096;

/** Runs tensor operators by their rules, with the given kernels for the primitives. */
export class TensorDispatcher implements Dispatcher {
  readonly state = new TensorState();
  /** Each finds the user's own implementation of an overload that Sconce has no rule for. */
  readonly suppliers: ((schema: Schema) => OperatorFunction | undefined)[] = [];
  private readonly context = { dispatcher: this, state: this.state };
  private readonly resolved = new Map<string, OperatorFunction>();
  private readonly checking: boolean;

  constructor(
    private readonly kernels: KernelTable,
    { checking = false }: DispatcherOptions = {},
  ) {
    this.checking = checking;
  }

  call(id: string, args: readonly ScriptValue[]): ScriptValue {
    let run = this.resolved.get(id);
    if (!run) {
      const schema = schemaById(id);
      run = schema && this.resolve(schema);
      if (!run) throw new UnsupportedError(`the operator ${id}`);
      this.resolved.set(id, run);
    }
    return run(args);
  }

  resolve(schema: Schema): OperatorFunction | undefined {
    const operator = operatorOf(schema);
    if (!operator) return this.suppliers.map((find) => find(schema)).findLast(Boolean);
    return (args) =>
      withContext(this.context, () => {
        const form = formFor(operator, args[0]);
        return form.kind === "primitive" ? this.runPrimitive(form, args) : runBody(form, args);
      });
  }

  private runPrimitive(operator: Operator, args: readonly ScriptValue[]): ScriptValue {
    const marshal = marshalOf(operator.schema);
    const lifted = marshal.liftArguments(args, operator.traits.has("elementwise"));
    const result = applyBody(operator.definition.body, lifted) as Tensor | Tensor[];
    if (operator.kernel === "copy_") this.write(result as Tensor, lifted[1] as Tensor);
    else this.compute(operator, result, lifted);
    return marshal.lowerResult(result);
  }

  private write(target: Tensor, source: Tensor): void {
    if (target.numel === 0) return;
    target.storage.beginWrite();
    if (!target.storage.hasData) return;
    if (this.checking && !this.isComputable(source)) target.storage.dropData();
    else copyInto(target, source);
  }

  private isComputable({ storage, numel }: Tensor): boolean {
    return numel === 0 || (storage.hasData && (!this.checking || numel <= CHECKED_ELEMENTS));
  }

  private compute(
    { schema, traits, kernel: name = "" }: Operator,
    result: Tensor | Tensor[],
    args: unknown[],
  ): void {
    const kernel = this.kernels[name];
    const results = Array.isArray(result) ? result : [result];
    const inputs = args.flat().filter((value) => value instanceof Tensor);
    if (!traits.has("quantized") && inputs.some(({ dtype }) => isQuantized(dtype)))
      throw new UnsupportedError(`${schema.name} on quantized tensors`);
    const skipped =
      this.checking &&
      (!kernel || traits.has("random") || results.some(({ numel }) => numel > CHECKED_ELEMENTS));
    const known =
      (this.checking && traits.has("ignores-values")) || inputs.every((input) => this.isComputable(input));
    if (skipped || !known || args.some(isMetaDevice)) {
      if (traits.has("data-dependent")) throw new MissingDataError();
      return;
    }
    if (!kernel) throw new UnsupportedError(`the operator ${schema.id}`);
    for (const tensor of results) tensor.storage = Storage.zeroed(tensor.storage.byteLength);
    for (const input of inputs) if (!input.storage.hasData) args = withEmptyData(args, input);
    if (!traits.has("data-dependent") && results.every(({ numel }) => numel === 0)) return;
    try {
      applyBody(kernel, [result, ...args]);
    } catch (error) {
      throw explained(error, schema);
    }
  }
}

/** The operator as it applies to a quantized or nested first argument. */
function formFor(operator: Operator, first: ScriptValue | undefined): Operator {
  const tensor = Array.isArray(first) ? first[0] : first;
  if (!(tensor instanceof Tensor) || operator.kind === "query") return operator;
  if (tensor.padding && !operator.traits.has("nested"))
    throw new UnsupportedError(`${operator.schema.name} on nested tensors`);
  const definition = tensor.quantization && quantizedForm(operator.schema);
  return definition ? { ...operator, kind: definition.kind, definition } : operator;
}

const isMetaDevice = (value: unknown): boolean => value instanceof Device && value.type === "meta";

/** A tensor without elements needs no data, but kernels expect a storage that they can open. */
function withEmptyData(args: unknown[], empty: Tensor): unknown[] {
  const replace = (value: unknown): unknown =>
    value === empty
      ? Tensor.zeros(empty.dtype, empty.shape)
      : Array.isArray(value)
        ? value.map(replace)
        : value;
  return args.map(replace);
}

function explained(error: unknown, schema: Schema): unknown {
  if (error instanceof UnsupportedError) return new UnsupportedError(`${error.feature} in ${schema.name}`);
  if (
    error instanceof RangeError &&
    /allocation failed|Invalid typed array length|Invalid array buffer length/i.test(error.message)
  )
    return new ScriptError(`There is not enough memory for the result of ${schema.name}.`);
  return error;
}
