// Runs a method on tensors without data, and writes down an NNAPI operation for each thing that it does to them.
// Lists, branches and loops that sizes alone decide thus leave no trace.
import type { NodeFunction } from "#compiler/builtins/node-rules";
import type { Node } from "#compiler/ir/graph";
import { blamedSpan } from "#compiler/ir/origin";
import { type Dispatcher, UnsupportedError } from "#compiler/operators/dispatcher";
import { byOperator } from "#compiler/operators/keys";
import { operatorOf } from "#compiler/operators/registry";
import { itemsOf } from "#compiler/passes/analysis/contents";
import { isRandom, writtenInputs } from "#compiler/passes/analysis/effects";
import { sameSizes, shapeDispatcher } from "#compiler/passes/analysis/examples";
import { optimizeForMobile } from "#compiler/passes/mobile";
import type { Schema } from "#compiler/schemas/schema";
import { containsType } from "#compiler/types/relations";
import { hasVariables } from "#compiler/types/variables";
import { withoutData } from "#compiler/values/copy";
import { MissingDataError, type Storage, Tensor } from "#compiler/values/tensor";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { Executor } from "../../executor/executor";
import { compileOperation } from "../../executor/operations";
import type { Obstacle, Refused } from "../exporter";
import { flattened } from "../mobile/lower";
import { Refusal, refuse } from "../obstacles";
import { Builder, elementsOf, type Feature } from "./builder";
import type { NnapiModel } from "./format";
import { LAYER_RULES } from "./rules/layers";
import { POINTWISE_RULES } from "./rules/pointwise";
import { POOLING_RULES } from "./rules/pooling";
import type { Rule } from "./rules/rule";
import { SHAPE_RULES } from "./rules/shapes";
import { computeOnSizes, sizeValue } from "./size-operators";
import { isFlexible, sampleOf, type Size } from "./sizes";

export interface NnapiInput {
  /** Only its dtype, shape and quantization are read. */
  readonly example: Tensor;
  readonly channelsLast: boolean;
  /** The axes whose sizes the first call decides. */
  readonly flexible: readonly number[];
}

export interface Conversion {
  readonly model: NnapiModel<Size>;
  readonly weights: readonly Tensor[];
  readonly inputs: readonly Feature[];
  readonly outputs: readonly Feature[];
  /** Whether the method gives a tuple, and not one tensor. */
  readonly givesTuple: boolean;
  /** TorchScript that defines each flexible size. */
  readonly sizeLines: readonly string[];
}

export interface ConversionRequest {
  readonly module: ScriptObject;
  readonly method: string;
  /** One for each argument. Those that are no tensors are built into the model. */
  readonly args: readonly (NnapiInput | { readonly fixed: ScriptValue })[];
  readonly dispatcher: Dispatcher;
}

const RULES = byOperator(POINTWISE_RULES, LAYER_RULES, POOLING_RULES, SHAPE_RULES);
const TAKES_FLEXIBLE_SIZES = /^aten::(view|reshape|upsample_nearest2d)$/;
const NO_OPERATION = "NNAPI has no operation for it.";

const ruleFor = (schema: Schema): Rule | undefined =>
  RULES.get((operatorOf(schema)?.functional ?? schema).id);
const givesTensors = ({ outputs }: Node): boolean =>
  outputs.some(({ type }) => containsType(type, ({ kind }) => kind === "Tensor"));

export function convertToNnapi({
  module,
  method,
  args,
  dispatcher,
}: ConversionRequest): Conversion | Refused {
  const frozen = optimizeForMobile(module, {
    dispatcher,
    preserved: [method],
    blocklist: ["FUSE_ADD_RELU", "INSERT_FOLD_PREPACK_OPS"],
  });
  const source = frozen.type.methods.get(method);
  if (!source) throw new UnsupportedError(`converting a module that has no method '${method}'`);
  const graph = flattened(source.graph);
  const converter = new Converter(dispatcher);
  const border = (what: string): Pick<Obstacle, "what" | "span"> => ({ what, span: source.span });
  try {
    const values = args.map((arg, at) => {
      converter.place = border(`the input '${source.schema.parameters[at + 1]?.name}'`);
      return "fixed" in arg ? arg.fixed : converter.input(arg);
    });
    const result = converter.executor.call({ ...source, schema: source.schema, graph }, [frozen, ...values]);
    converter.place = border(`the result of ${method}`);
    const conversion = converter.obstacles.length === 0 && converter.finish(result);
    if (conversion) return conversion;
  } catch (error) {
    converter.note(error);
    // Nothing is known of the values from here on, but some operators are refused whatever they are given.
    for (const node of graph.nodes()) converter.foresee(node);
  }
  return { obstacles: converter.obstacles };
}

/** A tensor that the model computes. After a refusal it has no operand. */
interface Tracked {
  readonly feature: Feature | undefined;
  /** How many writes its memory had seen when it was made. */
  readonly writes: number;
}

