// From IR nodes to terms.
import type { Graph, Node, Value } from "#compiler/ir/graph";
import { byOperator } from "#compiler/operators/keys";
import { sameShape } from "#compiler/operators/shapes";
import { itemOf } from "#compiler/values/data";
import { type Quantization, Tensor } from "#compiler/values/tensor";
import { dense, type Shape } from "./layout";
import { Call, demand, type Lowered, type Rule } from "./rules/call";
import { CONVOLUTION_RULES } from "./rules/convolution";
import { ARITHMETIC_RULES, LOGIC_RULES } from "./rules/elementwise";
import { POOLING_RULES } from "./rules/pooling";
import { PRODUCT_RULES } from "./rules/products";
import { DEQUANTIZE_RULES, QUANTIZED_RULES } from "./rules/quantized";
import { REDUCTION_RULES } from "./rules/reductions";
import { RESIZING_RULES } from "./rules/resizing";
import { VIEW_RULES } from "./rules/views";
import { constant, literal, NotPlannable, Term } from "./terms";

export type PlanDType = "float32" | "bool" | "quint8";

export interface TensorFacts {
  readonly dtype: PlanDType;
  readonly shape: Shape;
  readonly quantization?: Quantization;
}

/** The addon counts elements in 31 bits. */
const MAX_ELEMENTS = 2 ** 31 - 1;

/** By the type of the result. */
const RULES: Record<PlanDType, Map<string, Rule>> = {
  float32: byOperator(
    VIEW_RULES,
    ARITHMETIC_RULES,
    REDUCTION_RULES,
    CONVOLUTION_RULES,
    POOLING_RULES,
    RESIZING_RULES,
    PRODUCT_RULES,
    DEQUANTIZE_RULES,
  ),
  quint8: byOperator(QUANTIZED_RULES),
  bool: byOperator(VIEW_RULES, LOGIC_RULES),
};

/** Whether plans can take some form of the operator. */
export const hasRule = (kind: string): boolean => Object.values(RULES).some((rules) => rules.has(kind));

export function factsOf({ type }: Value): TensorFacts {
  demand(type.kind === "Tensor", "it works on a value that is neither a tensor nor a constant");
  demand(
    type.dtype !== undefined && type.shape !== undefined,
    "the shape of one of its tensors is not known",
  );
  const { quantization } = type;
  demand(
    type.dtype !== "quint8" || quantization?.scheme === "tensor",
    "the scale of one of its tensors is not known",
  );
  return { ...checked(type.dtype, type.shape), quantization };
}

function checked(dtype: string, shape: Shape): TensorFacts {
  demand(
    dtype === "float32" || dtype === "bool" || dtype === "quint8",
    `there are no native kernels for ${dtype}`,
  );
  const size = shape.reduce((count, length) => count * length, 1);
  demand(size > 0, "one of its tensors is empty");
  demand(size <= MAX_ELEMENTS, "one of its tensors has 2³¹ elements or more");
  return { dtype, shape };
}

/** Why a plan cannot take `node`, or undefined if it can. */
export function whyNotPlannable(node: Node): string | undefined {
  try {
    new Lowering().lowerNode(node, node);
    return undefined;
  } catch (error) {
    if (!(error instanceof NotPlannable)) throw error;
    return `${node.kind} has no native kernel here, because ${error.message}.`;
  }
}

export function lowerGraph(graph: Graph, inputs: readonly Term[], integerChannels?: number): Term[] {
  return new Lowering(integerChannels).lowerBody(graph, inputs).map((result) => {
    demand(result instanceof Term, "a result of the region is not a tensor");
    return result;
  });
}

class Lowering {
  private readonly values = new Map<Value, Lowered>();
  private readonly constants = new Map<Tensor, Term>();

  constructor(private readonly integerChannels?: number) {}

  /** `group` is the node that stands for all of `graph`, if there is one. */
  lowerBody(graph: Graph, inputs: readonly Lowered[], group?: Node): Lowered[] {
    graph.inputs.forEach((input, i) => this.values.set(input, inputs[i]));
    for (const node of graph.nodes()) this.lowerNode(node, group ?? node);
    return graph.outputs.map((output) => this.operand(output));
  }

  lowerNode(node: Node, owner: Node): void {
    // These are read where they are used.
    if (node.kind === "prim::Constant" || node.kind === "prim::ListConstruct") return;
    const { subgraph } = node.attributes;
    const operands = (): Lowered[] => node.inputs.map((input) => this.operand(input));
    const results =
      node.kind === "prim::FusionGroup" && subgraph
        ? this.lowerBody(subgraph, operands(), owner)
        : [applyRule(node, operands, owner, this.integerChannels)];
    node.outputs.forEach((output, i) => this.values.set(output, results[i]));
  }

  private operand(value: Value): Lowered {
    const known = this.values.get(value);
    if (known !== undefined) return known;
    const { kind, attributes, inputs } = value.node;
    if (kind === "prim::Constant") {
      const held = attributes.value ?? null;
      if (Array.isArray(held) && held.every((item) => item instanceof Tensor))
        return held.map((item) => this.constant(item));
      return held instanceof Tensor ? this.constant(held) : held;
    }
    if (kind === "prim::ListConstruct") {
      const items = inputs.map((input) => this.operand(input));
      demand(
        items.every((item) => item instanceof Term) || items.every((item) => typeof item === "bigint"),
        "it takes a list of something other than tensors or ints",
      );
      return items;
    }
    // Only a node that is tried alone has operands from outside.
    return new Term({ kind: "input", index: 0 }, dense(factsOf(value).shape));
  }

  private constant(tensor: Tensor): Term {
    // Tracing wraps Python numbers as tensors of no axes, in types that do not affect the result's.
    if (tensor.rank === 0 && tensor.storage.hasData && !tensor.quantization) {
      const item = itemOf(tensor);
      if (typeof item !== "object") return literal(Number(item));
    }
    checked(tensor.dtype, tensor.shape);
    const term = this.constants.get(tensor) ?? constant(tensor);
    this.constants.set(tensor, term);
    return term;
  }
}

function applyRule(
  node: Node,
  operands: () => Lowered[],
  owner: Node,
  integerChannels: number | undefined,
): Term {
  const { schema, kind } = node;
  demand(schema !== undefined && hasRule(kind), "plans do not know this operator");
  demand(!schema.parameters.some(({ alias }) => alias?.writes), "it writes to one of its arguments");
  demand(
    !schema.parameters.some(({ name }) => name === "dtype") || kind !== "aten::view",
    "it reinterprets memory",
  );
  demand(node.outputs.length === 1, "it has several results");
  const { dtype, shape } = factsOf(node.output);
  const rule = RULES[dtype].get(kind);
  demand(rule !== undefined, `its result is ${dtype}`);
  const takesQuantized = node.inputs.some(({ type }) => type.kind === "Tensor" && type.quantization);
  demand(!takesQuantized || dtype === "quint8" || kind === "aten::dequantize", "it takes a quantized tensor");
  const result = rule(new Call(node, schema, operands(), shape, integerChannels));
  demand(sameShape(result.shape, shape), "plans do not know this form of the operator");
  attribute(result, owner);
  return result;
}

function attribute(term: Term, node: Node): void {
  if (term.nodes.length > 0 || term.sources.length === 0) return;
  term.nodes = [node];
  for (const source of term.sources) attribute(source, node);
}
