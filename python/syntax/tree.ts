/** The syntax tree. It follows CPython's `ast` in names and in spans; absent parts are `undefined`. */
import type { Span } from "../source";

interface Syntax<Kind extends string> extends Span {
  readonly kind: Kind;
}

export interface Module extends Syntax<"Module"> {
  readonly body: readonly Statement[];
  /** In source order. Each span starts at its `#`. */
  readonly comments: readonly Span[];
}

export type BinaryOperator = "+" | "-" | "*" | "@" | "/" | "//" | "%" | "**" | "<<" | ">>" | "|" | "^" | "&";
export type UnaryOperator = "not" | "-" | "+" | "~";
export type CompareOperator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "is" | "is not" | "in" | "not in";

export interface Name extends Syntax<"Name"> {
  readonly id: string;
}
/** An int is a bigint and a float is a number. Adjacent string literals are already joined. */
export interface Constant extends Syntax<"Constant"> {
  readonly value: null | boolean | bigint | number | string;
}
export interface Imaginary extends Syntax<"Imaginary"> {
  readonly value: number;
}
export interface Bytes extends Syntax<"Bytes"> {
  readonly value: Uint8Array;
}
export type Ellipsis = Syntax<"Ellipsis">;
/** An f-string. Its constants are strings. */
export interface JoinedStr extends Syntax<"JoinedStr"> {
  readonly values: readonly (Constant | FormattedValue)[];
}
export interface FormattedValue extends Syntax<"FormattedValue"> {
  readonly value: Expression;
  readonly conversion: "r" | "s" | "a" | undefined;
  readonly formatSpec: JoinedStr | undefined;
}
export interface Attribute extends Syntax<"Attribute"> {
  readonly value: Expression;
  /** The name ends where the node ends. */
  readonly attr: string;
}
export interface Subscript extends Syntax<"Subscript"> {
  readonly value: Expression;
  /** A `Tuple` for `x[a, b]`. */
  readonly slice: Expression;
}
export interface Slice extends Syntax<"Slice"> {
  readonly lower: Expression | undefined;
  readonly upper: Expression | undefined;
  readonly step: Expression | undefined;
}
export interface Starred extends Syntax<"Starred"> {
  readonly value: Expression;
}
export interface Call extends Syntax<"Call"> {
  readonly func: Expression;
  readonly args: readonly Expression[];
  readonly keywords: readonly Keyword[];
}
export interface Keyword extends Syntax<"Keyword"> {
  /** Absent for `**value`. */
  readonly name: string | undefined;
  readonly value: Expression;
}
export interface BinOp extends Syntax<"BinOp"> {
  readonly left: Expression;
  readonly op: BinaryOperator;
  readonly right: Expression;
}
export interface UnaryOp extends Syntax<"UnaryOp"> {
  readonly op: UnaryOperator;
  readonly operand: Expression;
}
export interface BoolOp extends Syntax<"BoolOp"> {
  readonly op: "and" | "or";
  readonly values: readonly Expression[];
}
export interface Compare extends Syntax<"Compare"> {
  readonly left: Expression;
  readonly ops: readonly CompareOperator[];
  readonly comparators: readonly Expression[];
}
export interface IfExp extends Syntax<"IfExp"> {
  readonly test: Expression;
  readonly body: Expression;
  readonly orelse: Expression;
}
export interface NamedExpr extends Syntax<"NamedExpr"> {
  readonly target: Name;
  readonly value: Expression;
}
export interface Lambda extends Syntax<"Lambda"> {
  readonly parameters: readonly Parameter[];
  readonly body: Expression;
}
export interface List extends Syntax<"List"> {
  readonly elements: readonly Expression[];
}
export interface Tuple extends Syntax<"Tuple"> {
  readonly elements: readonly Expression[];
}
export interface SetDisplay extends Syntax<"Set"> {
  readonly elements: readonly Expression[];
}
export interface Dict extends Syntax<"Dict"> {
  /** A key is absent for `**value`. */
  readonly keys: readonly (Expression | undefined)[];
  readonly values: readonly Expression[];
}
export interface Comprehension extends Syntax<"Comprehension"> {
  readonly target: Expression;
  readonly iter: Expression;
  readonly ifs: readonly Expression[];
  readonly isAsync: boolean;
}
interface ElementComprehension<Kind extends string> extends Syntax<Kind> {
  readonly element: Expression;
  readonly generators: readonly Comprehension[];
}
export type ListComp = ElementComprehension<"ListComp">;
export type SetComp = ElementComprehension<"SetComp">;
export type GeneratorExp = ElementComprehension<"GeneratorExp">;
export interface DictComp extends Syntax<"DictComp"> {
  readonly key: Expression;
  readonly value: Expression;
  readonly generators: readonly Comprehension[];
}
export interface Await extends Syntax<"Await"> {
  readonly value: Expression;
}
export interface Yield extends Syntax<"Yield"> {
  readonly value: Expression | undefined;
}
export interface YieldFrom extends Syntax<"YieldFrom"> {
  readonly value: Expression;
}

