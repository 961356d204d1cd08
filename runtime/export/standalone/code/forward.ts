// From the graph to C++: regions become calls of plans, and what lies between them plain code.
import { constantOf } from "#compiler/ir/constants";
import type { Block, Graph, Node, Value } from "#compiler/ir/graph";
import { blamedSpan } from "#compiler/ir/origin";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { isKnownTensor, stridesOf } from "#compiler/passes/analysis/examples";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { isQuantized } from "#compiler/values/dtype";
import { capitalised } from "#python/text/words";
import { REGION } from "../../../backends/regions";
import { outlineValue } from "../../../executor/outline";
import { hasRule } from "../../../plan/plan";
import type { Obstacle } from "../../exporter";
import { type CustomOperators, isCustom } from "../custom";
import { dtypeOf, type Form, type Port } from "../forms";
import type { Plans } from "../plans";
import { hasHostRule, writeOperator } from "../rules/all";
import { plainPickle } from "../signature";
import { type Control, writeIf, writeLoop } from "./control";
import {
  asTensor,
  cType,
  demand,
  isNumber,
  isRefused,
  layoutOf,
  NotExportable,
  type Operand,
  REFUSED,
  type TensorOperand,
} from "./operands";
import { STRUCTURAL_RULES } from "./structure";
import { isRowMajor, type Writer } from "./writer";

export interface ForwardContext {
  readonly writer: Writer;
  readonly plans: Plans;
  readonly dispatcher: Dispatcher;
  /** Absent for an executable, which has no caller to supply them. */
  readonly custom: CustomOperators | undefined;
}

export class Forward implements Control {
  readonly obstacles: Obstacle[] = [];
  readonly writer: Writer;
  readonly aliases: AliasAnalysis;
  private readonly operands = new Map<Value, Operand>();
  /** Results that a plan may write straight to the caller's memory, with their numbers. */
  private readonly destinations = new Map<Value, number>();
  private outputCount = 0;

  constructor(
    private readonly graph: Graph,
    private readonly context: ForwardContext,
  ) {
    this.writer = context.writer;
    this.aliases = new AliasAnalysis(graph, undefined, new Set(resultContainers(graph.returnNode)));
  }

  /** `ports` are the graph's last inputs. Gives the form of the result. */
  write(ports: readonly Port[]): Form {
    const { graph } = this;
    const self = graph.inputs
      .slice(0, graph.inputs.length - ports.length)
      .map((): Operand => ({ kind: "unset" }));
    const inputs = ports.map(
      (port, at) =>
        this.attempt(`the input '${port.name}'`, undefined, () => this.input(ports, at)) ?? REFUSED,
    );
    this.findDestinations(graph.outputs[0], 0);
    const [result] = this.writeBlock(graph, [...self, ...inputs]);
    this.writer.clock++;
    const form = isRefused(result)
      ? undefined
      : this.attempt("the result", graph.outputs[0].node, () => this.output(result));
    return form ?? { kind: "fixed", value: null };
  }

  writeBlock(body: Block, inputs: readonly Operand[]): Operand[] {
    body.inputs.forEach((input, at) => this.operands.set(input, inputs[at]));
    for (const node of body.nodes()) {
      if (node.kind === "prim::Constant") continue;
      this.writer.clock++;
      this.writer.node = node;
      const results = this.attempt(WORDS[node.kind] ?? node.kind, node, () => this.writeNode(node));
      node.outputs.forEach((output, at) => this.operands.set(output, results?.[at] ?? REFUSED));
    }
    return body.outputs.map(
      (output) => this.attempt("a constant", output.node, () => this.operand(output)) ?? REFUSED,
    );
  }

  private attempt<Result>(what: string, node: Node | undefined, write: () => Result): Result | undefined {
    try {
      return write();
    } catch (error) {
      if (!(error instanceof NotExportable)) throw error;
      const reason = `${capitalised(error.message)}.`;
      const span = node && blamedSpan(node.origin);
      const isKnown = this.obstacles.some(
        (other) =>
          other.what === what && other.span?.file === span?.file && other.span?.start === span?.start,
      );
      if (!isKnown) this.obstacles.push({ what, reason, span });
      return undefined;
    }
  }

  private operand(value: Value): Operand {
    const operand = this.operands.get(value) ?? this.writer.constant(constantOf(value) ?? null);
    this.operands.set(value, operand);
    return operand;
  }

