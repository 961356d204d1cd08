// What the source minifier needs to know of a syntax tree, and how it changes the text.
import { type Span, textOf } from "#python/source";
import type { Expression, Name, Node, Statement } from "#python/syntax/tree";
import { forEachChild, walk } from "#python/syntax/walk";

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const replace = ({ start, end }: Pick<Span, "start" | "end">, text: string): Edit => ({
  start,
  end,
  text,
});

/** The span's text after the edits. An edit inside an earlier one is dropped. */
export function edited({ file, start, end }: Span, edits: readonly Edit[]): string {
  let [text, at] = ["", start];
  for (const edit of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (edit.start < at || edit.end > end) continue;
    text += file.text.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return text + file.text.slice(at, end);
}

/** A statement with its decorators. */
export function whole(statement: Statement): Span {
  const { file, start, end } = statement;
  const first = "decorators" in statement ? statement.decorators.at(0) : undefined;
  return { file, start: first ? file.text.lastIndexOf("@", first.start) : start, end };
}

export function indentOf({ file, start }: Span): string {
  return /^[ \t]*/.exec(file.lineText(file.positionAt(start).line))?.[0] ?? "";
}

/** Moves every line but the first from one indentation to another. */
export function reindented(text: string, from: string, to: string): string {
  const [first, ...rest] = text.split(/\r\n?|\n/);
  const move = (line: string): string => (line.startsWith(from) ? to + line.slice(from.length) : line);
  return [first, ...rest.map((line) => (line.trim() === "" ? "" : move(line)))].join("\n");
}

export function nodesOf(root: Node): Node[] {
  const nodes: Node[] = [];
  walk(root, (node) => void nodes.push(node));
  return nodes;
}

export function parentsOf(root: Node): Map<Node, Node> {
  const parents = new Map<Node, Node>();
  walk(root, (node) => forEachChild(node, (child) => parents.set(child, node)));
  return parents;
}

export function blocksOf(node: Node): (readonly Statement[])[] {
  const body = "body" in node && Array.isArray(node.body) ? [node.body] : [];
  const orelse = "orelse" in node && Array.isArray(node.orelse) ? [node.orelse] : [];
  return [...body, ...orelse, ...(node.kind === "Try" ? [node.finalbody] : [])].filter(
    (block) => block.length > 0,
  );
}

export function targetNames(target: Expression | undefined): Name[] {
  if (target?.kind === "Name") return [target];
  if (target?.kind === "Starred") return targetNames(target.value);
  return target?.kind === "Tuple" || target?.kind === "List" ? target.elements.flatMap(targetNames) : [];
}

/** The names that this very node assigns. */
export function assignedBy(node: Node): Name[] {
  if (node.kind === "Assign") return node.targets.flatMap(targetNames);
  return "target" in node ? targetNames(node.target) : [];
}

function boundBy(node: Node): string[] {
  if (node.kind === "Alias") return [node.asName ?? node.name.split(".")[0]];
  if (node.kind === "ExceptHandler" || node.kind === "MatchAs") return node.name ? [node.name] : [];
  if (node.kind === "FunctionDef" || node.kind === "ClassDef") return [node.name];
  return assignedBy(node).map(({ id }) => id);
}

const isScope = (node: Node): boolean => ["FunctionDef", "ClassDef", "Lambda"].includes(node.kind);

/** A comprehension's variables count as those of the scope around it. */
export function namesBoundIn(body: readonly Node[]): string[] {
  const names: string[] = [];
  for (const statement of body)
    walk(statement, (node) => {
      names.push(...boundBy(node));
      return !isScope(node);
    });
  return names;
}

/** The uses of names that nothing inside `root` binds. */
export function freeNames(root: Node): Name[] {
  const found: Name[] = [];
  // A function does not see the variables of the class around it.
  const visit = (node: Node, visible: ReadonlySet<string>, inherited: ReadonlySet<string>): void => {
    if (node.kind === "Name" && !visible.has(node.id)) found.push(node);
    const opens = node.kind === "Module" || isScope(node);
    const body: readonly Node[] = node.kind === "Lambda" ? [node.body] : opens ? blocksOf(node).flat() : [];
    const parameters = "parameters" in node ? node.parameters.map(({ name }) => name) : [];
    const inner = opens ? new Set([...inherited, ...parameters, ...namesBoundIn(body)]) : visible;
    const passedOn = node.kind === "ClassDef" ? inherited : inner;
    forEachChild(node, (child) =>
      body.includes(child) ? visit(child, inner, passedOn) : visit(child, visible, inherited),
    );
  };
  visit(root, new Set(), new Set());
  return found;
}

export const isTypeComment = (comment: Span): boolean => /^#\s*type:(?!\s*ignore)/.test(textOf(comment));

/** Blank lines and comments aside. */
export const linesOfCode = (text: string): number => text.match(/^[ \t]*[^\s#]/gm)?.length ?? 0;
