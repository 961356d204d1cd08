// Where in a function a break lies, and what is left to run from there.
import { type Span, textOf } from "#python/source";
import type { Node, Statement } from "#python/syntax/tree";
import { forEachChild, walk } from "#python/syntax/walk";

/** The context managers that PyTorch can leave at a break and enter again. */
const RESUMABLE_CONTEXT =
  /\b(no_grad|enable_grad|set_grad_enabled|inference_mode|autocast|nullcontext|record_function)\(/;

const holds = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;
const isAmong = (at: Span, nodes: readonly Span[]): boolean => nodes.some((node) => holds(node, at));

/** The nodes around `at`, outermost first. */
function pathTo(root: Node, at: Span): Node[] {
  let inner: Node | undefined;
  forEachChild(root, (child) => {
    if (holds(child, at)) inner ??= child;
  });
  return [root, ...(inner ? pathTo(inner, at) : [])];
}

export function canResume(definition: Node, at: Span): boolean {
  return !pathTo(definition, at).some((node) => {
    if (node.kind === "For" || node.kind === "While")
      return isAmong(at, node.body) && !leavesLoop(node.body, at);
    if (node.kind === "Try") return !isAmong(at, node.orelse) || node.finalbody.length > 0;
    if (node.kind !== "With") return false;
    return (
      isAmong(at, node.body) && !node.items.every(({ context }) => RESUMABLE_CONTEXT.test(textOf(context)))
    );
  });
}

const leavesLoop = (body: readonly Statement[], at: Span): boolean =>
  body.some((statement) => pathTo(statement, at).some((node) => node.kind === "Return" && holds(node, at)));

export const isAsserted = (definition: Node, at: Span): boolean =>
  pathTo(definition, at).some((node) => node.kind === "Assert" && holds(node.test, at));

const isNegation = (node: Node | undefined): boolean => node?.kind === "UnaryOp" && node.op === "not";

/** Whether `at` is a `not` whose result is kept as a value. In a test, Python makes a jump of it. */
export function isNegatedValue(definition: Node, at: Span): boolean {
  const path = pathTo(definition, at);
  const user = path.findLast((node) => node.kind !== "BoolOp" && !isNegation(node));
  return isNegation(path.at(-1)) && !(user && "test" in user && holds(user.test, at));
}

export const statementAt = (definition: Node, at: Span): Span =>
  pathTo(definition, at).find((node) => blocksOf(node).length === 0) ?? at;

/** The variable that the expression at `at` is assigned to. */
export function assignedName(definition: Node, at: Span): string | undefined {
  const statement = pathTo(definition, at).findLast((node) => node.kind === "Assign");
  const [target] = statement?.value === at ? statement.targets : [];
  return target?.kind === "Name" ? target.id : undefined;
}

export const isDiscarded = (definition: Node, at: Span): boolean =>
  pathTo(definition, at).some((node) => node.kind === "Expr" && node.value === at);

export function namesIn(nodes: readonly Node[]): Set<string> {
  const names = new Set<string>();
  for (const root of nodes) walk(root, (node) => void (node.kind === "Name" && names.add(node.id)));
  return names;
}

export interface Resumption {
  readonly definition: Node;
  readonly at: Span;
  /** The way that a branch has taken. */
  readonly truth?: boolean;
  /** The variables that have a value there. */
  readonly variables: readonly string[];
}

const RESULT = "___stack0";
const indented = (lines: readonly string[]): string[] => lines.map((line) => line && `    ${line}`);

function linesOf(node: Span, text = textOf(node)): string[] {
  const { character } = node.file.positionAt(node.start);
  const margin = new RegExp(`^[ \\t]{0,${character}}`);
  return text
    .split(/\r?\n/)
    .map((line, at) => (at === 0 ? line.replace(/^elif\b/, "if") : line.replace(margin, "")));
}

function blocksOf(node: Node): (readonly Statement[])[] {
  if (node.kind === "Match") return node.cases.map(({ body }) => body);
  const blocks = "body" in node && Array.isArray(node.body) ? [node.body] : [];
  return "orelse" in node && Array.isArray(node.orelse) ? [...blocks, node.orelse] : blocks;
}

/** The rest of `node`, as statements. */
function restOf(node: Node, { at, truth, ...rest }: Resumption): string[] {
  const block = blocksOf(node).find((statements) => isAmong(at, statements));
  if (block) {
    const index = block.findIndex((statement) => holds(statement, at));
    const first = restOf(block[index], { at, truth, ...rest });
    const lines = [
      ...first,
      ...(endsCall(first) ? [] : block.slice(index + 1).flatMap((each) => linesOf(each))),
    ];
    if (node.kind !== "With" || lines.length === 0) return lines;
    return [`with ${node.items.map(textOf).join(", ")}:`, ...indented(lines)];
  }
  if (node.kind === "Expr" && node.value === at) return [];
  if ((node.kind === "If" || node.kind === "While") && node.test === at && truth !== undefined) {
    const taken = (truth ? node.body : node.orelse).flatMap((each) => linesOf(each));
    return node.kind === "While" && truth ? [...taken, ...linesOf(node)] : taken;
  }
  const whole = node.kind === "Lambda" ? node.body : node;
  const { text } = whole.file;
  const value = truth === undefined ? RESULT : truth ? "True" : "False";
  const changed = text.slice(whole.start, at.start) + value + text.slice(at.end, whole.end);
  return linesOf(whole, node.kind === "Lambda" ? `return ${changed}` : changed);
}

const endsCall = (lines: readonly string[]): boolean =>
  /^(return|raise)\b/.test(lines.findLast((line) => /^[^\s)\]}]/.test(line)) ?? "");

/** The function that goes on after a break, for people to read. */
export function resumeSource(name: string, resumption: Resumption): string {
  const { definition, at, truth } = resumption;
  const isNegated = truth !== undefined && isNegation(pathTo(definition, at).at(-1));
  const body = restOf(definition, isNegated ? { ...resumption, truth: !truth } : resumption);
  const words = new Set(body.join("\n").match(/[\p{L}\p{N}_]+/gu));
  const parameters = [RESULT, ...resumption.variables].filter((variable) => words.has(variable));
  return [
    `def ${name}(${parameters.join(", ")}):`,
    ...indented(body.length > 0 ? body : ["return None"]),
  ].join("\n");
}
