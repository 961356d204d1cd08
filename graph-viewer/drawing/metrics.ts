// The sizes of boxes. Text is estimated, generously, since a picture is also made where there are no fonts.
import { foldedSubtitle } from "../diagram/hierarchy";
import { isGroup, type Item } from "../diagram/item";
import { shortened } from "../format";

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Caption {
  readonly title: string;
  readonly subtitle: string;
}

export const HEADER_HEIGHT = 28;
/** Where text starts in a box, and in one that has a folding arrow. */
export const TEXT_INSET = 14;
export const GROUP_TEXT_INSET = 26;
export const PORT_SPACING = 16;
/** Wide enough that a shape such as `f32 1×64×112×112` fits between the middle and the next edge. */
const CARD_WIDTH = 184;

const EMS: readonly (readonly [RegExp, number])[] = [
  [/[ijl.,:;'|· ]/, 0.33],
  [/[frt()[\]-]/, 0.43],
  [/[mwMW%…+×=]|[^\p{ASCII}]/u, 0.95],
  [/[A-Z]/, 0.72],
];

function textWidth(text: string, size: number): number {
  const ems = [...text].map((character) => EMS.find(([pattern]) => pattern.test(character))?.[1] ?? 0.63);
  return size * ems.reduce((sum, em) => sum + em, 0);
}

export const titleWidth = (text: string): number => 1.1 * textWidth(text, 12);
export const subtitleWidth = (text: string): number => textWidth(text, 10.5);
export const edgeLabelWidth = (text: string): number => 6 * text.length;

export function captionOf(item: Item, open: boolean): Caption {
  // An open fusion group shows its members, so its title need not list them.
  if (open && item.role === "fusion") return { title: "fused", subtitle: item.node?.fusion?.kind ?? "" };
  const subtitle = isGroup(item) && !open ? foldedSubtitle(item) : item.subtitle;
  return { title: shortened(item.title, 36), subtitle: shortened(subtitle, 40) };
}

const snapped = (width: number): number => 8 * Math.ceil(width / 8);

/** An operator, a terminal or a folded group. `labelWidth` is that of the type written under it. */
export function closedSize(item: Item, ports: number, labelWidth: number): Size {
  if (item.role === "joint") return { width: 6, height: 6 };
  const { title, subtitle } = captionOf(item, false);
  const least = PORT_SPACING * (ports + 1);
  if (item.role === "terminal" || item.role === "block") {
    const text = titleWidth(title) + (subtitle ? 6 + subtitleWidth(subtitle) : 0);
    return { width: snapped(Math.max(text + 28, least, 64, 2 * labelWidth - 16)), height: 26 };
  }
  const inset = isGroup(item) ? GROUP_TEXT_INSET : TEXT_INSET;
  const text = inset + Math.max(titleWidth(title), subtitleWidth(subtitle)) + 10;
  const usual = item.tone === "scalar" || labelWidth < 60 ? CARD_WIDTH / 2 + 20 : CARD_WIDTH;
  return { width: snapped(Math.max(text, least, usual, 2 * labelWidth - 16)), height: subtitle ? 42 : 30 };
}
