import type { Span } from "../source";
import type { Token } from "./lexer";
import { numberLiteral, stringLiteral } from "./literals";
import { TokenReader } from "./tokens";
import type * as Tree from "./tree";

type Expression = Tree.Expression;

export const BINARY_OPERATORS = new Map<Token, { op: Tree.BinaryOperator; precedence: number }>(
  ([["|"], ["^"], ["&"], ["<<", ">>"], ["+", "-"], ["*", "/", "//", "%", "@"]] as const).flatMap(
    (level, precedence) => level.map((op) => [op, { op, precedence }] as const),
  ),
);
const COMPARISONS = new Map<Token, Tree.CompareOperator>(
  (["==", "!=", "<", "<=", ">", ">=", "in"] as const).map((op) => [op, op]),
);
const EXPRESSION_STARTS = new Set(
  "<name> <number> <string> ( [ { - + ~ * ... not lambda await None True False".split(" "),
);
const ARCHIVE_ATTRIBUTE = /\.(\d\w*)/y;

export class ExpressionParser extends TokenReader {
  /** Archives name the children of containers by number, as in `self.0`. */
  allowsNumericNames = false;

  atExpression(): boolean {
    return EXPRESSION_STARTS.has(this.token);
  }

  /** One expression, or several between commas as a tuple. */
  expressionList(item: () => Expression = () => this.starredOr(false)): Expression {
    const { file, start } = this;
    const first = item();
    if (this.token !== ",") return first;
    const elements = [first];
    while (this.accept(",") && this.atExpression()) elements.push(item());
    return { kind: "Tuple", file, start, end: this.previousEnd, elements };
  }

  yieldOrList(): Expression {
    const { file, start } = this;
    if (!this.accept("yield")) return this.expressionList();
    if (this.accept("from")) {
      const value = this.expression();
      return { kind: "YieldFrom", file, start, end: this.previousEnd, value };
    }
    const value = this.atExpression() ? this.expressionList() : undefined;
    return { kind: "Yield", file, start, end: this.previousEnd, value };
  }

  /** The targets of `for`, which stop before `in`. */
  targetList(): Expression {
    return this.checkTarget(this.expressionList(() => this.target()));
  }

  target(): Expression {
    return this.at("*") ? this.starredOr(false) : this.binary(0);
  }

  checkTarget(target: Expression): Expression {
    if (target.kind === "Tuple" || target.kind === "List") {
      const stars = target.elements.filter((element) => element.kind === "Starred");
      if (stars.length > 1) this.fail("Only one target can be starred.", stars[1].start, stars[1].end);
      for (const item of target.elements) this.checkTarget(item.kind === "Starred" ? item.value : item);
      return target;
    }
    return this.checkSingleTarget(target);
  }

  checkSingleTarget(target: Expression): Tree.Name | Tree.Attribute | Tree.Subscript {
    if (target.kind === "Name" || target.kind === "Attribute" || target.kind === "Subscript") return target;
    return this.fail("This expression cannot be assigned to.", target.start, target.end);
  }

  starredOr(allowsWalrus: boolean): Expression {
    const { file, start } = this;
    if (!this.accept("*")) return allowsWalrus ? this.namedExpression() : this.expression();
    const value = this.binary(0);
    return { kind: "Starred", file, start, end: this.previousEnd, value };
  }

  namedExpression(): Expression {
    const { file, start } = this;
    const target = this.expression();
    if (this.token !== ":=") return target;
    if (target.kind !== "Name") this.fail("':=' assigns only to a name.", target.start, target.end);
    this.next();
    const value = this.expression();
    return { kind: "NamedExpr", file, start, end: this.previousEnd, target, value };
  }

  expression(): Expression {
    const { file, start } = this;
    this.descend();
    let result: Expression;
    if (this.accept("lambda")) {
      const parameters = this.parameters(":");
      const body = this.expression();
      result = { kind: "Lambda", file, start, end: this.previousEnd, parameters, body };
    } else {
      result = this.boolean("or");
      if (this.accept("if")) {
        const test = this.boolean("or");
        this.expect("else");
        const orelse = this.expression();
        result = { kind: "IfExp", file, start, end: this.previousEnd, test, body: result, orelse };
      }
    }
    this.ascend();
    return result;
  }

