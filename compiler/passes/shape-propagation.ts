import { evaluateNode } from "../builtins/evaluate-node";
import { constantOf, insertConstant, isConstant, typeOfTensor } from "../ir/constants";
import { copyNode } from "../ir/copy";
import { insertOperator, replaceNode } from "../ir/edit";
import { type Block, Node, type Origin, type Value } from "../ir/graph";
import { ScriptError } from "../operators/dispatcher";
import { operatorOf } from "../operators/registry";
import type { Type } from "../types/types";
import { DTYPES, type DType } from "../values/dtype";
import { Tensor } from "../values/tensor";
import type { ScriptValue } from "../values/values";
import type { AliasAnalysis } from "./analysis/aliases";
import { exampleOf, examplesOf, isKnownTensor, sameLayout, shapeDispatcher } from "./analysis/examples";
import { insertList, stableConstant } from "./constant-propagation";
import { weightPath } from "./freeze";
import type { PassOptions, Step } from "./pass";

/** A node that is sure to fail on inputs of the example's shapes. */
export interface ShapeMismatch {
  readonly node: Node;
  readonly message: string;
  readonly operands: readonly MismatchOperand[];
}

export interface MismatchOperand {
  /** The operator's name for it. */
  readonly name: string;
  readonly dtype: DType;
  readonly shape: readonly number[];
  /** The node that made it. */
  readonly origin: Origin;
  /** For a weight, its path, such as `fc.weight`. */
  readonly attribute?: string;
  /** For an argument of the model, its name. */
  readonly input?: string;
}

export interface ShapeContext extends PassOptions {
  readonly aliases: AliasAnalysis;
  /** What a list holds at the node that is being visited, if that is known. */
  itemsOf(list: Value): readonly Value[] | undefined;
  /** Sweeps a block that is in no graph, without reporting anything. */
  rehearse(block: Block): void;
  report?(mismatch: ShapeMismatch): void;
}

/** What dtype and shape alone decide. Strides are left out: a backend may lay a tensor out as it likes. */
const QUERY = new RegExp(
  "^(aten::(size|sym_size|dim|ndimension|numel|len|element_size|is_(floating_point|complex|signed|same_size))|" +
    "prim::(shape|dtype|device|layout|is_(cpu|cuda|xpu|mps|xla|nested|sparse|sparse_csr|mkldnn|quantized)))$",
);
const SPLITS = /^aten::(chunk|split|split_with_sizes|unbind)$/;

/** Gives tensors their dtype and shape, and turns questions about those into constants. */
export function shapePropagation(context: ShapeContext): Step {
  const { aliases, record } = context;
  const example = (value: Value): ScriptValue | undefined => {
    if (value.type.kind === "Tensor") {
      const usable = !aliases.isReshaped(value) && !hasUnknownScale(value.type);
      return usable ? exampleOf(value) : undefined;
    }
    const items = context.itemsOf(value);
    if (items) return examplesOf(items, example);
    return stableConstant(value, aliases) === undefined ? undefined : exampleOf(value);
  };

  const infer = (node: Node): readonly ScriptValue[] | undefined => {
    const args = examplesOf(
      node.inputs,
      (input) => (isConstant(input) ? undefined : standIn(node, input)) ?? example(input),
    );
    if (!args) return undefined;
    try {
      return evaluateNode(node, args, shapeDispatcher());
    } catch (error) {
      if (error instanceof ScriptError && !node.block?.owner) context.report?.(describe(node, error.message));
      return undefined;
    }
  };

  return {
    visit(node) {
      const target = node.kind === "aten::copy_" ? node.inputs[0] : undefined;
      // A quantized tensor takes the scale of what is copied into it.
      if (target?.type.kind === "Tensor" && target.type.quantization) target.type = { kind: "Tensor" };
      if (node.kind === "prim::Loop") assumeCarriedTypes(node, context);
      if (node.kind === "prim::RaiseException" && !node.block?.owner) reportRaise(node, context);
      if (!node.schema || !operatorOf(node.schema) || node.outputs.length === 0) return false;
      const isQuery = QUERY.test(node.kind);
      if (!isQuery && !node.outputs.some(({ type }) => needsShape(type))) return false;
      const results = infer(node);
      if (!results) return false;
      const [first] = results;
      if (isQuery) {
        record?.("known-size", node);
        const fresh =
          Array.isArray(first) && (aliases.isWritten(node.output) || aliases.escapes(node.output));
        replaceNode(node, [fresh ? insertList(node, first) : insertConstant(node, first, node.output.type)]);
        return true;
      }
      if (Array.isArray(first) && SPLITS.test(node.kind)) {
        record?.("split-into-views", node);
        replaceNode(node, [splitIntoViews(node, first as Tensor[])]);
        return true;
      }
      node.outputs.forEach((output, at) => {
        const result = results[at];
        if (result instanceof Tensor && !aliases.isReshaped(output)) output.type = typeOfTensor(result);
      });
      return false;
    },
    leave(node) {
      if (node.kind === "prim::If") node.outputs.forEach((output, at) => joinBranches(node, output, at));
    },
  };
}

