import { element } from "./dom";

const KEY_STEPS: Readonly<Record<string, number>> = {
  ArrowLeft: 3,
  ArrowUp: 3,
  ArrowRight: -3,
  ArrowDown: -3,
};

/** Two panes with a sash between them. The style sheet says whether they lie side by side or stacked. */
export function split(className: string, first: HTMLElement, second: HTMLElement): HTMLElement {
  const sash = element("div", {
    class: "sash",
    role: "separator",
    tabindex: "0",
    "aria-label": "Resize panes",
  });
  const root = element("div", `split ${className}`, first, sash, second);
  /** How much of the whole lies beyond a point, in percent. */
  const shareBeyond = (x: number, y: number): number => {
    const { right, bottom, width, height } = root.getBoundingClientRect();
    return (
      100 * (getComputedStyle(root).flexDirection === "row" ? (right - x) / width : (bottom - y) / height)
    );
  };
  const resize = (share: number): void => {
    second.style.flexBasis = `${Math.min(Math.max(share, 15), 85)}%`;
  };
  sash.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    sash.setPointerCapture(event.pointerId);
  });
  sash.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    if (sash.hasPointerCapture(pointerId)) resize(shareBeyond(clientX, clientY));
  });
  sash.addEventListener("keydown", ({ key }) => {
    const { left, top } = second.getBoundingClientRect();
    if (key in KEY_STEPS) resize(shareBeyond(left, top) + KEY_STEPS[key]);
  });
  return root;
}