  /** Up to and including `closer`, which is a colon for a lambda. */
  parameters(closer: ")" | ":"): Tree.Parameter[] {
    let parameters: Tree.Parameter[] = [];
    let mode: Tree.ParameterMode = "positional";
    this.commaSeparated(closer, () => {
      if (parameters.at(-1)?.mode === "**kwargs") this.fail("No parameter can follow the '**' parameter.");
      if (mode === "positional" && parameters.length > 0 && this.accept("/")) {
        parameters = parameters.map((parameter) => ({ ...parameter, mode: "positional-only" }));
      } else if (mode === "positional" && this.accept("*")) {
        mode = "keyword-only";
        if (this.token !== ",") parameters.push(this.parameter("*args", closer, parameters));
      } else parameters.push(this.parameter(this.accept("**") ? "**kwargs" : mode, closer, parameters));
    });
    return parameters;
  }

  private parameter(
    mode: Tree.ParameterMode,
    closer: Token,
    earlier: readonly Tree.Parameter[],
  ): Tree.Parameter {
    const { file, start } = this;
    const name = this.identifier();
    const annotation = closer === ")" && this.accept(":") ? this.starredOr(false) : undefined;
    const end = this.previousEnd;
    const initial = !mode.startsWith("*") && this.accept("=") ? this.expression() : undefined;
    if (earlier.some((other) => other.name === name))
      this.fail(`The parameter '${name}' is repeated.`, start, end);
    if (mode === "positional" && !initial && earlier.at(-1)?.default) {
      this.fail(`'${name}' needs a default, because the parameter before it has one.`, start, end);
    }
    return { kind: "Parameter", file, start, end, name, mode, annotation, default: initial };
  }

  private boolean(op: "and" | "or"): Expression {
    const { file, start } = this;
    const first = op === "or" ? this.boolean("and") : this.comparison();
    if (this.token !== op) return first;
    const values = [first];
    while (this.accept(op)) values.push(op === "or" ? this.boolean("and") : this.comparison());
    return { kind: "BoolOp", file, start, end: this.previousEnd, op, values };
  }

  private comparison(): Expression {
    const { file, start } = this;
    if (this.token === "not") return this.prefixed("not");
    const left = this.binary(0);
    let op = this.comparisonOperator();
    if (!op) return left;
    const ops: Tree.CompareOperator[] = [];
    const comparators: Expression[] = [];
    for (; op; op = this.comparisonOperator()) {
      ops.push(op);
      comparators.push(this.binary(0));
    }
    return { kind: "Compare", file, start, end: this.previousEnd, left, ops, comparators };
  }

  private comparisonOperator(): Tree.CompareOperator | undefined {
    if (this.accept("is")) return this.accept("not") ? "is not" : "is";
    if (this.accept("not")) {
      this.expect("in");
      return "not in";
    }
    const op = COMPARISONS.get(this.token);
    if (op) this.next();
    return op;
  }

  binary(lowest: number): Expression {
    const { file, start } = this;
    let left = this.factor();
    for (let links = 0; ; links++) {
      const operator = BINARY_OPERATORS.get(this.token);
      if (!operator || operator.precedence < lowest) return left;
      this.checkChain(links);
      this.next();
      const right = this.binary(operator.precedence + 1);
      left = { kind: "BinOp", file, start, end: this.previousEnd, left, op: operator.op, right };
    }
  }

  private prefixed(op: Tree.UnaryOperator): Expression {
    const { file, start } = this;
    this.next();
    this.descend();
    const operand = op === "not" ? this.comparison() : this.factor();
    this.ascend();
    return { kind: "UnaryOp", file, start, end: this.previousEnd, op, operand };
  }

