import { constantOf } from "../ir/constants";
import { constantArgument, insertOperator } from "../ir/edit";
import type { Value } from "../ir/graph";
import { isSubtype, unionMembers } from "../types/relations";
import { NONE, type Type } from "../types/types";
import type { AliasAnalysis } from "./analysis/aliases";
import { UNDECLARED_ALIASES } from "./analysis/effects";
import { knownDict } from "./known-dicts";
import { madeBy, type Rewrite } from "./rewrite";

const DROPOUTS = ["dropout", "feature_dropout", "alpha_dropout", "feature_alpha_dropout"];
const KEEPS_RANK =
  /^aten::(conv[123]d|batch_norm|add_|(max|avg)_pool[123]d|(relu6?|hardtanh|hardswish|silu|gelu|sigmoid|tanh)_?)$/;
const EXACT_KINDS: readonly Type["kind"][] = ["Tensor", "int", "float", "bool", "str", "None"];

/** Rules that follow from types alone. */
export const TYPE_RULES: readonly Rewrite[] = [
  {
    name: "never-none",
    kinds: ["aten::__is__", "aten::__isnot__"],
    replace({ kind, inputs }) {
      const [none, other] = inputs[0].type.kind === "None" ? inputs : inputs.toReversed();
      if (none.type.kind !== "None" || isSubtype(NONE, other.type)) return undefined;
      return kind === "aten::__isnot__";
    },
  },
  {
    name: "known-identity",
    kinds: ["aten::__is__", "aten::__isnot__"],
    replace({ kind, inputs: [first, second] }) {
      if (first.type.kind !== "Tensor" || second.type.kind !== "Tensor") return undefined;
      if (first === second) return kind === "aten::__is__";
      const made = [first, second].filter(({ node }) => !(node.kind === "prim::Param" && !node.block?.owner));
      return made.length > 0 && made.every(isNewTensor) ? kind === "aten::__isnot__" : undefined;
    },
  },
  {
    name: "needless-cast",
    kinds: ["prim::unchecked_cast", "prim::unchecked_unwrap_optional", "aten::_unwrap_optional"],
    replace: ({ inputs: [input], output }) => (isSubtype(input.type, output.type) ? input : undefined),
  },
  {
    name: "known-instance",
    kinds: ["prim::isinstance"],
    replace({ inputs: [{ type }], attributes: { types = [] } }) {
      if (!EXACT_KINDS.includes(type.kind)) return undefined;
      return types.flatMap(unionMembers).some((wanted) => isSubtype(type, wanted));
    },
  },
  {
    name: "unpack-of-tuple",
    kinds: ["prim::TupleUnpack"],
    replace: ({ inputs }) => madeBy(inputs[0], "prim::TupleConstruct")?.inputs,
  },
  {
    name: "index-of-tuple",
    kinds: ["prim::TupleIndex"],
    replace({ inputs: [tuple, index] }) {
      const position = constantOf(index);
      if (typeof position !== "bigint") return undefined;
      return madeBy(tuple, "prim::TupleConstruct")?.inputs.at(Number(position));
    },
  },
  {
    name: "branch-on-itself",
    kinds: ["prim::If"],
    replace({ inputs: [condition], outputs, blocks }) {
      if (outputs.length !== 1 || blocks.some((block) => block.nodes().length > 0)) return undefined;
      const [onTrue, onFalse] = blocks.map((block) => constantOf(block.outputs[0]));
      return onTrue === true && onFalse === false ? condition : undefined;
    },
  },
];

export const PEEPHOLE_RULES: readonly Rewrite[] = [
  ...TYPE_RULES,
  knownDict,
  {
    name: "idle-dropout",
    kinds: DROPOUTS.flatMap((name) => [`aten::${name}`, `aten::${name}_`]),
    replace(node) {
      const chance = constantArgument(node, "p");
      if (typeof chance !== "number" || !(chance >= 0 && chance <= 1)) return undefined;
      return chance === 0 || constantArgument(node, "train") === false ? node.inputs[0] : undefined;
    },
  },
  {
    name: "length-of-size",
    kinds: ["aten::len"],
    replace(node, aliases) {
      const tensor = sizedTensor(node.inputs[0], aliases);
      return tensor && insertOperator(node, "aten::dim", [tensor]);
    },
  },
  {
    name: "item-of-size",
    kinds: ["aten::__getitem__"],
    replace(node, aliases) {
      const tensor = sizedTensor(node.inputs[0], aliases);
      return tensor && insertOperator(node, "aten::size.int", [tensor, node.inputs[1]]);
    },
  },
  {
    // Layers check their input's rank. Asked of one tensor, all those checks become the same check.
    name: "rank-of-source",
    kinds: ["aten::dim"],
    replace(node, aliases) {
      const source = rankSource(node.inputs[0], aliases);
      return source === node.inputs[0] ? undefined : insertOperator(node, "aten::dim", [source]);
    },
  },
  {
    name: "number-through-tensor",
    kinds: ["aten::Int", "aten::IntImplicit", "aten::ScalarImplicit"],
    replace({ inputs: [tensor] }, aliases) {
      const number = madeBy(tensor, "prim::NumToTensor")?.inputs[0];
      return number?.type.kind === "int" && !aliases.isWritten(tensor) ? number : undefined;
    },
  },
  {
    name: "relu-twice",
    kinds: ["aten::relu"],
    replace({ inputs: [inner], block }) {
      // Any other user of the inner result, or a second trip of a loop, could see the new alias.
      return madeBy(inner, "aten::relu") && inner.uses.length === 1 && inner.node.block === block
        ? inner
        : undefined;
    },
  },
];

function sizedTensor(list: Value, aliases: AliasAnalysis): Value | undefined {
  const tensor = madeBy(list, "aten::size")?.inputs[0];
  return tensor && !aliases.isWritten(list) && !aliases.isReshaped(tensor) ? tensor : undefined;
}

/** The earliest tensor that is sure to have the rank of `value`. */
function rankSource(value: Value, aliases: AliasAnalysis): Value {
  let source = value;
  while (KEEPS_RANK.test(source.node.kind)) {
    const [next] = source.node.inputs;
    if (next.type.kind !== "Tensor" || aliases.isReshaped(source) || aliases.isReshaped(next)) break;
    source = next;
  }
  return source;
}

/** Whether `value` is an object that its node has just made, though it may be a view. */
function isNewTensor({ node: { kind, schema } }: Value): boolean {
  if (kind === "aten::transpose" || kind === "aten::permute") return true;
  const mayHandBack = UNDECLARED_ALIASES.test(kind) || !kind.startsWith("aten::");
  return (
    !mayHandBack &&
    schema !== undefined &&
    schema.results.every(({ alias, type }) => !alias && type.kind === "Tensor")
  );
}
