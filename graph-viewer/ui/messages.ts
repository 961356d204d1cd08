// The states that every pane has: working, failed, or with something to say.
import type { JobFailure } from "#language-server/protocol";
import { button, type Child, element, placeLink, type Reveal } from "./dom";

export function note(tone: "info" | "warning" | "error", ...children: Child[]): HTMLElement {
  return element("div", { class: `note ${tone}`, role: tone === "error" ? "alert" : "status" }, ...children);
}

export function failureNote(
  heading: string,
  { message, places }: Omit<JobFailure, "cause">,
  reveal: Reveal,
): HTMLElement {
  const trail = places.filter(({ path }) => !path.startsWith("<")).slice(0, 6);
  return note(
    "error",
    element("strong", {}, heading),
    element("p", "message", message),
    trail.length > 0 &&
      element(
        "p",
        "trail",
        ...trail.flatMap((place, index) => [index === 0 ? "at " : " from ", placeLink(place, reveal)]),
      ),
  );
}

export class Progress {
  readonly root: HTMLElement;
  private readonly message = element("span", "message");
  private readonly bar = element("div", "bar");

  constructor(onCancel: () => void) {
    const track = element("div", { class: "track", role: "progressbar", "aria-label": "Progress" }, this.bar);
    this.root = element("div", "progress", this.message, button("secondary", onCancel, "Cancel"), track);
    this.root.hidden = true;
  }

  show(message: string, fraction?: number): void {
    this.root.hidden = false;
    this.message.textContent = message;
    this.bar.classList.toggle("endless", fraction === undefined);
    this.bar.style.width = fraction === undefined ? "" : `${100 * fraction}%`;
  }

  hide(): void {
    this.root.hidden = true;
  }
}