  private factor(): Expression {
    const { file, start, token } = this;
    if (token === "-" || token === "+" || token === "~") return this.prefixed(token);
    if (token === "await") this.next();
    let left = this.primary();
    if (token === "await") left = { kind: "Await", file, start, end: this.previousEnd, value: left };
    if (!this.accept("**")) return left;
    this.descend();
    const right = this.factor();
    this.ascend();
    return { kind: "BinOp", file, start, end: this.previousEnd, left, op: "**", right };
  }

  private primary(): Expression {
    const { file, start } = this;
    let value = this.atom();
    for (let links = 0; ; links++) {
      const attr = this.accept(".") ? this.attributeName() : this.numericAttribute();
      if (attr !== undefined) value = { kind: "Attribute", file, start, end: this.previousEnd, value, attr };
      else if (this.token === "(") {
        const { args, keywords } = this.callArguments();
        value = { kind: "Call", file, start, end: this.previousEnd, func: value, args, keywords };
      } else if (this.accept("[")) {
        const slice = this.subscripts();
        value = { kind: "Subscript", file, start, end: this.previousEnd, value, slice };
      } else return value;
      this.checkChain(links);
    }
  }

  private attributeName(): string {
    if (this.allowsNumericNames && /^[a-z]/i.test(this.token)) this.token = "<name>";
    return this.identifier();
  }

  private numericAttribute(): string | undefined {
    if (!this.allowsNumericNames || this.token !== "<number>") return undefined;
    ARCHIVE_ATTRIBUTE.lastIndex = this.start;
    const name = ARCHIVE_ATTRIBUTE.exec(this.text)?.[1];
    if (name === undefined) return undefined;
    this.end = ARCHIVE_ATTRIBUTE.lastIndex;
    this.next();
    return name;
  }

  callArguments(): { args: Expression[]; keywords: Tree.Keyword[] } {
    const { file, start: open } = this;
    const args: Expression[] = [];
    const keywords: Tree.Keyword[] = [];
    const addKeyword = (start: number, name: string | undefined): void => {
      if (name !== undefined && keywords.some((keyword) => keyword.name === name)) {
        this.fail(`The argument '${name}' is given twice.`, start, start + name.length);
      }
      const value = this.expression();
      keywords.push({ kind: "Keyword", file, start, end: this.previousEnd, name, value });
    };
    this.next();
    this.commaSeparated(")", () => {
      const { start } = this;
      if (this.accept("**")) return addKeyword(start, undefined);
      if (this.accept("*")) {
        const value = this.expression();
        return void args.push({ kind: "Starred", file, start, end: this.previousEnd, value });
      }
      const element = this.namedExpression();
      if (element.kind === "Name" && this.accept("=")) return addKeyword(start, element.id);
      if (keywords.length > 0) {
        this.blameOpenBracket();
        this.fail("A positional argument cannot follow a keyword argument.", start, element.end);
      }
      if (!this.atComprehension()) return void args.push(element);
      const generators = this.comprehensions();
      args.push({ kind: "GeneratorExp", file, start: open, end: this.end, element, generators });
    });
    return { args, keywords };
  }

  private subscripts(): Expression {
    const { file, start } = this;
    let slice = this.sliceItem();
    if (this.token === "," || slice.kind === "Starred") {
      const elements = [slice];
      while (this.accept(",") && !this.at("]")) elements.push(this.sliceItem());
      slice = { kind: "Tuple", file, start, end: this.previousEnd, elements };
    }
    this.expect("]");
    return slice;
  }

  private sliceItem(): Expression {
    const { file, start } = this;
    const lower = this.at(":") ? undefined : this.starredOr(true);
    if (lower && !this.at(":")) return lower;
    this.next();
    const upper = this.atExpression() ? this.expression() : undefined;
    const step = this.accept(":") && this.atExpression() ? this.expression() : undefined;
    return { kind: "Slice", file, start, end: this.previousEnd, lower, upper, step };
  }

  private atComprehension(): boolean {
    return this.token === "for" || this.token === "async";
  }

