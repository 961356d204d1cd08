import type { Item } from "../diagram/item";
import { element } from "../ui/dom";

export interface SearchEvents {
  find(query: string): readonly Item[];
  matchesChanged(): void;
  goTo(item: Item): void;
  leave(): void;
}

export class SearchBox {
  private readonly input = element("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search operators, modules and values",
    spellcheck: "false",
  });
  private readonly count = element("span", { class: "count", role: "status" });
  readonly root = element("label", "search", this.input, this.count);
  matches: readonly Item[] = [];
  private position = -1;

  constructor(private readonly events: SearchEvents) {
    this.input.addEventListener("input", () => this.refresh());
    this.input.addEventListener("keydown", ({ key, shiftKey }) => {
      if (key === "Enter") this.step(shiftKey ? -1 : 1);
      if (key !== "Escape") return;
      this.input.value = "";
      this.refresh();
      events.leave();
    });
  }

  focus(): void {
    this.input.focus();
    this.input.select();
  }

  refresh(): void {
    this.matches = this.events.find(this.input.value);
    this.position = -1;
    this.count.textContent = this.input.value.trim() === "" ? "" : String(this.matches.length || "none");
    this.events.matchesChanged();
  }

  private step(by: number): void {
    const { length } = this.matches;
    if (length === 0) return;
    this.position = (Math.max(this.position + by, -1) + length) % length;
    this.count.textContent = `${this.position + 1} of ${length}`;
    this.events.goTo(this.matches[this.position]);
  }
}
