import { MAX_SYNTAX_CHAIN, MAX_SYNTAX_NESTING } from "../limits";
import { Lexer, ParseFailure, type Token } from "./lexer";

const DESCRIPTIONS: Readonly<Record<Token, string>> = {
  "<name>": "a name",
  "<number>": "a number",
  "<string>": "a string",
  "<newline>": "the end of the line",
  "<indent>": "an indented block",
  "<dedent>": "the end of the block",
  "<end>": "the end of the text",
};

const describe = (token: Token): string => DESCRIPTIONS[token] ?? `'${token}'`;

/** The steps that every grammar rule is made of. */
export class TokenReader extends Lexer {
  private nesting = 0;

  at(token: Token): boolean {
    return this.token === token;
  }

  accept(token: Token): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  expect(token: Token): void {
    if (this.token !== token) this.unexpected(describe(token));
    this.next();
  }

  identifier(): string {
    const { name } = this;
    this.expect("<name>");
    return name;
  }

  unexpected(wanted: string): never {
    this.blameOpenBracket();
    const found = this.at("<name>") ? `'${this.name}'` : describe(this.token);
    const message = `Expected ${wanted}, but found ${found}.`;
    if (this.start < this.end) this.fail(message);
    this.fail(message, Math.max(0, this.previousEnd - 1), this.previousEnd);
  }

  /** The result of `rule`, or nothing, with no token consumed, where it fails or gives nothing. */
  attempt<T>(rule: () => T | undefined): T | undefined {
    const checkpoint = { ...this };
    try {
      const result = rule();
      if (result !== undefined) return result;
    } catch (error) {
      if (!(error instanceof ParseFailure)) throw error;
    }
    Object.assign(this, checkpoint);
    return undefined;
  }

  /** Items between commas, up to and including `closer`. */
  commaSeparated<T>(closer: Token, item: () => T): T[] {
    const items: T[] = [];
    while (this.token !== closer) {
      items.push(item());
      if (!this.accept(",") && this.token !== closer) this.unexpected(`',' or ${describe(closer)}`);
    }
    this.next();
    return items;
  }

  descend(): void {
    if (++this.nesting > MAX_SYNTAX_NESTING)
      this.fail(`This code is nested more than ${MAX_SYNTAX_NESTING} deep.`);
  }

  ascend(): void {
    this.nesting--;
  }

  checkChain(links: number): void {
    if (links > MAX_SYNTAX_CHAIN) this.fail(`This chain has more than ${MAX_SYNTAX_CHAIN} links.`);
  }
}
