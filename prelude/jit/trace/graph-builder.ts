// The graph of a trace, and which of its values each live tensor is.
import { type Dependence, untraceableValue } from "#compiler/diagnostics/tracing";
import { constantNode } from "#compiler/ir/constants";
import { Graph, Node, type Origin, type Value } from "#compiler/ir/graph";
import { wrapNumber } from "#compiler/operators/marshal";
import { sameSizes } from "#compiler/passes/analysis/examples";
import { schemaById } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { containedTypes } from "#compiler/types/relations";
import { TENSOR, type Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import { contiguousCopy } from "#compiler/values/copy";
import { isScalar } from "#compiler/values/data";
import { type Storage, Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Span } from "#python/source";

const AS_NUMBER: Partial<Record<Type["kind"], string>> = {
  int: "aten::Int.Tensor",
  float: "aten::Float.Tensor",
  Scalar: "aten::ScalarImplicit",
};
const READS_SIZE = /^aten::(size|numel)$/;

const holdsTensor = (value: ScriptValue): boolean =>
  value instanceof Tensor || partsOf(value).some(holdsTensor);

function partsOf(value: ScriptValue): readonly ScriptValue[] {
  if (value instanceof ScriptTuple) return value.items;
  return Array.isArray(value) ? value : value instanceof Map ? [...value.values()] : [];
}

/** False for an operator that only tells Python something, such as a size. */
export function belongsInGraph({ parameters, results }: Schema): boolean {
  const givesTensors = results.some(
    ({ type }) => ("element" in type ? type.element : type).kind === "Tensor",
  );
  return givesTensors || parameters.some(({ alias }) => alias?.writes);
}

export class GraphBuilder {
  readonly graph = new Graph();
  /** Given to the nodes that are made next. */
  origin: Origin;
  private readonly values = new WeakMap<object, Value>();
  private readonly latestIn = new WeakMap<Storage, Tensor>();
  private readonly members = new Map<object, readonly [owner: ScriptObject, name: string]>();
  private readonly dependences = new Map<Value, Dependence>();

  constructor(private readonly span: Span) {
    this.origin = { span };
  }

  addSelf(module: ScriptObject): void {
    this.values.set(module, this.graph.addInput(module.type, "self"));
    const modules = new Set([module]);
    for (const owner of modules) {
      for (const [name, member] of owner.attributes) {
        if (!(member instanceof Tensor || member instanceof ScriptObject) || this.members.has(member))
          continue;
        this.members.set(member, [owner, name]);
        if (member instanceof ScriptObject) modules.add(member);
      }
    }
  }

  addInput(name: string, example: ScriptValue): void {
    const input = this.graph.addInput(typeOfValue(example), name);
    this.dependences.set(input, "values");
    this.bind(example, input);
  }

  /** What about the inputs decides `tensor`, if anything does. */
  dependenceOf(tensor: Tensor): Dependence | undefined {
    const value = this.known(tensor);
    return value && this.dependences.get(value);
  }

  emit(kind: string, inputs: readonly Value[], types: readonly Type[]): Node {
    const node = this.graph.append(new Node(kind, inputs, types, this.origin));
    const found = inputs.flatMap((input) => this.dependences.get(input) ?? []);
    const dependence = found.includes("values") && !READS_SIZE.test(kind) ? "values" : "size";
    if (found.length > 0) for (const output of node.outputs) this.dependences.set(output, dependence);
    return node;
  }

  emitOperator(operator: Schema | string, inputs: readonly Value[], types?: readonly Type[]): Node {
    const schema = typeof operator === "string" ? schemaById(operator) : operator;
    if (!schema) throw new Error(`there is no operator ${String(operator)}`);
    return Object.assign(this.emit(schema.name, inputs, types ?? schema.results.map(({ type }) => type)), {
      schema,
    });
  }

  /** Writes down the call that `run` makes. */
  addCall(schema: Schema, args: readonly ScriptValue[], run: () => ScriptValue): ScriptValue {
    if (schema.name === "aten::lift_fresh" && args[0] instanceof Tensor) return this.addFresh(args[0]);
    const inputs = schema.parameters.map(({ type, default: fallback = null }, at) => {
      const arg = at < args.length ? args[at] : fallback;
      return this.valueOf(type.kind === "Tensor" && isScalar(arg) ? wrapNumber(arg) : arg, type);
    });
    const result = run();
    const { outputs } = this.emitOperator(schema, inputs);
    const results = result instanceof ScriptTuple ? result.items : [result];
    outputs.forEach((output, at) => this.bind(results[at], output));
    return result;
  }

  /** The result of `torch.tensor` is new on every call, whatever is written into it afterwards. */
  private addFresh(tensor: Tensor): Tensor {
    const held = this.constant(tensor.storage.hasData ? contiguousCopy(tensor) : tensor);
    this.bind(tensor, this.emitOperator("aten::clone", [held, this.constant(null)]).output);
    return tensor;
  }

  constant(value: ScriptValue, type?: Type): Value {
    const { output } = this.graph.append(constantNode(value, type, this.origin));
    if (value instanceof Tensor) output.type = TENSOR;
    return output;
  }

  /** From now on, the tensors in `result` are those parts of `value`. */
  bind(result: ScriptValue, value: Value): void {
    if (!holdsTensor(result)) return;
    const type = typeOfValue(result);
    const narrowed =
      value.type.kind === type.kind ? value : this.emit("prim::unchecked_cast", [value], [type]).output;
    const types = containedTypes(narrowed.type);
    if (result instanceof Tensor) {
      this.values.set(result, narrowed);
      this.latestIn.set(result.storage, result);
    } else if (result instanceof Map) {
      for (const [key, item] of result) {
        const id = `aten::__getitem__.Dict_${typeOfValue(key).kind}`;
        this.bind(item, this.emitOperator(id, [narrowed, this.constant(key)], [types[1]]).output);
      }
    } else {
      const parts = partsOf(result);
      const { outputs } = Array.isArray(result)
        ? this.emit(
            "prim::ListUnpack",
            [narrowed],
            parts.map(() => types[0]),
          )
        : this.emit("prim::TupleUnpack", [narrowed], types);
      parts.forEach((part, at) => this.bind(part, outputs[at]));
    }
  }

  /** The value that gives `arg` where the graph needs a `wanted`. */
  valueOf(arg: ScriptValue, wanted: Type = typeOfValue(arg)): Value {
    const type = wanted.kind === "Optional" && arg !== null ? wanted.element : wanted;
    if (arg instanceof ScriptObject && arg.type.isModule) return this.member(arg);
    if (arg instanceof Tensor) {
      const conversion = AS_NUMBER[type.kind];
      return conversion ? this.emitOperator(conversion, [this.member(arg)]).output : this.member(arg);
    }
    if (!holdsTensor(arg) && !(arg instanceof ScriptTuple)) return this.constant(arg, type);
    const own = typeOfValue(arg);
    const whole = type.kind === own.kind ? type : own;
    const types = containedTypes(whole);
    const items = arg instanceof Map ? [...arg].flat() : partsOf(arg);
    const inputs = items.map((item, at) => this.valueOf(item, types[at % types.length]));
    return this.emit(`prim::${whole.kind}Construct`, inputs, [whole]).output;
  }

  /** A second object on the same elements, as `nn.Parameter(x)` makes, counts as the first. */
  private known(tensor: Tensor): Value | undefined {
    const twin = this.latestIn.get(tensor.storage);
    const isTwin =
      twin?.offset === tensor.offset &&
      sameSizes(twin.shape, tensor.shape) &&
      sameSizes(twin.strides, tensor.strides);
    return this.values.get(tensor) ?? (isTwin ? this.values.get(twin) : undefined);
  }

  private member(object: Tensor | ScriptObject): Value {
    const known = object instanceof Tensor ? this.known(object) : this.values.get(object);
    if (known) return known;
    const [owner, name = ""] = this.members.get(object) ?? [];
    const value = owner ? this.attribute(owner, name) : this.captured(object);
    this.values.set(object, value);
    return value;
  }

  private attribute(owner: ScriptObject, name: string): Value {
    const declared = owner.type.attributes.get(name)?.type ?? TENSOR;
    const node = this.emit("prim::GetAttr", [this.member(owner)], [declared]);
    node.attributes.name = name;
    node.output.name = /^\d/.test(name) ? `_${name}` : name;
    return declared.kind === "Optional"
      ? this.emit("prim::unchecked_cast", [node.output], [declared.element]).output
      : node.output;
  }

  private captured(object: Tensor | ScriptObject): Value {
    if (object instanceof Tensor && !object.requiresGrad) return this.constant(object);
    const what = object instanceof Tensor ? "a tensor that requires gradients" : "a scripted module";
    throw untraceableValue.error(this.origin.span ?? this.span, {
      problem: `it uses ${what} that is neither an input nor a part of the traced module`,
    });
  }
}
