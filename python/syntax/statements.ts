import type { Span } from "../source";
import { parseCasePattern } from "./patterns";
import { blockEnd, commentsIn } from "./scanning";
import { SimpleStatementParser } from "./simple-statements";
import type * as Tree from "./tree";

type Statement = Tree.Statement;

export class StatementParser extends SimpleStatementParser {
  /** Leaves each function's body unread until it is asked for. */
  defersBodies = false;

  statement(into: Statement[]): void {
    const compound = this.compoundStatement();
    if (compound) into.push(compound);
    else this.simpleStatements(into);
  }

  private compoundStatement(): Statement | undefined {
    const { start } = this;
    switch (this.token) {
      case "<indent>":
        return this.fail("This line is indented, but no block starts before it.");
      case "@":
      case "def":
      case "class":
        return this.definition();
      case "if":
        return this.ifStatement(0);
      case "while":
        return this.whileStatement();
      case "for":
        return this.forStatement(start, false);
      case "with":
        return this.withStatement(start, false);
      case "try":
        return this.tryStatement();
      case "async":
        this.next();
        if (this.at("for")) return this.forStatement(start, true);
        return this.at("with") ? this.withStatement(start, true) : this.functionDefinition(start, [], true);
      default:
        return this.at("<name>") && this.name === "match" ? this.matchStatement() : undefined;
    }
  }

  /** From the colon on. */
  private block(): Statement[] {
    this.expect(":");
    const body: Statement[] = [];
    if (!this.accept("<newline>")) this.simpleStatements(body);
    else this.indented(() => this.statement(body));
    return body;
  }

  private indented(item: () => void): void {
    if (!this.at("<indent>"))
      this.fail("An indented block must follow.", this.previousEnd - 1, this.previousEnd);
    this.next();
    this.descend();
    while (!this.at("<dedent>")) item();
    this.ascend();
    this.next();
  }

  private blockWithin(inFunction: boolean, inLoop: boolean): Statement[] {
    const outer = { inFunction: this.inFunction, inLoop: this.inLoop };
    this.inFunction = inFunction;
    this.inLoop = inLoop;
    const body = this.block();
    this.inFunction = outer.inFunction;
    this.inLoop = outer.inLoop;
    return body;
  }

  private elseBlock(): Statement[] {
    return this.accept("else") ? this.block() : [];
  }

  private ifStatement(links: number): Tree.If {
    const { file, start } = this;
    this.checkChain(links);
    this.next();
    const test = this.namedExpression();
    const body = this.block();
    const orelse = this.at("elif") ? [this.ifStatement(links + 1)] : this.elseBlock();
    return { kind: "If", file, start, end: this.previousEnd, test, body, orelse };
  }

  private whileStatement(): Tree.While {
    const { file, start } = this;
    this.next();
    const test = this.namedExpression();
    const body = this.blockWithin(this.inFunction, true);
    const orelse = this.elseBlock();
    return { kind: "While", file, start, end: this.previousEnd, test, body, orelse };
  }

  private forStatement(start: number, isAsync: boolean): Tree.For {
    this.next();
    const target = this.targetList();
    this.expect("in");
    const iter = this.expressionList();
    const body = this.blockWithin(this.inFunction, true);
    const orelse = this.elseBlock();
    return {
      kind: "For",
      file: this.file,
      start,
      end: this.previousEnd,
      target,
      iter,
      body,
      orelse,
      isAsync,
    };
  }

  private withStatement(start: number, isAsync: boolean): Tree.With {
    const item = (): Tree.WithItem => {
      const { file, start: itemStart } = this;
      const context = this.expression();
      const target = this.accept("as") ? this.checkTarget(this.target()) : undefined;
      return { kind: "WithItem", file, start: itemStart, end: this.previousEnd, context, target };
    };
    const bracketed = (): Tree.WithItem[] | undefined => {
      this.next();
      const items = this.commaSeparated(")", item);
      return this.at(":") && items.length > 0 ? items : undefined;
    };
    this.next();
    const items = (this.at("(") ? this.attempt(bracketed) : undefined) ?? this.oneOrMore(item);
    const body = this.block();
    return { kind: "With", file: this.file, start, end: this.previousEnd, items, body, isAsync };
  }