export type Expression =
  | Name
  | Constant
  | Imaginary
  | Bytes
  | Ellipsis
  | JoinedStr
  | Attribute
  | Subscript
  | Slice
  | Starred
  | Call
  | BinOp
  | UnaryOp
  | BoolOp
  | Compare
  | IfExp
  | NamedExpr
  | Lambda
  | List
  | Tuple
  | SetDisplay
  | Dict
  | ListComp
  | SetComp
  | GeneratorExp
  | DictComp
  | Await
  | Yield
  | YieldFrom;

export type ParameterMode = "positional-only" | "positional" | "*args" | "keyword-only" | "**kwargs";

/** The span covers the name and the annotation, without stars or default. */
export interface Parameter extends Syntax<"Parameter"> {
  readonly name: string;
  readonly mode: ParameterMode;
  readonly annotation: Expression | undefined;
  readonly default: Expression | undefined;
}
/** The span starts at `def` (or `async`), after the decorators. */
export interface FunctionDef extends Syntax<"FunctionDef"> {
  readonly name: string;
  readonly nameSpan: Span;
  readonly decorators: readonly Expression[];
  readonly typeParameters: readonly Name[];
  /** In source order. */
  readonly parameters: readonly Parameter[];
  readonly returns: Expression | undefined;
  /** The offset just past the colon that ends the header. */
  readonly headerEnd: number;
  readonly body: readonly Statement[];
  readonly isAsync: boolean;
  /** Every comment from `def` to the end of the last line, such as `# type: (int) -> int`. */
  readonly comments: readonly Span[];
}
export interface ClassDef extends Syntax<"ClassDef"> {
  readonly name: string;
  readonly nameSpan: Span;
  readonly decorators: readonly Expression[];
  readonly typeParameters: readonly Name[];
  readonly bases: readonly Expression[];
  readonly keywords: readonly Keyword[];
  readonly body: readonly Statement[];
}
export interface Return extends Syntax<"Return"> {
  readonly value: Expression | undefined;
}
export interface Delete extends Syntax<"Delete"> {
  readonly targets: readonly Expression[];
}
export interface Assign extends Syntax<"Assign"> {
  readonly targets: readonly Expression[];
  readonly value: Expression;
}
export interface AugAssign extends Syntax<"AugAssign"> {
  readonly target: Name | Attribute | Subscript;
  readonly op: BinaryOperator;
  readonly value: Expression;
}
export interface AnnAssign extends Syntax<"AnnAssign"> {
  readonly target: Name | Attribute | Subscript;
  readonly annotation: Expression;
  readonly value: Expression | undefined;
}
export interface TypeAlias extends Syntax<"TypeAlias"> {
  readonly name: Name;
  readonly typeParameters: readonly Name[];
  readonly value: Expression;
}
export interface For extends Syntax<"For"> {
  readonly target: Expression;
  readonly iter: Expression;
  readonly body: readonly Statement[];
  readonly orelse: readonly Statement[];
  readonly isAsync: boolean;
}
export interface While extends Syntax<"While"> {
  readonly test: Expression;
  readonly body: readonly Statement[];
  readonly orelse: readonly Statement[];
}
/** `elif` is an `If` alone in `orelse`. */
export interface If extends Syntax<"If"> {
  readonly test: Expression;
  readonly body: readonly Statement[];
  readonly orelse: readonly Statement[];
}
export interface With extends Syntax<"With"> {
  readonly items: readonly WithItem[];
  readonly body: readonly Statement[];
  readonly isAsync: boolean;
}
export interface WithItem extends Syntax<"WithItem"> {
  readonly context: Expression;
  readonly target: Expression | undefined;
}
export interface Raise extends Syntax<"Raise"> {
  readonly exception: Expression | undefined;
  readonly cause: Expression | undefined;
}
export interface Try extends Syntax<"Try"> {
  readonly body: readonly Statement[];
  readonly handlers: readonly ExceptHandler[];
  readonly orelse: readonly Statement[];
  readonly finalbody: readonly Statement[];
  /** The handlers are `except*`. */
  readonly isStar: boolean;
}
export interface ExceptHandler extends Syntax<"ExceptHandler"> {
  readonly type: Expression | undefined;
  readonly name: string | undefined;
  readonly body: readonly Statement[];
}
export interface Assert extends Syntax<"Assert"> {
  readonly test: Expression;
  readonly message: Expression | undefined;
}
export interface Import extends Syntax<"Import"> {
  readonly names: readonly Alias[];
}
export interface ImportFrom extends Syntax<"ImportFrom"> {
  /** Empty for `from . import x`. */
  readonly module: string;
  /** How many dots lead. */
  readonly level: number;
  readonly names: readonly Alias[];
}
export interface Alias extends Syntax<"Alias"> {
  /** Dotted for `import a.b`, and `*` for a star import. */
  readonly name: string;
  readonly asName: string | undefined;
}
export interface Global extends Syntax<"Global"> {
  readonly names: readonly string[];
}
export interface Nonlocal extends Syntax<"Nonlocal"> {
  readonly names: readonly string[];
}
/** An expression as a statement. */
export interface Expr extends Syntax<"Expr"> {
  readonly value: Expression;
}
export type Pass = Syntax<"Pass">;
export type Break = Syntax<"Break">;
export type Continue = Syntax<"Continue">;
export interface Match extends Syntax<"Match"> {
  readonly subject: Expression;
  readonly cases: readonly MatchCase[];
}
export interface MatchCase extends Syntax<"MatchCase"> {
  readonly pattern: Pattern;
  readonly guard: Expression | undefined;
  readonly body: readonly Statement[];
}

