// The ways to make a program smaller. Each proposes changes, of which most will lose the failure.
import type { Type } from "#compiler/types/types";
import { type Span, textOf } from "#python/source";
import type { Expression, FunctionDef, Module, Node, Statement } from "#python/syntax/tree";
import { forEachChild } from "#python/syntax/walk";
import { annotationFor, sampleOf } from "./literals";
import {
  assignedBy,
  blocksOf,
  type Edit,
  indentOf,
  isTypeComment,
  nodesOf,
  parentsOf,
  reindented,
  replace,
  whole,
} from "./syntax";

export interface Program {
  readonly tree: Module;
  /** Of an expression, a variable or a parameter; and by a function's name, of its result. */
  typeAt(span: Span): Type | undefined;
}

/** Each item is one change, made of edits that go together. */
type Reduction = (program: Program) => (readonly Edit[])[];

const ATOMS = new Set(["Name", "Constant", "Attribute", "Subscript", "Call", "List", "Dict", "ListComp"]);
const COMPOUNDS = new Set([...ATOMS, "BinOp", "UnaryOp", "BoolOp", "Compare", "IfExp", "Tuple", "JoinedStr"]);
const LONGEST_LINE = 110;

const functionsOf = (tree: Module): FunctionDef[] =>
  nodesOf(tree).filter((node) => node.kind === "FunctionDef");
const idsIn = (nodes: readonly Node[]): string[] =>
  nodes.flatMap(nodesOf).flatMap((node) => (node.kind === "Name" ? node.id : []));

export function removal(block: readonly Statement[], from: number, to: number): Edit {
  const [{ start }, { end }] = [whole(block[from]), block[to - 1]];
  if (to < block.length) return replace({ start, end: whole(block[to]).start }, "");
  return from > 0 ? replace({ start: block[from - 1].end, end }, "") : replace({ start, end }, "pass");
}

/** Halves, then quarters, and so on down to single items. */
function stretches(length: number): [from: number, to: number][] {
  const found: [number, number][] = [];
  for (let size = length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let to = length; to > 0; to -= size) found.push([Math.max(to - size, 0), to]);
  return found;
}

/** Removes some of the items between commas. */
function withoutItems(items: readonly Span[], from: number, to: number): Edit {
  const { text } = items[0].file;
  // A span leaves out the brackets around an item, so the commas tell where it ends.
  const commaAfter = (at: number): number => text.indexOf(",", items[at].end);
  const last = items[to - 1];
  if (to < items.length) {
    const spaces = /^\s*/.exec(text.slice(commaAfter(to - 1) + 1))?.[0].length ?? 0;
    return replace({ start: items[from].start, end: commaAfter(to - 1) + 1 + spaces }, "");
  }
  const trailing = /^\s*,/.exec(text.slice(last.end))?.[0].length ?? 0;
  return replace({ start: from > 0 ? commaAfter(from - 1) : items[0].start, end: last.end + trailing }, "");
}

const comments: Reduction = ({ tree }) => {
  const cut = (comment: Span): Edit => {
    const before = /\s*$/.exec(tree.file.text.slice(Math.max(comment.start - 200, 0), comment.start));
    return replace({ start: comment.start - (before?.[0].length ?? 0), end: comment.end }, "");
  };
  return [
    tree.comments.filter((comment) => !isTypeComment(comment)).map(cut),
    ...tree.comments.map((comment) => [cut(comment)]),
  ];
};

/** Scripts a part in place of the whole. */
const otherRoots: Reduction = ({ tree: { body } }) => {
  const last = body.at(-1);
  const root = last?.kind === "Expr" && last.value.kind === "Call" ? last.value.args.at(0) : undefined;
  return body.flatMap((node) =>
    root && (node.kind === "FunctionDef" || node.kind === "ClassDef")
      ? [[replace(root, node.kind === "ClassDef" ? `${node.name}()` : node.name)]]
      : [],
  );
};

/** A method takes the place of `forward`, which only led to it. */
const otherForwards: Reduction = ({ tree }) =>
  tree.body.flatMap((owner) => {
    const body = owner.kind === "ClassDef" ? owner.body : [];
    const at = body.findIndex((member) => member.kind === "FunctionDef" && member.name === "forward");
    return body.flatMap((member) =>
      at >= 0 && member.kind === "FunctionDef" && !/^(forward|__\w+__)$/.test(member.name)
        ? [[removal(body, at, at + 1), replace(member.nameSpan, "forward")]]
        : [],
    );
  });

const statements: Reduction = ({ tree }) =>
  nodesOf(tree)
    .flatMap(blocksOf)
    .flatMap((block) => stretches(block.length).map(([from, to]) => [removal(block, from, to)]));

/** A function gives any value of its type at once. */
const bodies: Reduction = ({ tree, typeAt }) =>
  functionsOf(tree).flatMap((fn) => {
    const type = typeAt(fn.nameSpan);
    if (!type) return [];
    const span = { start: whole(fn.body[0]).start, end: fn.end };
    const alike = fn.parameters.find(
      (one) => annotationFor(typeAt(one) ?? { kind: "Error" }) === annotationFor(type),
    );
    const results = [alike?.name, sampleOf(type)].flatMap((text) => (text ? `return ${text}` : []));
    return [...results, "raise NotImplementedError"].map((text) => [replace(span, text)]);
  });

