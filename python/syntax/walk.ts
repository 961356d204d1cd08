import type { Node } from "./tree";

type Fields = { readonly [N in Node as N["kind"]]: readonly (keyof N)[] };

/** The fields of each kind of node that hold other nodes, in source order. */
const CHILD_FIELDS: Fields = {
  Module: ["body"],
  Name: [],
  Constant: [],
  Imaginary: [],
  Bytes: [],
  Ellipsis: [],
  JoinedStr: ["values"],
  FormattedValue: ["value", "formatSpec"],
  Attribute: ["value"],
  Subscript: ["value", "slice"],
  Slice: ["lower", "upper", "step"],
  Starred: ["value"],
  Call: ["func", "args", "keywords"],
  Keyword: ["value"],
  BinOp: ["left", "right"],
  UnaryOp: ["operand"],
  BoolOp: ["values"],
  Compare: ["left", "comparators"],
  IfExp: ["body", "test", "orelse"],
  NamedExpr: ["target", "value"],
  Lambda: ["parameters", "body"],
  List: ["elements"],
  Tuple: ["elements"],
  Set: ["elements"],
  Dict: ["keys", "values"],
  Comprehension: ["target", "iter", "ifs"],
  ListComp: ["element", "generators"],
  SetComp: ["element", "generators"],
  GeneratorExp: ["element", "generators"],
  DictComp: ["key", "value", "generators"],
  Await: ["value"],
  Yield: ["value"],
  YieldFrom: ["value"],
  Parameter: ["annotation", "default"],
  FunctionDef: ["decorators", "typeParameters", "parameters", "returns", "body"],
  ClassDef: ["decorators", "typeParameters", "bases", "keywords", "body"],
  Return: ["value"],
  Delete: ["targets"],
  Assign: ["targets", "value"],
  AugAssign: ["target", "value"],
  AnnAssign: ["target", "annotation", "value"],
  TypeAlias: ["name", "typeParameters", "value"],
  For: ["target", "iter", "body", "orelse"],
  While: ["test", "body", "orelse"],
  If: ["test", "body", "orelse"],
  With: ["items", "body"],
  WithItem: ["context", "target"],
  Raise: ["exception", "cause"],
  Try: ["body", "handlers", "orelse", "finalbody"],
  ExceptHandler: ["type", "body"],
  Assert: ["test", "message"],
  Import: ["names"],
  ImportFrom: ["names"],
  Alias: [],
  Global: [],
  Nonlocal: [],
  Expr: ["value"],
  Pass: [],
  Break: [],
  Continue: [],
  Match: ["subject", "cases"],
  MatchCase: ["pattern", "guard", "body"],
  MatchValue: ["value"],
  MatchSequence: ["patterns"],
  MatchMapping: ["keys", "patterns"],
  MatchClass: ["class", "patterns", "keywordPatterns"],
  MatchStar: [],
  MatchAs: ["pattern"],
  MatchOr: ["patterns"],
};

export function forEachChild(node: Node, visit: (child: Node) => void): void {
  for (const field of CHILD_FIELDS[node.kind]) {
    const child: Node | (Node | undefined)[] | undefined = Reflect.get(node, field);
    if (Array.isArray(child)) {
      for (const item of child) if (item) visit(item);
    } else if (child) visit(child);
  }
}

/** Visits a node and all below it. `visit` returns `false` to leave out what lies below a node. */
export function walk(node: Node, visit: (node: Node) => boolean | void): void {
  const step = (current: Node): void => {
    if (visit(current) !== false) forEachChild(current, step);
  };
  step(node);
}
