/** Which variables a piece of code has. */
import type { Layout } from "../objects/frame";
import { mangled } from "../protocols/classes";
import { textOf } from "../source";
import type { Expression, Node, Statement } from "../syntax/tree";
import { forEachChild, walk } from "../syntax/walk";

export class Scope implements Layout {
  readonly slots = new Map<string, number>();
  readonly globals = new Set<string>();
  readonly nonlocals = new Set<string>();
  /** Expressions around a `yield` that were evaluated beforehand, and the slots that hold their values. */
  readonly precomputed = new Map<Expression, number>();
  readonly className: string | undefined;
  postponesAnnotations: boolean;
  isGenerator = false;
  /** Its code reports to the machine's watcher. */
  isWatched = false;
  private slotCount = 0;

  constructor(
    readonly kind: Layout["kind"],
    readonly name: string,
    readonly parent?: Scope,
  ) {
    this.className = kind === "class" ? name : parent?.className;
    this.postponesAnnotations = parent?.postponesAnnotations ?? false;
  }

  mangle(name: string): string {
    return mangled(name, this.className);
  }

  /** The `__qualname__` of something defined here. */
  qualify(name: string): string {
    if (!this.parent) return name;
    return this.parent.qualify(`${this.name}${this.kind === "function" ? ".<locals>" : ""}.${name}`);
  }

  declare(rawName: string): void {
    const name = this.mangle(rawName);
    if (!this.slots.has(name) && !this.globals.has(name) && !this.nonlocals.has(name)) {
      this.slots.set(name, this.slotCount++);
    }
  }

  newTemporary(): number {
    return this.slotCount++;
  }

  /** Declares what `code` binds. */
  declareAll(code: readonly (Statement | Expression)[]): void {
    const names: string[] = [];
    for (const node of code) {
      collectBindings(node, names, (statement) => {
        for (const name of statement.names)
          this[statement.kind === "Global" ? "globals" : "nonlocals"].add(this.mangle(name));
      });
    }
    if (this.kind === "function") for (const name of names) this.declare(name);
  }
}

export function targetNames(target: Expression | undefined, names: string[] = []): string[] {
  if (target?.kind === "Name") names.push(target.id);
  else if (target?.kind === "Starred") targetNames(target.value, names);
  else if (target?.kind === "Tuple" || target?.kind === "List")
    for (const item of target.elements) targetNames(item, names);
  return names;
}

type Declaration = Extract<Statement, { kind: "Global" | "Nonlocal" }>;

/** The names that a statement binds in its own scope. */
export function boundNames(statement: Statement): string[] {
  const names: string[] = [];
  collectBindings(statement, names, () => {});
  return names;
}

function collectBindings(root: Node, names: string[], declare: (statement: Declaration) => void): void {
  // Most code has no `:=`, and then its expressions need no visit.
  const hasWalrus = textOf(root).includes(":=");
  const visit = (node: Node): void => {
    switch (node.kind) {
      case "FunctionDef":
      case "ClassDef":
        return void names.push(node.name, ...node.typeParameters.map(({ id }) => id));
      case "TypeAlias":
        return void names.push(node.name.id, ...node.typeParameters.map(({ id }) => id));
      case "Global":
      case "Nonlocal":
        return declare(node);
      case "Lambda":
        return;
      case "Assign":
      case "Delete":
        for (const target of node.targets) targetNames(target, names);
        if (!hasWalrus) return;
        break;
      case "AugAssign":
      case "AnnAssign":
      case "For":
      case "WithItem":
      case "NamedExpr":
        targetNames(node.target, names);
        break;
      case "Alias":
        return void names.push(node.asName ?? node.name.split(".")[0]);
      case "ExceptHandler":
      case "MatchAs":
      case "MatchStar":
        if (node.name) names.push(node.name);
        break;
      case "MatchMapping":
        if (node.rest) names.push(node.rest);
        break;
      case "Expr":
      case "Return":
      case "Raise":
      case "Assert":
      case "Call":
      case "Compare":
      case "BoolOp":
        if (!hasWalrus) return;
    }
    forEachChild(node, visit);
  };
  visit(root);
}

/** Whether running `root` can yield, which the bodies of inner functions cannot make it do. */
export function containsYield(root: Node): boolean {
  let found = false;
  if (!textOf(root).includes("yield")) return false;
  walk(root, (node) => {
    found ||= node.kind === "Yield" || node.kind === "YieldFrom";
    return !found && node.kind !== "FunctionDef" && node.kind !== "Lambda" && node.kind !== "ClassDef";
  });
  return found;
}
