/** IR text that cannot be read. */
export class IrSyntaxError extends Error {
  constructor(
    fault: string,
    readonly line: number,
    readonly column: number,
  ) {
    super(`${line}:${column}: ${fault}`);
  }
}

const BLANK = /(?:\s|#.*)*/y;

/** Reads text piece by piece, passing over white space and comments. */
export class Scanner {
  private at = 0;

  constructor(private readonly text: string) {}

  get atEnd(): boolean {
    this.skip();
    return this.at === this.text.length;
  }

  /** Takes what `pattern` matches here, which must be sticky. */
  match(pattern: RegExp): RegExpExecArray | undefined {
    this.skip();
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text) ?? undefined;
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  need(pattern: RegExp, what: string): string {
    return this.match(pattern)?.[0] ?? this.fail(`expected ${what}`);
  }

  take(token: string): boolean {
    this.skip();
    const found = this.text.startsWith(token, this.at);
    if (found) this.at += token.length;
    return found;
  }

  expect(token: string): void {
    if (!this.take(token)) this.fail(`expected '${token}'`);
  }

  /** Items with commas between them, up to and including `closer`. */
  listUntil<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.take(closer)) {
      items.push(item());
      if (this.take(",")) continue;
      this.expect(closer);
      break;
    }
    return items;
  }

  fail(fault: string): never {
    const before = this.text.slice(0, this.at).split("\n");
    throw new IrSyntaxError(fault, before.length, before[before.length - 1].length + 1);
  }

  private skip(): void {
    BLANK.lastIndex = this.at;
    BLANK.test(this.text);
    this.at = BLANK.lastIndex;
  }
}
