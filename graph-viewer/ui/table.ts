import { button, type Child, element, fill } from "./dom";

export interface Column<Row> {
  readonly title: string;
  /** What it is sorted by. Numbers align right, and start with the largest. */
  readonly key: (row: Row) => number | string;
  readonly cell?: (row: Row) => Child;
}

const FIRST_ROWS = 200;

/** A click on a heading sorts by it. Without `sortedBy`, the rows start in their own order. */
export function sortableTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  sortedBy?: Column<Row>,
): HTMLElement {
  const isNumeric = (column: Column<Row>): boolean =>
    rows.length > 0 && typeof column.key(rows[0]) === "number";
  const alignment = (column: Column<Row>): string => (isNumeric(column) ? "number" : "");
  let [descending, limit] = [true, FIRST_ROWS];
  const headings = columns.map((column) =>
    element(
      "th",
      { scope: "col", class: alignment(column) },
      button(
        {},
        () => {
          descending = column === sortedBy ? !descending : isNumeric(column);
          sortedBy = column;
          draw();
        },
        column.title,
      ),
    ),
  );
  const body = element("tbody");
  const more = button(
    "link",
    () => {
      limit = Infinity;
      draw();
    },
    `Show all ${rows.length} rows`,
  );
  function draw(): void {
    const key = sortedBy?.key ?? (() => 0);
    const compare = (a: number | string, b: number | string): number =>
      typeof a === "number" && typeof b === "number"
        ? a - b
        : String(a).localeCompare(String(b), "en", { numeric: true });
    const sorted = rows.toSorted((a, b) => (descending ? -1 : 1) * compare(key(a), key(b))).slice(0, limit);
    headings.forEach((heading, at) =>
      heading.setAttribute(
        "aria-sort",
        columns[at] !== sortedBy ? "none" : descending ? "descending" : "ascending",
      ),
    );
    fill(
      body,
      ...sorted.map((row) =>
        element(
          "tr",
          {},
          ...columns.map((column) =>
            element("td", alignment(column), column.cell ? column.cell(row) : String(column.key(row))),
          ),
        ),
      ),
    );
    more.hidden = rows.length <= limit;
  }
  draw();
  return element(
    "div",
    "table",
    element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body),
    more,
  );
}

/** A figure with a bar under it, which is `share` of the cell wide. */
export function withBar(text: string, share: number): HTMLElement {
  const bar = element("div", "share");
  bar.style.width = `${100 * share}%`;
  return element("div", "barred", text, bar);
}