class Converter {
  readonly executor: Executor;
  readonly obstacles: Obstacle[] = [];
  /** What a refusal would be about. */
  place: Pick<Obstacle, "what" | "span"> = { what: "" };
  private readonly to = new Builder();
  private readonly inputs: Feature[] = [];
  private readonly tracked = new WeakMap<Tensor, Tracked>();
  private readonly writes = new WeakMap<Storage, number>();
  private readonly visited = new Set<Node>();

  constructor(dispatcher: Dispatcher) {
    this.executor = new Executor({ dispatcher, compileNode: (node) => this.intercept(node) });
  }

  input({ example, channelsLast, flexible }: NnapiInput): Tensor {
    if (channelsLast && example.rank !== 4) refuse("Only a batch of images can be channels-last.");
    const tensor = Object.assign(Tensor.meta(example.dtype, example.shape), {
      quantization: example.quantization,
    });
    this.attempt([tensor], () => {
      const shape = example.shape.map((size, axis) =>
        flexible.includes(axis) ? this.to.sizes.ofInput(this.inputs.length, axis, size) : size,
      );
      this.inputs.push(this.to.declare({ elements: elementsOf(example), shape, channelsLast }));
      return this.inputs.slice(-1);
    });
    return tensor;
  }

  finish(result: ScriptValue): Conversion {
    const { to, inputs } = this;
    const outputs: Feature[] = [];
    for (const item of result instanceof ScriptTuple ? result.items : [result]) {
      const feature =
        (item instanceof Tensor ? this.featureOf(item) : undefined) ??
        refuse("An NNAPI model gives a tensor or a tuple of tensors, each computed from its inputs.");
      // An operand may be on the model's border only once.
      const isTaken = [...inputs, ...outputs].some(({ id }) => id === feature.id);
      outputs.push(isTaken ? to.emit("RESHAPE", [feature, feature.stored(feature.shape)]) : feature);
    }
    const [inputIds, outputIds] = [inputs, outputs].map((features) => features.map(({ id }) => id));
    return {
      model: { operands: to.operands, operations: to.operations, inputs: inputIds, outputs: outputIds },
      weights: to.weights,
      inputs,
      outputs,
      givesTuple: result instanceof ScriptTuple,
      sizeLines: to.sizes.lines,
    };
  }

  /** Records a refusal, once for each place. Any other error passes on. */
  note(error: unknown): void {
    if (!(error instanceof Refusal)) throw error;
    const { what, span } = this.place;
    const isKnown = this.obstacles.some((other) => other.what === what && other.span === span);
    if (!isKnown) this.obstacles.push({ what, span, reason: error.message });
  }

  foresee(node: Node): void {
    const { schema } = node;
    if (this.visited.has(node) || !schema || isStructural(schema) || !givesTensors(node) || ruleFor(schema))
      return;
    if (!node.inputs.some(({ type }) => type.kind === "Tensor")) return;
    this.enter(node);
    this.note(new Refusal(NO_OPERATION));
  }

  private enter(node: Node): void {
    this.visited.add(node);
    this.place = { what: node.kind, span: blamedSpan(node.origin) };
  }

  private intercept(node: Node): NodeFunction | undefined {
    const { schema } = node;
    const reason = whyNeverConverted(node);
    if (!reason && (!schema || isStructural(schema))) return undefined;
    const plain = compileOperation(node, this.executor);
    return (args) => {
      this.enter(node);
      if (reason || !schema) refuse(reason ?? NO_OPERATION);
      const items = args.flatMap((arg) => (Array.isArray(arg) ? arg : [arg]));
      const tensors = items.filter((item) => item instanceof Tensor).filter((item) => this.tracked.has(item));
      const hasFlexible = items.some(isFlexible);
      if (tensors.length === 0 && hasFlexible) return [computeOnSizes(node, args, this.to.sizes)];
      if (tensors.length === 0) return "one" in plain ? [plain.one(args)] : plain.many(args);
      return givesTensors(node) ? this.operate(node, schema, args, tensors) : this.ask(node, schema, args);
    };
  }

  /** What the operator gives for the example inputs. */
  private rehearse(schema: Schema, args: readonly ScriptValue[]): ScriptValue {
    const example = (value: ScriptValue): ScriptValue => {
      if (Array.isArray(value)) return value.map(example);
      if (isFlexible(value)) return BigInt(value.sample);
      return value instanceof Tensor && this.tracked.has(value) ? value : withoutData(value);
    };
    try {
      return (shapeDispatcher().resolve(schema) ?? refuse(NO_OPERATION))(args.map(example));
    } catch (error) {
      if (error instanceof UnsupportedError) refuse(NO_OPERATION);
      if (!(error instanceof MissingDataError)) throw error;
      refuse(
        "An NNAPI model is a fixed list of operations, so no branch, loop or size may depend on a tensor's values.",
      );
    }
  }

