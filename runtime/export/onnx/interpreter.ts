// Runs a model on wires in place of tensors. All that does not depend on the inputs is worked out now.
import type { BuiltinContext } from "#compiler/builtins/builtin";
import { findBuiltin } from "#compiler/builtins/builtins";
import { formatValue } from "#compiler/builtins/format";
import { findLocalOperation, hasLocalRule } from "#compiler/builtins/node-rules";
import type { Block, Node, Value } from "#compiler/ir/graph";
import { blamedSpan } from "#compiler/ir/origin";
import { type Dispatcher, ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { itemsOf, reachableFrom } from "#compiler/passes/analysis/contents";
import { writtenInputs } from "#compiler/passes/analysis/effects";
import { weightPath } from "#compiler/passes/freeze";
import { joinPath } from "#compiler/passes/inline";
import { isNativeClass } from "#compiler/schemas/native-classes";
import type { Schema } from "#compiler/schemas/schema";
import { MissingDataError, Tensor } from "#compiler/values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { ExecutionError, locateError, RaisedError } from "../../executor/errors";
import type { Obstacle } from "../exporter";
import { Refusal, refuse } from "../obstacles";
import { Builder, builder, constant } from "./builder";
import { branch, loop, type Runner } from "./control-flow";
import { NEEDS_FIXED, Wire } from "./graph";
import { mayBeShared, Missing, UNSET } from "./joining";
import { leavesOf, mapLeaves } from "./leaves";
import { onLists, Spread, toList } from "./lists";
import { Handle, Memory, STATE } from "./memory";
import { NO_OPERATOR, Operators, standingObstacle } from "./operators";
import { compute } from "./queries";
import { standIn } from "./tensors";

/** Builtins that move items about and never look at them, with the positions of the arguments that they do read. */
const STRUCTURAL: Readonly<Record<string, readonly number[]>> = Object.fromEntries([
  ..."len append extend add add_ clear reverse copy list Size keys values items update popitem dict _unwrap_optional __is__ __isnot__"
    .split(" ")
    .map((name) => [`aten::${name}`, []] as const),
  ..."__getitem__ select _set_item insert pop Delete get setdefault mul mul_"
    .split(" ")
    .map((name) => [`aten::${name}`, [1]] as const),
  ["aten::slice", [1, 2, 3]],
]);
const MAKES_TEXT = /^aten::(format|str|percentFormat)$/;
const PASSES_ON = /^prim::((List|Tuple)Construct|unchecked_cast|fork|Call\w+)$/;
/** They leave no trace in the results. */
const SILENT = /^(prim::Print|aten::warn|aten::_assert_scalar)$/;

const varies = (value: ScriptValue): boolean =>
  value instanceof Wire || value instanceof Handle || value instanceof Spread;

export class Interpreter implements Runner, BuiltinContext {
  readonly obstacles: Obstacle[] = [];
  readonly droppedChecks: ExecutionError[] = [];
  readonly gradMode = { enabled: false };
  readonly builder: Builder;
  private readonly operators: Operators;
  private readonly values = new Map<Value, ScriptValue>();
  /** Our copy of each tensor, container and object that the model owns. */
  private readonly adopted = new Map<ScriptValue, ScriptValue>();
  /** Those copies, with the attributes that were read before they were set, and the ones set. */
  private readonly state = new Map<ScriptValue, Map<string, "read" | "set">>();

  constructor(real: Dispatcher) {
    this.operators = new Operators(real);
    this.builder = new Builder((schema, args) => this.operators.convert(schema, args));
  }

  adopt(value: ScriptValue, path?: string): ScriptValue {
    const earlier = this.adopted.get(value);
    if (earlier !== undefined) return earlier;
    const inner = (item: ScriptValue, key: ScriptValue): ScriptValue =>
      this.adopt(
        item,
        path === undefined
          ? undefined
          : joinPath(path, formatValue(typeof key === "number" ? BigInt(key) : key)),
      );
    const keep = <Copy extends ScriptValue>(copy: Copy): Copy => {
      this.adopted.set(value, copy);
      this.state.set(copy, new Map());
      return copy;
    };
    if (value instanceof Tensor) {
      const { weightNames } = builder();
      if (path && !weightNames.has(value.storage)) weightNames.set(value.storage, path);
      const wire = constant(value);
      return keep(new Handle(wire, value.isContiguous, new Memory(wire, STATE)));
    }
    if (value instanceof ScriptTuple) return new ScriptTuple(value.items.map(inner), value.named);
    if (Array.isArray(value)) return keep(value.map(inner));
    if (value instanceof Map) return keep(new Map([...value].map(([key, item]) => [key, inner(item, key)])));
    if (!(value instanceof ScriptObject) || isNativeClass(value.type)) return value;
    const copy = keep(new ScriptObject(value.type));
    for (const [name, item] of value.attributes) copy.attributes.set(name, inner(item, name));
    return copy;
  }

  run(block: Block, inputs: readonly ScriptValue[]): readonly ScriptValue[] {
    block.inputs.forEach((input, at) => this.values.set(input, inputs[at]));
    for (const node of block.nodes()) {
      const results = this.step(
        node,
        node.inputs.map((input) => this.valueOf(input)),
      );
      node.outputs.forEach((output, at) => this.values.set(output, results[at]));
    }
    return block.outputs.map((output) => this.valueOf(output));
  }

  callMethod(object: ScriptObject, name: string, args: readonly ScriptValue[]): ScriptValue {
    const method = object.type.methods.get(name) ?? refuse("ONNX cannot call the methods of a native class.");
    return this.run(method.graph, [object, ...args])[0];
  }

  callOperator(id: string, args: readonly ScriptValue[]): ScriptValue {
    return this.operators.call(id, args);
  }

  captured(node: Node): ScriptValue[] {
    const blocks = new Set(
      [node, ...node.blocks.flatMap((block) => block.allNodes())].flatMap((each) => each.blocks),
    );
    const used = [...blocks]
      .flatMap((block) => [...block.nodes(), block.returnNode])
      .flatMap(({ inputs }) => inputs);
    return used
      .filter(({ node: { block } }) => !block || !blocks.has(block))
      .map((value) => this.valueOf(value));
  }

  dropCheck(error: ScriptError): void {
    if (error instanceof ExecutionError) this.droppedChecks.push(error);
  }

  trial<Result>(
    action: () => Result,
    keep: (result: Result, isBlocked: boolean) => boolean,
  ): { result: Result; isKept: boolean } {
    const [obstacles, checks] = [this.obstacles.length, this.droppedChecks.length];
    const result = action();
    const isKept = keep(result, this.obstacles.length > obstacles);
    if (!isKept) [this.obstacles.length, this.droppedChecks.length] = [obstacles, checks];
    return { result, isKept };
  }

  private valueOf(value: Value): ScriptValue {
    return this.values.get(value) ?? null;
  }

  private block({ kind, origin }: Node, reason: string): void {
    this.obstacles.push({ what: kind, reason, span: blamedSpan(origin) });
  }

  private step(node: Node, inputs: readonly ScriptValue[]): readonly ScriptValue[] {
    const { kind, outputs } = node;
    if (SILENT.test(kind)) return [];
    if (kind === "prim::RaiseException")
      throw locateError(new RaisedError(typeof inputs[0] === "string" ? inputs[0] : ""), node);
    this.builder.modulePath = node.origin.modulePath ?? "";
    const needed = node.blocks.length > 0 ? inputs.slice(0, 2) : node.schema ? leavesOf(inputs) : inputs;
    const missing = PASSES_ON.test(kind) ? [] : needed.filter((input) => input instanceof Missing);
    if (missing.length > 0) return this.skip(node, missing);
    try {
      return this.convert(node, inputs);
    } catch (error) {
      if (error instanceof UnsupportedError) this.block(node, error.message);
      else if (error instanceof MissingDataError) this.block(node, NEEDS_FIXED);
      else if (error instanceof Refusal) this.block(node, error.message);
      else throw locateError(error, node);
      return this.substitutes(node, inputs) ?? outputs.map(() => new Missing());
    }
  }

  /** Without a node's inputs, only the operators that no call could convert are sure to be obstacles. */
  private skip(node: Node, missing: readonly Missing[]): ScriptValue[] {
    // The text of a message is built from text, and is seldom needed.
    if (node.outputs.length === 1 && node.output.type.kind === "str") return [missing[0]];
    for (const { blame } of missing) blame?.();
    for (const each of [node, ...node.blocks.flatMap((block) => block.allNodes())]) {
      const { schema } = each;
      const isKnown =
        !schema || SILENT.test(each.kind) || each.kind === "prim::RaiseException" || hasLocalRule(each.kind);
      const reason = isKnown || findBuiltin(schema, this) ? undefined : standingObstacle(schema);
      if (reason) this.block(each, reason);
    }
    return node.outputs.map(() => new Missing());
  }

  /** Results of the right shapes, so that the obstacles further on are found too. */
  private substitutes(
    { schema, outputs }: Node,
    inputs: readonly ScriptValue[],
  ): readonly ScriptValue[] | undefined {
    try {
      const foreseen = schema && this.operators.foresee(schema, inputs);
      if (!foreseen) return undefined;
      const result = mapLeaves(foreseen, (leaf) =>
        leaf instanceof Tensor && !leaf.padding && !leaf.quantization
          ? new Handle(
              new Wire(builder().uniqueName("/blocked"), "tensor", leaf.dtype, leaf.shape, builder().scope),
            )
          : new Missing(),
      );
      return outputs.length === 1 ? [result] : itemsOf(result);
    } catch (error) {
      if (error instanceof ScriptError || error instanceof Refusal) return undefined;
      throw error;
    }
  }

  private convert(node: Node, inputs: readonly ScriptValue[]): readonly ScriptValue[] {
    const { kind, schema, attributes, outputs } = node;
    const [first] = inputs;
    this.guardState(node, inputs);
    switch (kind) {
      case "prim::Constant":
        return [this.adopt(attributes.value ?? null, weightPath(node.output))];
      case "prim::Uninitialized":
        return [UNSET];
      case "prim::If":
        return branch(this, node, inputs);
      case "prim::Loop":
        return loop(this, node, inputs);
      case "prim::CallMethod":
        return [
          first instanceof ScriptObject
            ? this.callMethod(first, attributes.name ?? "", inputs.slice(1))
            : first,
        ];
      case "prim::CallFunction":
        return node.inputs[0].type.kind === "Function"
          ? this.run(node.inputs[0].type.function.graph, inputs.slice(1))
          : refuse(NO_OPERATOR);
      case "prim::PythonOp":
        return refuse("It calls Python, which an ONNX model cannot.");
      case "aten::wait":
      case "prim::awaitable_wait":
      case "prim::awaitable_nowait":
        return [first];
      case "prim::tolist":
        if (first instanceof Handle && !first.read().constant) return [toList(first.read())];
        return this.locally(node, [(first as Handle).read().constant ?? null]);
      case "prim::isinstance":
        return this.locally(node, [
          mapLeaves(first, (leaf) =>
            leaf instanceof Wire ? standIn(leaf) : leaf instanceof Spread ? refuse(NEEDS_FIXED) : leaf,
          ),
        ]);
    }
    if (attributes.subgraph) return this.run(attributes.subgraph, inputs);
    if (!schema || hasLocalRule(kind)) {
      const keys =
        kind === "prim::DictConstruct"
          ? inputs.filter((_, at) => at % 2 === 0)
          : /Index$/.test(kind)
            ? [inputs[1]]
            : [];
      if (keys.some(varies) || (kind === "prim::ListUnpack" && itemsOf(first)[0] instanceof Spread))
        refuse(NEEDS_FIXED);
      return this.locally(node, inputs);
    }
    const result = this.operate(node, schema, inputs);
    return outputs.length === 1 && !schema.variadicResults ? [result] : itemsOf(result);
  }

  private locally(node: Node, inputs: readonly ScriptValue[]): readonly ScriptValue[] {
    const operation = findLocalOperation(node, this) ?? refuse(NO_OPERATOR);
    return "one" in operation ? [operation.one(inputs)] : operation.many(inputs);
  }

  private operate(node: Node, schema: Schema, args: readonly ScriptValue[]): ScriptValue {
    const { name } = schema;
    if (MAKES_TEXT.test(name) && [...reachableFrom(args)].some(varies))
      return new Missing(() => this.block(node, "It makes text from the inputs, and ONNX computes no text."));
    const ofLists = onLists(schema, args);
    if (ofLists !== undefined) return ofLists;
    const builtin = findBuiltin(schema, this);
    if (!builtin) return this.operators.call(schema.id, args);
    if (![...reachableFrom(args)].some(varies)) return builtin(args);
    const isNumber = (arg: ScriptValue): boolean =>
      arg instanceof Wire || (typeof arg !== "object" && typeof arg !== "string");
    if (args.every(isNumber) && name !== "aten::_unwrap_optional") return compute(schema, args);
    const reads = name === "aten::__contains__" && args[0] instanceof Map ? [1] : STRUCTURAL[name];
    return reads?.every((at) => !varies(args[at])) && !(args[0] instanceof Wire && name === "aten::mul")
      ? builtin(args)
      : refuse(NEEDS_FIXED);
  }

  /** An attribute that is set before it is read is only a variable. */
  private guardState(node: Node, inputs: readonly ScriptValue[]): void {
    const {
      kind,
      attributes: { name = "" },
    } = node;
    const uses = this.state.get(inputs[0]);
    if (kind === "prim::GetAttr" && uses && !uses.has(name)) uses.set(name, "read");
    const written = writtenInputs(node)
      .map((input) => this.valueOf(input))
      .filter((value) => !(value instanceof Handle));
    if (written.some((value) => mayBeShared.has(value as object)))
      refuse(
        "It changes a list, a dict or an object that may also have another name, depending on the inputs. Change a copy.",
      );
    if (kind !== "prim::SetAttr") {
      if (written.some((value) => this.state.has(value))) refuse(STATE);
    } else if (uses && (inputs[0] as ScriptObject).attributes.get(name) !== inputs[1]) {
      if (uses.get(name) === "read" || builder().scope !== builder().root) refuse(STATE);
      uses.set(name, "set");
    }
  }
}
