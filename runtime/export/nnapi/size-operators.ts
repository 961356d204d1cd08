// What TorchScript may do with a flexible size: arithmetic, and checks that raise.
import type { Node } from "#compiler/ir/graph";
import type { ScriptValue } from "#compiler/values/values";
import { refuse } from "../obstacles";
import { type Arithmetic, isFlexible, type Size, type Sizes, sizeText } from "./sizes";

const ARITHMETIC: Readonly<Record<string, Arithmetic | undefined>> = {
  "aten::add.int": "+",
  "aten::sub.int": "-",
  "aten::mul.int": "*",
  "aten::floordiv.int": "//",
};

const COMPARISONS: Readonly<Record<string, string | undefined>> = {
  "aten::eq.int": "==",
  "aten::ne.int": "!=",
  "aten::lt.int": "<",
  "aten::le.int": "<=",
  "aten::gt.int": ">",
  "aten::ge.int": ">=",
};

export const sizeValue = (size: Size): ScriptValue => (isFlexible(size) ? size : BigInt(size));

/** The value that a condition must have, if all that it decides is whether to raise. */
function passingValue({ output: { uses } }: Node): boolean | undefined {
  const branch = uses.length === 1 && uses[0].node.kind === "prim::If" ? uses[0].node : undefined;
  const raises = branch?.blocks.map((block) =>
    block.nodes().some(({ kind }) => kind === "prim::RaiseException"),
  );
  return raises && raises[0] !== raises[1] ? raises[1] : undefined;
}

export function computeOnSizes(node: Node, args: readonly ScriptValue[], sizes: Sizes): ScriptValue {
  const id = node.schema?.id ?? "";
  const [arithmetic, comparison] = [ARITHMETIC[id], COMPARISONS[id]];
  if (!arithmetic && !comparison) refuse("It cannot be given a flexible size. Fix that axis.");
  const [a, b] = args.map((arg) => (isFlexible(arg) ? arg : Number(arg)));
  if (arithmetic) return sizeValue(sizes.combine(a, arithmetic, b));
  const holds = passingValue(node) ?? refuse("A branch depends on a flexible size. Fix that axis.");
  sizes.require(`${holds ? "" : "not "}(${sizeText(a)} ${comparison} ${sizeText(b)})`);
  return holds;
}
