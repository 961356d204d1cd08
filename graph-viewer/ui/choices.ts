import { button, element } from "./dom";

export interface Choice {
  readonly label: string;
  readonly hint?: string;
}

/** A row of tabs, of which the arrow keys choose one. */
export class Choices<Key extends string> {
  readonly root: HTMLElement;
  private readonly buttons: ReadonlyMap<Key, HTMLButtonElement>;

  constructor(
    look: "tabs" | "segments",
    name: string,
    choices: readonly (readonly [Key, Choice])[],
    onChoose: (key: Key) => void,
  ) {
    this.buttons = new Map(
      choices.map(([key, { label, hint = "" }]) => [
        key,
        button({ role: "tab", title: hint }, () => onChoose(key), label),
      ]),
    );
    const buttons = [...this.buttons.values()];
    this.root = element("div", { class: look, role: "tablist", "aria-label": name }, ...buttons);
    this.root.addEventListener("keydown", ({ key, target }) => {
      const step = key === "ArrowRight" ? 1 : key === "ArrowLeft" ? -1 : 0;
      if (step === 0) return;
      const offered = buttons.filter(({ hidden }) => !hidden);
      const next = offered.at((offered.findIndex((each) => each === target) + step) % offered.length);
      next?.focus();
      next?.click();
    });
  }

  offer(key: Key, isOffered: boolean): void {
    this.buttons.get(key)?.toggleAttribute("hidden", !isOffered);
  }

  show(chosen: Key): void {
    for (const [key, each] of this.buttons) {
      each.setAttribute("aria-selected", String(key === chosen));
      each.tabIndex = key === chosen ? 0 : -1;
    }
  }
}
