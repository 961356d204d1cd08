import { BINARY_OPERATORS, ExpressionParser } from "./expressions";
import type * as Tree from "./tree";

const ARCHIVE_FIELD = /(\w+) : /y;

/** The statements that fit on one line. */
export class SimpleStatementParser extends ExpressionParser {
  protected inFunction = false;
  protected inLoop = false;

  protected simpleStatements(into: Tree.Statement[]): void {
    do into.push(this.simpleStatement());
    while (this.accept(";") && !this.at("<newline>"));
    this.expect("<newline>");
  }

  private simpleStatement(): Tree.Statement {
    const { file, start, end, token } = this;
    switch (token) {
      case "pass":
        this.next();
        return { kind: "Pass", file, start, end };
      case "break":
      case "continue":
        if (!this.inLoop) this.fail(`'${token}' belongs inside a loop.`);
        this.next();
        return { kind: token === "break" ? "Break" : "Continue", file, start, end };
      case "return": {
        if (!this.inFunction) this.fail("'return' belongs inside a function.");
        this.next();
        const value = this.atExpression() ? this.expressionList() : undefined;
        return { kind: "Return", file, start, end: this.previousEnd, value };
      }
      case "raise": {
        this.next();
        const exception = this.atExpression() ? this.expression() : undefined;
        const cause = exception && this.accept("from") ? this.expression() : undefined;
        return { kind: "Raise", file, start, end: this.previousEnd, exception, cause };
      }
      case "assert": {
        this.next();
        const test = this.expression();
        const message = this.accept(",") ? this.expression() : undefined;
        return { kind: "Assert", file, start, end: this.previousEnd, test, message };
      }
      case "del": {
        const targets: Tree.Expression[] = [];
        this.next();
        do targets.push(this.checkTarget(this.binary(0)));
        while (this.accept(",") && this.atExpression());
        return { kind: "Delete", file, start, end: this.previousEnd, targets };
      }
      case "global":
      case "nonlocal": {
        this.next();
        const names = this.oneOrMore(() => this.identifier());
        return {
          kind: token === "global" ? "Global" : "Nonlocal",
          file,
          start,
          end: this.previousEnd,
          names,
        };
      }
      case "import": {
        this.next();
        const names = this.oneOrMore(() => this.alias());
        return { kind: "Import", file, start, end: this.previousEnd, names };
      }
      case "from":
        return this.importFrom();
      default:
        if (this.allowsNumericNames) this.readArchiveField();
        return this.assignmentOrExpression();
    }
  }

  /** Takes the start of `0 : Linear` as a name. */
  private readArchiveField(): void {
    ARCHIVE_FIELD.lastIndex = this.start;
    const name = ARCHIVE_FIELD.exec(this.text)?.[1];
    if (name === undefined) return;
    this.token = "<name>";
    this.name = name;
    this.end = this.start + name.length;
  }

  protected oneOrMore<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) items.push(item());
    return items;
  }

  private assignmentOrExpression(): Tree.Statement {
    const { file, start } = this;
    let value = this.yieldOrList();
    if (this.at("=")) {
      const targets: Tree.Expression[] = [];
      while (this.accept("=")) {
        targets.push(this.checkTarget(value));
        value = this.yieldOrList();
      }
      return { kind: "Assign", file, start, end: this.previousEnd, targets, value };
    }
    if (this.accept(":")) {
      const target = this.checkSingleTarget(value);
      const annotation = this.expression();
      const initial = this.accept("=") ? this.yieldOrList() : undefined;
      return { kind: "AnnAssign", file, start, end: this.previousEnd, target, annotation, value: initial };
    }
    if (value.kind === "Name" && value.id === "type" && this.at("<name>")) return this.typeAlias(start);
    const symbol = this.token.endsWith("=") ? this.token.slice(0, -1) : "";
    const op = symbol === "**" ? symbol : BINARY_OPERATORS.get(symbol)?.op;
    if (!op) return { kind: "Expr", file, start, end: this.previousEnd, value };
    const target = this.checkSingleTarget(value);
    this.next();
    value = this.yieldOrList();
    return { kind: "AugAssign", file, start, end: this.previousEnd, target, op, value };
  }

  protected nameNode(): Tree.Name {
    const { file, start, end } = this;
    return { kind: "Name", file, start, end, id: this.identifier() };
  }

  private typeAlias(start: number): Tree.TypeAlias {
    const name = this.nameNode();
    const typeParameters = this.typeParameters();
    this.expect("=");
    const value = this.expression();
    return { kind: "TypeAlias", file: this.file, start, end: this.previousEnd, name, typeParameters, value };
  }

  /** Bounds and defaults are read and dropped: they do not change what a program does. */
  protected typeParameters(): Tree.Name[] {
    if (!this.accept("[")) return [];
    return this.commaSeparated("]", () => {
      if (!this.accept("*")) this.accept("**");
      const name = this.nameNode();
      if (this.accept(":")) this.expression();
      if (this.accept("=")) this.starredOr(false);
      return name;
    });
  }

  private dottedName(): string {
    let name = this.identifier();
    while (this.accept(".")) name += `.${this.identifier()}`;
    return name;
  }

  private alias(): Tree.Alias {
    const { file, start } = this;
    const name = this.dottedName();
    const asName = this.accept("as") ? this.identifier() : undefined;
    return { kind: "Alias", file, start, end: this.previousEnd, name, asName };
  }

  private importFrom(): Tree.ImportFrom {
    const { file, start } = this;
    let level = 0;
    for (this.next(); this.at(".") || this.at("..."); this.next()) level += this.token.length;
    const module = level > 0 && this.at("import") ? "" : this.dottedName();
    this.expect("import");
    let names: Tree.Alias[];
    if (this.at("*")) {
      names = [{ kind: "Alias", file, start: this.start, end: this.end, name: "*", asName: undefined }];
      this.next();
    } else if (this.accept("(")) names = this.commaSeparated(")", () => this.alias());
    else names = this.oneOrMore(() => this.alias());
    return { kind: "ImportFrom", file, start, end: this.previousEnd, module, level, names };
  }
}
