import type { Size } from "../drawing/metrics";
import { button, element, iconButton } from "../ui/dom";

/** Browsers refuse a canvas beyond about these sizes. */
const LONGEST_SIDE = 16_000;
const MOST_PIXELS = 100e6;

export async function svgToPng(svg: string, { width, height }: Size): Promise<Blob> {
  const scale = Math.min(
    2,
    LONGEST_SIDE / Math.max(width, height),
    Math.sqrt(MOST_PIXELS / (width * height)),
  );
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  try {
    await image.decode();
    const canvas = new OffscreenCanvas(Math.ceil(scale * width), Math.ceil(scale * height));
    canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
    return await canvas.convertToBlob();
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

export function download(name: string, content: Blob): void {
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
}

export function exportMenu(entries: readonly (readonly [label: string, action: () => void])[]): HTMLElement {
  const choose = (action: () => void) => (): void => {
    menu.hidePopover();
    action();
  };
  const items = entries.map(([label, action]) => button({ role: "menuitem" }, choose(action), label));
  const menu = element("div", { class: "menu", role: "menu", popover: "auto" }, ...items);
  const opener = iconButton("save", "Save the graph", () => {
    const { bottom, right } = opener.getBoundingClientRect();
    menu.style.top = `${bottom + 4}px`;
    menu.style.right = `${document.documentElement.clientWidth - right}px`;
  });
  opener.popoverTargetElement = menu;
  return element("div", {}, opener, menu);
}