/** A branch, a loop or a `with` gives way to one of its blocks, or loses its `else`. */
const blocks: Reduction = ({ tree }) =>
  nodesOf(tree).flatMap((node) => {
    if (!["If", "For", "While", "With", "Try"].includes(node.kind)) return [];
    const parts = blocksOf(node);
    const prefix = textOf(node).startsWith("elif") ? `else:\n${indentOf(parts[0][0])}` : "";
    const indent = prefix ? indentOf(parts[0][0]) : indentOf(node);
    const lifted = parts.map((block) => {
      const span = { ...whole(block[0]), end: block[block.length - 1].end };
      return [
        replace(node, prefix + reindented(textOf(span).replace(/^elif\b/, "if"), indentOf(span), indent)),
      ];
    });
    const end = parts[0][parts[0].length - 1].end;
    return parts.length > 1 ? [...lifted, [replace({ start: end, end: node.end }, "")]] : lifted;
  });

/** What the first statements compute becomes parameters, and those that nothing uses go. */
const parameters: Reduction = (program) =>
  functionsOf(program.tree).flatMap((fn) =>
    fn.body.map((_, count) => withParameters(fn, count, program)).reverse(),
  );

function withParameters(fn: FunctionDef, count: number, { tree, typeAt }: Program): Edit[] {
  const typeComments = fn.comments.filter(isTypeComment);
  const declare = (name: string, type: Type | undefined): string =>
    !type || type.kind === "Tensor" ? name : `${name}: ${annotationFor(type) ?? "None"}`;
  const declared = new Map(
    fn.parameters.map((one) => [
      one.name,
      typeComments.length > 0 && one.name !== "self" ? declare(one.name, typeAt(one)) : textOf(one),
    ]),
  );
  const rest = fn.body.slice(count);
  const uses = rest.flatMap(nodesOf).filter((node) => node.kind === "Name");
  for (const name of fn.body.slice(0, count).flatMap(nodesOf).flatMap(assignedBy)) {
    // The first use knows the type after all that the branches before it have narrowed or joined.
    const use = uses.find((one) => one.id === name.id && !rest.flatMap(assignedBy).includes(one));
    declared.set(name.id, declare(name.id, (use && typeAt(use)) ?? typeAt(name)));
  }
  const used = new Set(["self", ...idsIn(rest)]);
  const list = [...declared].flatMap(([name, text]) => (used.has(name) ? text : [])).join(", ");
  const needed = ["Optional", "Union"].filter(
    (name) => list.includes(`${name}[`) && !new RegExp(`import .*\\b${name}\\b`).test(tree.file.text),
  );
  const header = `(${list}):\n${indentOf(rest[0])}`;
  return [
    replace({ start: fn.nameSpan.end, end: whole(rest[0]).start }, header),
    ...needed.map((name) => replace({ start: 0, end: 0 }, `from typing import ${name}\n`)),
  ];
}

/** The small parts of a definition, an import or an assignment. */
const trimmings: Reduction = ({ tree }) =>
  nodesOf(tree).flatMap((node): Edit[][] => {
    const { text } = node.file;
    if (node.kind === "ImportFrom" || node.kind === "Import")
      return node.names.length > 1 ? node.names.map((_, at) => [withoutItems(node.names, at, at + 1)]) : [];
    if (node.kind === "Assert" && node.message)
      return [[replace({ start: node.test.end, end: node.end }, "")]];
    if (node.kind === "Return" && node.value) return [];
    if (node.kind === "Parameter")
      return [
        ...(node.default ? [[replace({ start: node.end, end: node.default.end }, "")]] : []),
        ...(node.annotation ? [[replace(node, node.name)]] : []),
      ];
    if (node.kind !== "FunctionDef" && node.kind !== "ClassDef") return [];
    const decorators = node.decorators.map((one, at) => {
      const next = node.decorators.at(at + 1);
      const end = next ? text.lastIndexOf("@", next.start) : node.start;
      return [replace({ start: text.lastIndexOf("@", one.start), end }, "")];
    });
    if (node.kind === "ClassDef") return decorators;
    const arrow = node.returns && text.lastIndexOf(")", text.lastIndexOf("->", node.returns.start)) + 1;
    const spans = node.parameters.map((one) => ({ ...one, end: (one.default ?? one).end }));
    return [
      ...decorators,
      ...(arrow ? [[replace({ start: arrow, end: node.headerEnd }, ":")]] : []),
      ...spans.flatMap(({ name }, at) => (name === "self" ? [] : [[withoutItems(spans, at, at + 1)]])),
    ];
  });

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
const expressions: Reduction = ({ tree, typeAt }) => {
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
const items: Reduction = ({ tree }) =>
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
const variables: Reduction = ({ tree }) =>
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
const layout: Reduction = ({ tree }) => {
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

/** The boldest first. */
export const REDUCTIONS: readonly Reduction[] = [
  comments,
  otherRoots,
  otherForwards,
  statements,
  parameters,
  bodies,
  blocks,
  items,
  expressions,
  variables,
  trimmings,
  layout,
];
