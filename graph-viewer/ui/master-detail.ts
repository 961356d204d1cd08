import { button, type Child, element, fill } from "./dom";
import { split } from "./split";

export interface Entry {
  readonly label: readonly Child[];
  readonly depth?: number;
  readonly details: () => Child[];
}

const STEPS: Readonly<Record<string, number | undefined>> = { ArrowUp: -1, ArrowDown: 1 };

/** A list, of which the arrow keys or a click choose the entry whose details show beside it. */
export function masterAndDetail(name: string, entries: readonly Entry[]): HTMLElement {
  const detail = element("div", { class: "detail", tabindex: "0" });
  let chosen = 0;
  const choose = (index: number): void => {
    for (const at of [chosen, index]) {
      rows[at].setAttribute("aria-selected", String(at === index));
      rows[at].tabIndex = at === index ? 0 : -1;
    }
    chosen = index;
    fill(detail, ...entries[index].details());
    detail.scrollTop = 0;
  };
  const rows = entries.map(({ label, depth = 0 }, index) => {
    const row = button({ role: "option", tabindex: "-1" }, () => choose(index), ...label);
    row.style.paddingLeft = `${8 + 14 * depth}px`;
    return row;
  });
  const master = element("div", { class: "master", role: "listbox", "aria-label": name }, ...rows);
  master.addEventListener("keydown", (event) => {
    const next = rows[chosen + (STEPS[event.key] ?? NaN)];
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  });
  choose(0);
  return split("master-detail", master, detail);
}
