// The ways to make a program smaller. Each proposes changes, of which most will lose the failure.
import type { Type } from "#compiler/types/types";
import { type Span, textOf } from "#python/source";
import type { FunctionDef, Node } from "#python/syntax/tree";
import { annotationFor, sampleOf } from "./literals";
import { functionsOf, type Program, type Reduction, removal, stretches, withoutItems } from "./reduction";
import { expressions, items, layout, variables } from "./smaller-expressions";
import {
  assignedBy,
  blocksOf,
  type Edit,
  indentOf,
  isTypeComment,
  nodesOf,
  reindented,
  replace,
  whole,
} from "./syntax";

const idsIn = (nodes: readonly Node[]): string[] =>
  nodes.flatMap(nodesOf).flatMap((node) => (node.kind === "Name" ? node.id : []));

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
