/** A place in a file as editors count it: from 0, in UTF-16 code units. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

/** The text of one file. Sources that ship inside Sconce have a path that starts with `BUILT_IN_ROOT`. */
export class SourceFile {
  private lineStarts: number[] | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  get isBuiltIn(): boolean {
    return this.path.startsWith(BUILT_IN_ROOT);
  }

  positionAt(offset: number): Position {
    const starts = this.starts();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low, character: offset - starts[low] };
  }

  offsetAt({ line, character }: Position): number {
    return Math.min((this.starts()[line] ?? this.text.length) + character, this.text.length);
  }

  /** One line, without its ending. */
  lineText(line: number): string {
    const starts = this.starts();
    return this.text.slice(starts[line] ?? this.text.length, starts[line + 1]).replace(/[\r\n]+$/, "");
  }

  private starts(): number[] {
    this.lineStarts ??= [
      0,
      ...Array.from(this.text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length),
    ];
    return this.lineStarts;
  }
}

export const BUILT_IN_ROOT = "<sconce>/";

/** A stretch of a file, by offsets. Every syntax node is one. */
export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

export function textOf({ file, start, end }: Span): string {
  return file.text.slice(start, end);
}

/** A span as people and JSON output count it: from 1, with the end column just past the last character. */
export interface Place {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export function placeOf({ file, start, end }: Span): Place {
  const from = file.positionAt(start);
  const to = file.positionAt(end);
  return {
    path: file.path,
    line: from.line + 1,
    column: from.character + 1,
    endLine: to.line + 1,
    endColumn: to.character + 1,
  };
}
