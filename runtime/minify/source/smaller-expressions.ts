// Reductions inside a statement.
import { textOf } from "#python/source";
import type { Expression, Module, Node } from "#python/syntax/tree";
import { forEachChild } from "#python/syntax/walk";
import { sampleOf } from "./literals";
import { functionsOf, type Reduction, removal, stretches, withoutItems } from "./reduction";
import { assignedBy, blocksOf, nodesOf, parentsOf, replace, whole } from "./syntax";

const ATOMS = new Set(["Name", "Constant", "Attribute", "Subscript", "Call", "List", "Dict", "ListComp"]);
const COMPOUNDS = new Set([...ATOMS, "BinOp", "UnaryOp", "BoolOp", "Compare", "IfExp", "Tuple", "JoinedStr"]);
const LONGEST_LINE = 110;

/** The expressions that are read, outermost first. Annotations and callees stay as they are. */
function operandsOf(tree: Module): { node: Expression; parent: Node }[] {
  const found: { node: Expression; parent: Node }[] = [];
  const visit = (parent: Node): void =>
    forEachChild(parent, (node) => {
      const isAnnotation =
        ("annotation" in parent && parent.annotation === node) ||
        ("returns" in parent && parent.returns === node);
      const isTarget =
        ("target" in parent && parent.target === node) ||
        (parent.kind === "Assign" && parent.value !== node) ||
        (parent.kind === "Call" && parent.func === node) ||
        parent.kind === "ClassDef" ||
        parent.kind === "FunctionDef";
      if (isAnnotation || parent.kind === "JoinedStr") return;
      if (isExpression(node) && !isTarget) found.push({ node, parent });
      visit(node);
    });
  visit(tree);
  return found;
}

const isExpression = (node: Node): node is Expression => COMPOUNDS.has(node.kind);

function partsOf(node: Expression): Expression[] {
  if (node.kind === "Call") {
    const receiver = node.func.kind === "Attribute" ? [node.func.value] : [];
    return [...receiver, ...node.args, ...node.keywords.map(({ value }) => value)];
  }
  const parts: Expression[] = [];
  if (node.kind !== "JoinedStr") forEachChild(node, (child) => isExpression(child) && parts.push(child));
  return parts;
}

const enclosed = (node: Expression): string => (ATOMS.has(node.kind) ? textOf(node) : `(${textOf(node)})`);

/** An expression gives way to one of its parts, or to any value of its type. */
export const expressions: Reduction = ({ tree, typeAt }) => {
  const functions = functionsOf(tree);
  return operandsOf(tree).flatMap(({ node, parent }) => {
    const type = typeAt(node);
    const owner = functions.findLast(({ start, end }) => start <= node.start && node.end <= end);
    const isConstructed = owner?.name === "__init__" && parent.kind !== "Expr";
    const tensor = type?.kind === "Tensor" && owner?.parameters.find((one) => typeAt(one)?.kind === "Tensor");
    const texts = [
      ...partsOf(node).flatMap((part) =>
        /^(self|torch)\b[\w.]*$/.test(textOf(part)) && !typeAt(part) ? [] : enclosed(part),
      ),
      tensor && tensor.name,
      type && sampleOf(type),
      isConstructed && node.kind === "Call" && "torch.nn.Identity()",
      node.kind === "JoinedStr" || (node.kind === "Constant" && typeof node.value === "string")
        ? '""'
        : undefined,
    ];
    return texts.flatMap((text) => (text ? [[replace(node, text)]] : []));
  });
};

/** Arguments, and the items of displays. */
export const items: Reduction = ({ tree }) =>
  operandsOf(tree).flatMap(({ node }) => {
    if (node.kind === "Dict") {
      const entries = node.values.map((value, at) => ({ ...value, start: (node.keys[at] ?? value).start }));
      return stretches(entries.length).map(([from, to]) => [withoutItems(entries, from, to)]);
    }
    const list: readonly Node[] =
      node.kind === "Call" ? [...node.args, ...node.keywords] : "elements" in node ? node.elements : [];
    // An argument that moved to another parameter might pass Sconce's checks and not PyTorch's.
    const shifts = (from: number, to: number): boolean =>
      node.kind === "Call" && to < node.args.length && list.slice(from).some(({ kind }) => kind !== "Call");
    return stretches(list.length).flatMap(([from, to]) =>
      shifts(from, to) ? [] : [[withoutItems(list, from, to)]],
    );
  });

/** A variable that is read once gives way to its value. */
export const variables: Reduction = ({ tree }) =>
  nodesOf(tree)
    .flatMap(blocksOf)
    .flatMap((block) =>
      block.flatMap((statement, at) => {
        if (statement.kind !== "Assign" || statement.targets[0].kind !== "Name") return [];
        const { id } = statement.targets[0];
        const later = block.slice(at + 1).flatMap(nodesOf);
        const assigned = later.flatMap(assignedBy);
        const uses = later.filter(
          (node) => node.kind === "Name" && node.id === id && !assigned.includes(node),
        );
        return uses.length === 1
          ? [[removal(block, at, at + 1), replace(uses[0], enclosed(statement.value))]]
          : [];
      }),
    );

/** Joins what was broken over lines, and drops brackets that no longer group anything. */
export const layout: Reduction = ({ tree }) => {
  const { file } = tree;
  const parents = parentsOf(tree);
  const joined = nodesOf(tree).flatMap((node) => {
    const isStatement = blocksOf(parents.get(node) ?? node).some((block) =>
      block.some((one) => one === node),
    );
    if (!isStatement) return [];
    const first = blocksOf(node).at(0)?.[0];
    const end = first ? file.text.lastIndexOf(":", whole(first).start) : node.end;
    const text = textOf({ ...node, end })
      .replace(/([([{])\s*\n\s*/g, "$1")
      .replace(/,?\s*\n\s*([)\]}])/g, "$1")
      .replace(/\s*\\?\n\s*/g, " ");
    return text.length <= LONGEST_LINE ? [[replace({ start: node.start, end }, text)]] : [];
  });
  const bare = operandsOf(tree).flatMap(({ node, parent }) => {
    const isEnclosed =
      /[^\w)\]]\($/.test(file.text.slice(node.start - 2, node.start)) && file.text[node.end] === ")";
    const isSafe = ATOMS.has(node.kind) || !isExpression(parent) || parent.kind === "Call";
    return isEnclosed && isSafe
      ? [[replace({ start: node.start - 1, end: node.end + 1 }, textOf(node))]]
      : [];
  });
  return [...joined, ...bare];
};