export type Statement =
  | FunctionDef
  | ClassDef
  | Return
  | Delete
  | Assign
  | AugAssign
  | AnnAssign
  | TypeAlias
  | For
  | While
  | If
  | With
  | Raise
  | Try
  | Assert
  | Import
  | ImportFrom
  | Global
  | Nonlocal
  | Expr
  | Pass
  | Break
  | Continue
  | Match;

/** A literal or a dotted name. `None`, `True` and `False` match by identity. */
export interface MatchValue extends Syntax<"MatchValue"> {
  readonly value: Expression;
}
export interface MatchSequence extends Syntax<"MatchSequence"> {
  readonly patterns: readonly Pattern[];
}
export interface MatchMapping extends Syntax<"MatchMapping"> {
  readonly keys: readonly Expression[];
  readonly patterns: readonly Pattern[];
  readonly rest: string | undefined;
}
export interface MatchClass extends Syntax<"MatchClass"> {
  readonly class: Expression;
  readonly patterns: readonly Pattern[];
  readonly keywordNames: readonly string[];
  readonly keywordPatterns: readonly Pattern[];
}
export interface MatchStar extends Syntax<"MatchStar"> {
  readonly name: string | undefined;
}
/** A capture, `pattern as name`, or with neither part the wildcard. */
export interface MatchAs extends Syntax<"MatchAs"> {
  readonly pattern: Pattern | undefined;
  readonly name: string | undefined;
}
export interface MatchOr extends Syntax<"MatchOr"> {
  readonly patterns: readonly Pattern[];
}

export type Pattern = MatchValue | MatchSequence | MatchMapping | MatchClass | MatchStar | MatchAs | MatchOr;

export type Node =
  | Module
  | Statement
  | Expression
  | Pattern
  | FormattedValue
  | Keyword
  | Comprehension
  | Parameter
  | WithItem
  | ExceptHandler
  | Alias
  | MatchCase;

export interface SyntaxFault {
  readonly message: string;
  readonly span: Span;
}