  private writeNode(node: Node): readonly Operand[] {
    const { kind, schema, attributes } = node;
    const { writer, custom, dispatcher } = this.context;
    const args = node.inputs.map((input) => this.operand(input));
    if (kind === "prim::If") return writeIf(node, args, this);
    if (kind === "prim::Loop") return writeLoop(node, args, this);
    demand(
      !isCustom(node) || custom !== undefined,
      "an executable cannot call a custom operator; export a library",
    );
    const structural = STRUCTURAL_RULES[kind];
    // What follows an obstacle is one too only if it would be on any input.
    const isKnown = structural || kind === REGION || isCustom(node) || hasRule(kind) || hasHostRule(kind);
    if (args.some(isRefused)) {
      const types = node.inputs.flatMap(({ type }) => (type.kind === "Tensor" ? [type] : []));
      const onTensors = types.length > 0 && node.outputs.some(({ type }) => type.kind === "Tensor");
      if (isKnown || !onTensors || !types.every(isKnownTensor)) return [];
      return writeOperator(
        node,
        node.inputs.map((input, at) => this.standIn(input, args[at])),
        writer,
        dispatcher,
      );
    }
    if (structural) return structural(node, args, writer);
    if (kind === REGION && attributes.subgraph) return this.writeRegion(node, attributes.subgraph, args);
    if (custom && schema && isCustom(node)) return custom.call(node, schema, args, writer);
    return writeOperator(node, args, writer, dispatcher);
  }

  private standIn({ type }: Value, operand: Operand): Operand {
    return isKnownTensor(type) ? this.writer.allocate(type.dtype, type.shape) : operand;
  }

  /** A plan holds booleans and quantized values as floats. */
  private writeRegion(node: Node, graph: Graph, args: readonly Operand[]): Operand[] {
    const { writer, plans } = this.context;
    const inputs = args
      .map(asTensor)
      .map((input) => (input.dtype === "float32" ? input : writer.clone(input, "float32")));
    const results = node.outputs.map((output): TensorOperand => {
      const { type } = output;
      demand(isKnownTensor(type), "the shape of one of its tensors is not known");
      const { dtype, shape, quantization } = type;
      const result = { ...writer.allocate(dtype, shape, stridesOf(type)), quantization };
      const place = this.destinations.get(output);
      if (place === undefined || !isRowMajor(result)) return result;
      return writer.given("output", dtype, shape, `call.outputs[${place}]`);
    });
    const outputs = results.map((result) =>
      result.dtype === "float32" ? result : writer.allocate("float32", result.shape, result.strides),
    );
    const index = plans.add({ graph, inputs: inputs.map(layoutOf), outputs: outputs.map(layoutOf) });
    const pointers = [...inputs, ...outputs].map((tensor) => writer.use(tensor));
    writer.line(
      `RunRegion(call, ${index}, ${writer.declare("const float* const", `{${pointers.join(", ")}}`, "[]")});`,
    );
    return results.map((result, at) => (result === outputs[at] ? result : writer.copy(outputs[at], result)));
  }

  private input(ports: readonly Port[], at: number): Operand {
    const { writer, graph } = this;
    const { form } = ports[at];
    const dtype = dtypeOf(form);
    if (form.kind !== "tensor")
      return { kind: form.kind, code: `(*At<${cType(dtype)}>(call.inputs[${at}]))` };
    demand(!isQuantized(dtype), "it is quantized; let the model quantize its own inputs");
    const given = writer.given("input", dtype, form.shape, `call.inputs[${at}]`);
    // With several, a copy would hide a write from an input that shares its memory.
    const isAlone = ports.filter((port) => port.form.kind === "tensor").length === 1;
    const isWritten = this.aliases.isWritten(graph.inputs[graph.inputs.length - ports.length + at]);
    return isAlone && isWritten ? writer.clone(given) : given;
  }

  /** Gives the number of the port after those of `value`, or NaN once that is not known. */
  private findDestinations(value: Value, port: number): number {
    const { node, type, uses } = value;
    if (/^prim::(Tuple|List|Dict)Construct$/.test(node.kind)) {
      const items = node.inputs.filter((_, at) => type.kind !== "Dict" || at % 2 === 1);
      return items.reduce((next, item) => this.findDestinations(item, next), port);
    }
    if (type.kind !== "Tensor") return NaN;
    if (node.kind === REGION && uses.length === 1 && port >= 0) this.destinations.set(value, port);
    return port + 1;
  }

  private output(result: Operand): Form {
    const { writer } = this;
    if ("items" in result) return { ...result, items: result.items.map((item) => this.output(item)) };
    if (result.kind === "fixed") {
      demand(
        plainPickle(result.value) !== undefined,
        `it holds ${outlineValue(result.value)}, which has no form in C`,
      );
      return result;
    }
    const address = `call.outputs[${this.outputCount++}]`;
    if (isNumber(result)) {
      writer.line(`*At<${cType(dtypeOf(result))}>(${address}) = ${result.code};`);
      return { kind: result.kind };
    }
    const { dtype, shape, pointer } = asTensor(result);
    demand(!isQuantized(dtype), "it is quantized; let the model dequantize its own results");
    const target = writer.given("output", dtype, shape, address);
    if (pointer !== target.pointer) writer.copy(asTensor(result), target);
    return { kind: "tensor", dtype, shape };
  }
}

const WORDS: Partial<Record<string, string>> = { [REGION]: "tensor code" };

/** The tuples, lists and dicts that only carry results out. They would make all that they hold look shared. */
function resultContainers(holder: Node): Node[] {
  return holder.inputs.flatMap(({ node, uses }) =>
    uses.length === 1 && /^prim::(Tuple|List|Dict)Construct$/.test(node.kind)
      ? [node, ...resultContainers(node)]
      : [],
  );
}
