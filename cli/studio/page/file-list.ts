import { fileName } from "#graph-viewer/format";
import { button, type Child, element, fill, icon } from "#graph-viewer/ui/dom";
import type { Entry, Listing } from "../api";

const folderOf = ({ name }: Entry): string => name.slice(0, Math.max(name.lastIndexOf("/"), 0));

/** The side bar: the folder's sources and archives, and a place to drop others. */
export class FileList {
  private readonly list = element("nav", { "aria-label": "Files" });
  private readonly picker = element("input", { type: "file", hidden: "" });
  readonly root = element(
    "aside",
    "files",
    element("header", {}, element("img", { src: "icon.png", alt: "" }), element("h1", {}, "Sconce")),
    this.list,
    button("drop-zone", () => this.picker.click(), "Drop an archive here, or choose one"),
    this.picker,
  );
  private rows = new Map<string, HTMLElement>();

  constructor(
    private readonly onOpen: (entry: Entry) => void,
    onDrop: (file: File) => void,
  ) {
    const take = (files: globalThis.FileList | null | undefined): void => {
      if (files?.[0]) onDrop(files[0]);
    };
    this.picker.addEventListener("change", () => {
      take(this.picker.files);
      this.picker.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      const handle = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        this.root.classList.toggle("dropping", type === "dragover");
        if (type === "drop") take(event.dataTransfer.files);
      };
      window.addEventListener(type, handle, { capture: true });
    }
  }

  show({ folder, entries, truncated }: Listing, dropped: readonly Entry[]): void {
    this.rows = new Map();
    const group = (title: string, members: readonly Entry[]): Child[] =>
      members.length === 0
        ? []
        : [element("h2", { title }, title), ...members.map((entry) => this.row(entry))];
    const sorted = entries.toSorted((a, b) => a.name.localeCompare(b.name));
    const folders = [...new Set(entries.map(folderOf))].sort();
    fill(
      this.list,
      ...folders.flatMap((name) =>
        group(
          name || fileName(folder),
          sorted.filter((entry) => folderOf(entry) === name),
        ),
      ),
      ...group("Dropped", dropped),
      entries.length === 0 && element("p", "faint", "This folder has no Python file or archive."),
      truncated &&
        element("p", "faint", "There are more files. Start the studio on a smaller folder to see them."),
    );
  }

  mark(current: string | undefined, unsaved: readonly string[]): void {
    for (const [path, row] of this.rows) {
      row.setAttribute("aria-current", String(path === current));
      row.classList.toggle("unsaved", unsaved.includes(path));
    }
  }

  private row(entry: Entry): HTMLElement {
    const row = button(
      { title: entry.name },
      () => this.onOpen(entry),
      icon(entry.kind),
      element("span", {}, fileName(entry.name)),
    );
    this.rows.set(entry.path, row);
    return row;
  }
}
