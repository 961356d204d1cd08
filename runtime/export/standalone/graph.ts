// The model as a graph for one form of arguments, with one input for each of their tensors and numbers.
import { constantTensorOf, insertConstant, isConstant, typeOfTensor } from "#compiler/ir/constants";
import { insertOperator } from "#compiler/ir/edit";
import { type Graph, Node, type Value } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { isKnownTensor } from "#compiler/passes/analysis/examples";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { Pipeline } from "#compiler/passes/pipeline";
import { unionMembers } from "#compiler/types/relations";
import type { Type } from "#compiler/types/types";
import { typeOfValue, valueHasType } from "#compiler/types/value-types";
import { contiguousCopy } from "#compiler/values/copy";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { cutRegions } from "../../backends/regions";
import { spanOf } from "../../plan/layout";
import { hasRule } from "../../plan/plan";
import { learnCustomShapes } from "./custom";
import { type Form, groupOf, leavesOf } from "./forms";
import { lowerLayer } from "./layers";
import { REFINEMENTS, writeByCopying } from "./refinements";
import { hasHostRule } from "./rules/all";

/** Each round may reveal the shapes behind one more operator that shape propagation stops at. */
const MAX_ROUNDS = 16;
const CONSTRUCTORS = {
  tuple: "prim::TupleConstruct",
  list: "prim::ListConstruct",
  dict: "prim::DictConstruct",
};
const CONTIGUOUS_FORMAT = 0n;

/** A method keeps `self` as its first input. */
export function graphFor(
  model: Model,
  forms: readonly Form[],
  args: readonly ScriptValue[],
  dispatcher: Dispatcher,
  patience: number,
): Graph {
  const pipeline = new Pipeline(model.function.graph, { dispatcher, patience });
  const { graph } = pipeline;
  pipeline.inline();
  pipeline.freeze(model.self);
  pipeline.assumeGradMode(false);
  flattenInputs(graph, forms, args);
  const optimise = (): void =>
    pipeline.optimise({ unroll: true, keeps: (kind) => hasRule(kind) || hasHostRule(kind) });
  const settle = (): void => {
    for (let round = 0, changed = true; changed && round < MAX_ROUNDS; round++) {
      optimise();
      const aliases = new AliasAnalysis(graph);
      changed =
        graph
          .allNodes()
          .filter((node) => [...REFINEMENTS, lowerLayer].some((refine) => refine(node, aliases))).length > 0;
    }
  };
  settle();
  const leaves = forms.flatMap((form, at) => leavesOf(form, args[at]));
  if (learnCustomShapes(graph, model.self ? [model.self, ...leaves] : leaves, dispatcher)) settle();
  if (graph.allNodes().filter(writeByCopying).length > 0) settle();
  for (const node of graph.allNodes()) closeGaps(node);
  makeResultsRowMajor(graph.returnNode, new AliasAnalysis(graph));
  cutRegions(graph);
  eliminateDeadCode(graph);
  return graph;
}

function flattenInputs(graph: Graph, forms: readonly Form[], args: readonly ScriptValue[]): void {
  const start = graph.inputs.length - forms.length;
  const wholes = graph.inputs.slice(start);
  const [first = graph.returnNode] = graph.nodes();
  const build = (form: Form, example: ScriptValue, declared: Type): Value => {
    if (form.kind === "fixed") return insertConstant(first, form.value);
    if (form.kind === "tensor") return graph.addInput(typeOfTensor(Tensor.meta(form.dtype, form.shape)));
    if (!("items" in form)) return graph.addInput(typeOfValue(example));
    const type =
      unionMembers(declared).find((member) => member.kind !== "Any" && valueHasType(example, member)) ??
      typeOfValue(example);
    const items = form.items.flatMap((item, at) => [
      ...(form.keys ? [insertConstant(first, form.keys[at])] : []),
      build(item, groupOf(example)?.items[at] ?? null, itemType(type, at)),
    ]);
    return new Node(CONSTRUCTORS[form.kind], items, [type]).insertBefore(first).output;
  };
  wholes.forEach((whole, at) => whole.replaceAllUsesWith(build(forms[at], args[at], whole.type)));
  graph.paramNode.outputs.splice(start, wholes.length);
}

function itemType(type: Type, at: number): Type {
  if (type.kind === "Tuple") return type.elements[at];
  return type.kind === "Dict" ? type.value : "element" in type ? type.element : type;
}

/** A column of a table would bring the whole table with it. */
function closeGaps(node: Node): void {
  const tensor = node.outputs.length === 1 ? constantTensorOf(node.output) : undefined;
  if (!tensor || tensor.numel === 0 || spanOf(tensor) <= tensor.numel) return;
  if (node.output.uses.some((use) => !hasRule(use.node.kind))) return;
  node.attributes.value = contiguousCopy(tensor);
}

/** A plan then writes each result straight to the caller's memory. */
function makeResultsRowMajor(holder: Node, aliases: AliasAnalysis): void {
  [...holder.inputs].forEach((value, at) => {
    const { type, node } = value;
    if (aliases.isWritten(value) || isConstant(value)) return;
    if (Object.values(CONSTRUCTORS).includes(node.kind)) {
      if (value.uses.length === 1) makeResultsRowMajor(node, aliases);
    } else if (isKnownTensor(type) && type.dtype === "float32") {
      const rowMajor = typeOfTensor(Tensor.meta(type.dtype, type.shape));
      holder.setInput(at, insertOperator(holder, "aten::clone", [value, CONTIGUOUS_FORMAT], rowMajor));
    }
  });
}