  private comprehensions(): Tree.Comprehension[] {
    const generators: Tree.Comprehension[] = [];
    while (this.atComprehension()) {
      const { file, start } = this;
      const isAsync = this.accept("async");
      this.expect("for");
      const target = this.targetList();
      this.expect("in");
      const iter = this.boolean("or");
      const ifs: Expression[] = [];
      while (this.accept("if")) ifs.push(this.boolean("or"));
      generators.push({
        kind: "Comprehension",
        file,
        start,
        end: this.previousEnd,
        target,
        iter,
        ifs,
        isAsync,
      });
    }
    return generators;
  }

  atom(): Expression {
    const { file, start, end, token, name } = this;
    switch (token) {
      case "<name>":
        this.next();
        return { kind: "Name", file, start, end, id: name };
      case "<number>":
        this.next();
        return numberLiteral(file, start, end);
      case "<string>":
        return this.strings();
      case "None":
      case "True":
      case "False":
        this.next();
        return { kind: "Constant", file, start, end, value: token === "None" ? null : token === "True" };
      case "...":
        this.next();
        return { kind: "Ellipsis", file, start, end };
      case "(":
        return this.parenthesized();
      case "[":
        this.next();
        if (this.accept("]")) return { kind: "List", file, start, end: this.previousEnd, elements: [] };
        return this.display("List", "ListComp", "]", start, this.starredOr(true));
      case "{":
        return this.braced();
      default:
        return this.unexpected("an expression");
    }
  }

  private strings(): Expression {
    const tokens: Span[] = [];
    for (; this.token === "<string>"; this.next())
      tokens.push({ file: this.file, start: this.start, end: this.end });
    return stringLiteral(tokens, parseFragment);
  }

  private parenthesized(): Expression {
    const { file, start } = this;
    this.next();
    if (this.accept(")")) return { kind: "Tuple", file, start, end: this.previousEnd, elements: [] };
    const first = this.at("yield") ? this.yieldOrList() : this.starredOr(true);
    if (first.kind !== "Starred" && this.accept(")")) return first;
    return this.display("Tuple", "GeneratorExp", ")", start, first);
  }

  private display(
    kind: "List" | "Tuple" | "Set",
    comprehension: "ListComp" | "GeneratorExp" | "SetComp",
    closer: Token,
    start: number,
    element: Expression,
  ): Expression {
    const { file } = this;
    if (this.atComprehension()) {
      const generators = this.comprehensions();
      this.expect(closer);
      return { kind: comprehension, file, start, end: this.previousEnd, element, generators };
    }
    if (!this.accept(",") && this.token !== closer) this.unexpected(`',' or '${closer}'`);
    const elements = [element].concat(this.commaSeparated(closer, () => this.starredOr(true)));
    return { kind, file, start, end: this.previousEnd, elements };
  }

  private braced(): Expression {
    const { file, start } = this;
    const keys: (Expression | undefined)[] = [];
    const values: Expression[] = [];
    this.next();
    if (!this.at("}") && !this.at("**")) {
      const key = this.starredOr(true);
      if (!this.accept(":")) return this.display("Set", "SetComp", "}", start, key);
      const value = this.expression();
      if (this.atComprehension()) {
        const generators = this.comprehensions();
        this.expect("}");
        return { kind: "DictComp", file, start, end: this.previousEnd, key, value, generators };
      }
      keys.push(key);
      values.push(value);
      if (!this.accept(",") && !this.at("}")) this.unexpected("',' or '}'");
    }
    this.commaSeparated("}", () => {
      const key = this.accept("**") ? undefined : this.expression();
      if (key) this.expect(":");
      keys.push(key);
      values.push(key ? this.expression() : this.binary(0));
    });
    return { kind: "Dict", file, start, end: this.previousEnd, keys, values };
  }
}

/** The expression that fills a stretch of a file. Throws `ParseFailure`. */
export function parseFragment({ file, start, end }: Span): Expression {
  const parser = new ExpressionParser(file, start, end, true);
  parser.next();
  const expression = parser.yieldOrList();
  parser.expect("<end>");
  return expression;
}