  private tryStatement(): Tree.Try {
    const { file, start, end } = this;
    this.next();
    const body = this.block();
    const handlers: Tree.ExceptHandler[] = [];
    let isStar = false;
    while (this.at("except")) {
      const from = this.start;
      this.next();
      isStar = this.accept("*");
      const type = this.at(":") ? undefined : this.expression();
      const name = this.accept("as") ? this.identifier() : undefined;
      const handler = this.block();
      handlers.push({
        kind: "ExceptHandler",
        file,
        start: from,
        end: this.previousEnd,
        type,
        name,
        body: handler,
      });
    }
    const orelse = handlers.length > 0 ? this.elseBlock() : [];
    const finalbody = this.accept("finally") ? this.block() : [];
    if (handlers.length + finalbody.length === 0)
      this.fail("This 'try' needs an 'except' or a 'finally'.", start, end);
    return { kind: "Try", file, start, end: this.previousEnd, body, handlers, orelse, finalbody, isStar };
  }

  private matchStatement(): Tree.Match | undefined {
    const { file, start } = this;
    const subject = this.attempt(() => {
      this.next();
      const value = this.expressionList(() => this.starredOr(true));
      return this.accept(":") && this.accept("<newline>") ? value : undefined;
    });
    if (!subject) return undefined;
    const cases: Tree.MatchCase[] = [];
    this.indented(() => {
      const from = this.start;
      if (!this.at("<name>") || this.name !== "case") this.unexpected("'case'");
      this.next();
      const pattern = parseCasePattern(this);
      const guard = this.accept("if") ? this.namedExpression() : undefined;
      const body = this.block();
      cases.push({ kind: "MatchCase", file, start: from, end: this.previousEnd, pattern, guard, body });
    });
    return { kind: "Match", file, start, end: this.previousEnd, subject, cases };
  }

  private definition(): Tree.FunctionDef | Tree.ClassDef {
    const decorators: Tree.Expression[] = [];
    while (this.accept("@")) {
      decorators.push(this.namedExpression());
      this.expect("<newline>");
    }
    const { file, start } = this;
    if (!this.accept("class")) return this.functionDefinition(start, decorators, this.accept("async"));
    const nameSpan = this.nameNode();
    const typeParameters = this.typeParameters();
    const { args: bases, keywords } = this.at("(") ? this.callArguments() : { args: [], keywords: [] };
    const body = this.blockWithin(false, false);
    const end = this.previousEnd;
    const name = nameSpan.id;
    return {
      kind: "ClassDef",
      file,
      start,
      end,
      name,
      nameSpan,
      decorators,
      typeParameters,
      bases,
      keywords,
      body,
    };
  }

  private functionDefinition(
    start: number,
    decorators: Tree.Expression[],
    isAsync: boolean,
  ): Tree.FunctionDef {
    const { file } = this;
    this.expect("def");
    const nameSpan = this.nameNode();
    const typeParameters = this.typeParameters();
    this.expect("(");
    const parameters = this.parameters(")");
    const returns = this.accept("->") ? this.expression() : undefined;
    const headerEnd = this.end;
    const readBody = this.functionBody();
    const end = this.previousEnd;
    let comments: Span[] | undefined;
    return {
      kind: "FunctionDef",
      file,
      start,
      end,
      name: nameSpan.id,
      nameSpan,
      decorators,
      typeParameters,
      parameters,
      returns,
      headerEnd,
      isAsync,
      get body() {
        return readBody();
      },
      get comments() {
        return (comments ??= commentsIn({ file, start, end }));
      },
    };
  }

  private functionBody(): () => Statement[] {
    const { file, start, indent } = this;
    const canDefer = this.defersBodies && this.at(":") && indent.columns === indent.characters;
    const end = canDefer ? blockEnd(this.text, this.end, indent.columns) : undefined;
    let body = end === undefined ? this.blockWithin(true, false) : undefined;
    if (end !== undefined) this.resumeAfter(end);
    return () => (body ??= StatementParser.deferredBody({ file, start, end: end ?? start }));
  }

  /** A body with a syntax error becomes a statement that raises it. */
  private static deferredBody({ file, start, end }: Span): Statement[] {
    const parser = new StatementParser(file, start, end, false);
    const body = parser.attempt(() => {
      parser.next();
      return parser.blockWithin(true, false);
    });
    const exception: Tree.Name = { kind: "Name", file, start, end, id: "SyntaxError" };
    return body ?? [{ kind: "Raise", file, start, end, exception, cause: undefined }];
  }
}