function hasUnknownScale(type: Type): boolean {
  return isKnownTensor(type) && !type.quantization && DTYPES[type.dtype].category === "quantized";
}

function needsShape(type: Type): boolean {
  return type.kind === "List"
    ? type.element.kind === "Tensor"
    : type.kind === "Tensor" && !isKnownTensor(type);
}

/** An argument for a value that is unknown but has no bearing on the result's shape, such as a loop's index. */
function standIn(node: Node, input: Value): ScriptValue | undefined {
  if (node.schema?.id === "aten::select.int")
    return input === node.inputs[2] && input !== node.inputs[1] ? 0n : undefined;
  if (!/^aten::(add|sub|rsub|mul|div)_?$/.test(node.kind)) return undefined;
  return input.type.kind === "float" ? 1 : input.type.kind === "int" ? 1n : undefined;
}

/** `chunk` and its kin as one view per piece, so that each piece has a value of its own. */
function splitIntoViews(node: Node, pieces: readonly Tensor[]): Value {
  const [source] = node.inputs;
  const dim = constantOf(node.inputs[node.inputs.length - 1]) as bigint;
  let start = 0n;
  const views = pieces.map((piece, index) => {
    if (node.kind === "aten::unbind")
      return insertOperator(node, "aten::select.int", [source, dim, BigInt(index)]);
    const from = start;
    start += BigInt(piece.shape.at(Number(dim)) ?? 0);
    return insertOperator(node, "aten::slice.Tensor", [source, dim, from, start]);
  });
  return new Node("prim::ListConstruct", views, [node.output.type], node.origin).insertBefore(node).output;
}

function joinBranches(branch: Node, output: Value, at: number): void {
  if (output.type.kind !== "Tensor") return;
  const [first, ...rest] = branch.blocks
    .map((block) => block.outputs[at])
    .filter(({ node }) => node.kind !== "prim::Uninitialized");
  if (first && isKnownTensor(first.type) && rest.every(({ type }) => sameLayout(type, first.type))) {
    output.type = first.type;
  }
}

/** A carried tensor keeps its first shape if the body, given that shape, gives it back. Copies of the loop tell. */
function assumeCarriedTypes(loop: Node, context: ShapeContext): void {
  const carried = loop.blocks[0].inputs.slice(1);
  let kept = carried
    .map((_, at) => at)
    .filter((at) => carried[at].type.kind === "Tensor" && !isKnownTensor(carried[at].type))
    .filter((at) => isKnownTensor(loop.inputs[at + 2].type) && !context.aliases.isReshaped(carried[at]));
  while (kept.length > 0) {
    const trial = copyNode(loop, new Map());
    const [body] = trial.blocks;
    for (const at of kept) body.inputs[at + 1].type = loop.inputs[at + 2].type;
    context.rehearse(body);
    const stable = kept.filter((at) => sameLayout(body.outputs[at + 1].type, loop.inputs[at + 2].type));
    trial.destroy();
    if (stable.length === kept.length) break;
    kept = stable;
  }
  for (const at of kept) carried[at].type = loop.outputs[at].type = loop.inputs[at + 2].type;
}

function reportRaise(node: Node, { report }: ShapeContext): void {
  const message = constantOf(node.inputs[0]);
  if (typeof message === "string") report?.({ node, message, operands: [] });
}

function describe(node: Node, message: string): ShapeMismatch {
  const operands = node.inputs.flatMap((input, index) => {
    const name = node.schema?.parameters[index]?.name ?? "";
    if (input.node.kind !== "prim::ListConstruct") return describeOperand(name, input);
    return input.node.inputs.flatMap((item, at) => describeOperand(`${name}[${at}]`, item));
  });
  return { node, message, operands };
}

function describeOperand(name: string, value: Value): MismatchOperand[] {
  if (!isKnownTensor(value.type)) return [];
  const { dtype, shape } = value.type;
  const input = value.node.kind === "prim::Param" ? value.name : undefined;
  return [{ name, dtype, shape, origin: value.node.origin, attribute: weightPath(value), input }];
}
