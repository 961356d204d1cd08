import path from "node:path";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Style = keyof typeof STYLES;
export type Painter = (style: Style, text: string) => string;

const unpainted: Painter = (_style, text) => text;

export function painterFor(stream: NodeJS.WriteStream): Painter {
  const colours = stream.isTTY && stream.hasColors();
  return colours ? (style, text) => `\x1b[${STYLES[style]}m${text}\x1b[0m` : unpainted;
}

/** Text from a user's file must not steer the terminal, so control characters are shown, not sent. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "\ufffd");
}

/** Relative to the working directory when it lies inside it. */
export function shortPath(file: string): string {
  if (!path.isAbsolute(file)) return file;
  const relative = path.relative(process.cwd(), file);
  return relative.startsWith("..") || path.isAbsolute(relative) ? file : relative;
}

/** Columns padded to one width. Those listed in `rightAligned` hold numbers. */
export function table(rows: readonly (readonly string[])[], rightAligned: readonly number[] = []): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    rightAligned.includes(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `${row.map(pad).join("  ").trimEnd()}\n`).join("");
}