  private ask({ kind, outputs }: Node, schema: Schema, args: readonly ScriptValue[]): ScriptValue[] {
    const answer = this.rehearse(schema, args);
    const [tensor, dim] = args;
    const shape = tensor instanceof Tensor ? this.tracked.get(tensor)?.feature?.shape : undefined;
    if (outputs.length !== 1) refuse(NO_OPERATION);
    if (!shape?.some(isFlexible)) return [answer];
    if (kind === "aten::numel") return [sizeValue(this.to.sizes.product(shape))];
    if (schema.id === "aten::size") return [shape.map(sizeValue)];
    if (kind === "aten::size" || kind === "aten::len") return [sizeValue(shape.at(Number(dim ?? 0)) ?? 0)];
    const isUnaffected = /^(prim::|aten::(dim|ndimension|is_floating_point)$)/.test(kind);
    return isUnaffected ? [answer] : refuse("Its answer may depend on a flexible size.");
  }

  private operate(
    node: Node,
    schema: Schema,
    args: readonly ScriptValue[],
    tensors: readonly Tensor[],
  ): readonly ScriptValue[] {
    const targets = writtenInputs(node).map((input) => args[node.inputs.indexOf(input)]);
    if (!targets.every((target) => target === args[0] && target === tensors[0]))
      refuse("NNAPI cannot write into a tensor that was made otherwise. Build the result with torch.cat.");
    const result = this.rehearse(schema, args);
    const results = (result instanceof Tensor ? [result] : itemsOf(result)).filter(
      (item) => item instanceof Tensor,
    );
    const convert = (): Feature[] => {
      const rule = ruleFor(schema) ?? refuse(NO_OPERATION);
      // What follows from an earlier refusal is no further obstacle.
      if (tensors.some((tensor) => !this.featureOf(tensor))) return [];
      const lifted = args.map((arg) => this.lift(arg));
      if (lifted.flat().some(isFlexible) && !TAKES_FLEXIBLE_SIZES.test(node.kind))
        refuse("It cannot be given a flexible size. Fix that axis.");
      for (const one of results) elementsOf(one);
      return [rule({ to: this.to, results }, ...(lifted as never[]))].flat();
    };
    this.attempt(
      results,
      convert,
      targets.length > 0 || (schema.id === "quantized::relu6" && args[1] === true),
    );
    return node.outputs.length > 1 ? itemsOf(result) : [result];
  }

  /** Ties `tensors` to what `convert` gives, or notes why it gives nothing. */
  private attempt(tensors: readonly Tensor[], convert: () => Feature[], inPlace = false): void {
    let features: readonly Feature[] = [];
    try {
      features = convert();
    } catch (error) {
      this.note(error);
    }
    tensors.forEach((tensor, at) => {
      const feature = features.at(at);
      if (feature && !sameSizes(feature.shape.map(sampleOf), tensor.shape))
        throw new Error(`${this.place.what} was given the wrong shape for NNAPI`);
      const writes = (this.writes.get(tensor.storage) ?? 0) + Number(inPlace);
      this.writes.set(tensor.storage, writes);
      this.tracked.set(tensor, { feature, writes });
    });
  }

  private featureOf(tensor: Tensor): Feature | undefined {
    const { feature, writes } = this.tracked.get(tensor) ?? {};
    if (feature && writes !== this.writes.get(tensor.storage) && this.obstacles.length === 0)
      refuse(
        "It reads a tensor that was changed through a view, which NNAPI cannot do. Avoid the in-place write.",
      );
    return feature;
  }

  private lift(value: ScriptValue): unknown {
    if (Array.isArray(value)) return value.map((item) => this.lift(item));
    if (typeof value === "bigint") return Number(value);
    return (value instanceof Tensor && this.featureOf(value)) || value;
  }
}

/** Operators on containers, and the like, which never look into their items. */
function isStructural({ name, parameters }: Schema): boolean {
  return (
    parameters.some(({ type }) => hasVariables(type)) || /^prim::(Tuple|Print|RaiseException)/.test(name)
  );
}

function whyNeverConverted(node: Node): string | undefined {
  const { kind, inputs, outputs, attributes } = node;
  const isModule = ({ type }: Node["output"]): boolean => "isModule" in type && type.isModule;
  if (/^prim::[GS]etAttr$/.test(kind) && isModule(inputs[0]) && !outputs.some(isModule))
    return `An NNAPI model keeps no state, so '${attributes.name}' cannot change. Pass it in and return it.`;
  if (kind === "prim::PythonOp") return `A phone has no Python to run '${attributes.name}'.`;
  if (kind === "prim::tolist") return "NNAPI cannot hand a tensor's values to TorchScript.";
  return isRandom(node) ? "An NNAPI model draws no random numbers." : undefined;
}
