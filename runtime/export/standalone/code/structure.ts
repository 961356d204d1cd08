// Nodes that compute nothing: containers, whose items are known at export, and messages.
import type { Node } from "#compiler/ir/graph";
import { literalOf } from "./cpp";
import { demand, exampleOf, isNumber, NotExportable, type Operand } from "./operands";
import type { Writer } from "./writer";

type StructuralRule = (node: Node, args: readonly Operand[], writer: Writer) => readonly Operand[];

const isKnown = (operand: Operand): boolean =>
  operand.kind === "fixed" || (isNumber(operand) && operand.constant !== undefined);

const unpack: StructuralRule = ({ outputs }, [whole]) => {
  demand("items" in whole && whole.items.length === outputs.length, "its items are not known");
  return whole.items;
};

const getItem: StructuralRule = (_, [whole, key]) => {
  demand("items" in whole && isKnown(key), "it takes an item that is known only at run time");
  const wanted = exampleOf(key);
  const item = whole.keys ? whole.items[whole.keys.indexOf(wanted)] : whole.items.at(Number(wanted));
  demand(item !== undefined, "it takes an item that is not there");
  return [item];
};

const refuse =
  (reason: string): StructuralRule =>
  () => {
    throw new NotExportable(reason);
  };

const keepsState = refuse(
  "the model changes its attributes, or chooses among them at run time; pass any state in and out as tensors",
);

export const STRUCTURAL_RULES: Partial<Record<string, StructuralRule>> = {
  "prim::TupleConstruct": (_, items) => [{ kind: "tuple", items }],
  "prim::ListConstruct": (_, items) => [{ kind: "list", items }],
  "prim::DictConstruct"(_, args) {
    const [keys, items] = [0, 1].map((parity) => args.filter((_, at) => at % 2 === parity));
    demand(keys.every(isKnown), "its keys are known only at run time");
    const entries = new Map(keys.map((key, at) => [exampleOf(key), items[at]]));
    return [{ kind: "dict", keys: [...entries.keys()], items: [...entries.values()] }];
  },
  "prim::TupleUnpack": unpack,
  "prim::ListUnpack": unpack,
  "prim::TupleIndex": getItem,
  "aten::__getitem__": getItem,
  "prim::unchecked_cast": (_, args) => args,
  "prim::Uninitialized": ({ output: { type } }) =>
    type.kind === "int" || type.kind === "float" || type.kind === "bool"
      ? [{ kind: type.kind, code: literalOf(false) }]
      : [{ kind: "unset" }],
  "prim::GetAttr": keepsState,
  "prim::SetAttr": keepsState,
  "aten::append": refuse("its list grows at run time; write into a tensor of fixed size instead"),
  "prim::Print": refuse("an export prints nothing; take the call out"),
  "aten::warn": () => [],
  // The message keeps its braces.
  "aten::format"({ output }, [template]) {
    const isMessage = output.uses.every(({ node }) => /^(prim::RaiseException|aten::warn)$/.test(node.kind));
    demand(isMessage, "it makes a string at run time");
    return [template];
  },
  "prim::RaiseException"(_, [message, name], writer) {
    const [text, className] = [message, name].map((part) => (part?.kind === "fixed" ? part.value : null));
    const prefix = String(className ?? "Exception").replace(/^builtins\./, "");
    writer.line(`Fail(${writer.fault(`${prefix}: ${String(text ?? "")}`)});`);
    return [];
  },
};
