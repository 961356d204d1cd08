import type { GraphView, Profile } from "#language-server/protocol";
import { Diagram } from "../diagram/diagram";
import { Folding } from "../diagram/folding";
import { type Heat, heatOf } from "../diagram/heat";
import type { Item } from "../diagram/item";
import { atIrLine, atSourceLine, irLinesOf, search, sourceOf } from "../diagram/queries";
import { Arranger, type LayoutEngine } from "../drawing/arrange";
import { layOut, type Scene } from "../drawing/scene";
import { standalonePage } from "../export/html";
import { sceneToSvg } from "../export/svg";
import { button, type Child, element, fill, iconButton, type Reveal } from "../ui/dom";
import { note } from "../ui/messages";
import { split } from "../ui/split";
import { heatBadges, valueBadges } from "./badges";
import { Canvas } from "./canvas";
import { exportMenu, svgToPng } from "./export-menu";
import { describeGraph, describeItem } from "./inspector";
import { SearchBox } from "./search-box";

/** The IR as text. Lines count from 1. */
export interface CodePane {
  setText(text: string): void;
  highlight(stretches: readonly (readonly [number, number])[], scroll: boolean): void;
  dispose(): void;
}

/** What the surroundings offer. A standalone page has no editor and no other files. */
export interface GraphServices {
  readonly engine: LayoutEngine;
  save(name: string, content: Blob): void;
  readonly reveal?: Reveal;
  readonly readAsset?: (name: string) => Promise<string>;
  readonly openCode?: (
    parent: HTMLElement,
    onLine: (line: number, clicked: boolean) => void,
  ) => Promise<CodePane>;
}

/** One graph as a picture, as IR text and as facts, with one selection across the three. */
export class GraphPane {
  readonly root: HTMLElement;
  private readonly canvas = new Canvas({
    select: (item, activated) => this.choose(item, activated),
    toggle: (item) => this.toggle(item),
  });
  private readonly searchBox = new SearchBox({
    find: (query) => (this.diagram ? search(this.diagram, query) : []),
    matchesChanged: () => this.emphasise(),
    goTo: (item) => void this.goTo(item),
    leave: () => this.canvas.focus(),
  });
  private readonly breadcrumbs = element("nav", { class: "breadcrumbs", "aria-label": "Enclosing modules" });
  private readonly inspector = element("div", { class: "inspector", tabindex: "0", "aria-label": "Details" });
  private readonly codeFrame = element("div", "code");
  private readonly trouble = element("div", "notes");
  private readonly folding = new Folding();
  private readonly arranger: Arranger;
  private code: Promise<CodePane> | undefined;
  private diagram: Diagram | undefined;
  private scene: Scene | undefined;
  private heat: Heat | undefined;
  private selection: readonly Item[] = [];
  private layout = new AbortController();

  /** `leading` starts the toolbar, `tool` joins its buttons, `notes` lie under it, and `overlay` floats over the picture. */
  constructor(
    private readonly services: GraphServices,
    { leading, tool, notes, overlay }: { leading?: Child; tool?: Child; notes?: Child; overlay?: Child } = {},
  ) {
    this.arranger = new Arranger(services.engine);
    const side = services.openCode ? split("side", this.codeFrame, this.inspector) : this.inspector;
    const main = element("div", "main", this.canvas.root, this.breadcrumbs, overlay);
    const body = split("graph-body", main, side);
    const tools = element(
      "div",
      "tools",
      tool,
      this.searchBox.root,
      iconButton("unfold", "Unfold all", () => this.foldAll(true)),
      iconButton("fold", "Fold all", () => this.foldAll(false)),
      this.exportMenu(),
      iconButton("pane", "Show or hide the side pane", () => body.classList.toggle("single")),
    );
    this.root = element(
      "div",
      "graph-pane blank",
      element("div", "toolbar", leading, tools),
      notes,
      this.trouble,
      body,
    );
    main.addEventListener("keydown", (event) => {
      if (event.key !== "/" && !(event.key === "f" && (event.ctrlKey || event.metaKey))) return;
      event.preventDefault();
      this.searchBox.focus();
    });
  }

  /** Folding, selection and position carry over from the graph before. */
  async show(view: GraphView, profile?: Profile): Promise<void> {
    const diagram = new Diagram(view);
    this.diagram = diagram;
    this.heat = profile && heatOf(diagram, profile);
    this.root.classList.toggle("timed", profile !== undefined);
    this.folding.follow(diagram);
    this.root.classList.remove("blank");
    await this.redraw();
    if (this.diagram !== diagram) return;
    // The editor's code is large, so it loads after the first picture.
    this.code ??= this.services.openCode?.(this.codeFrame, (line, clicked) =>
      this.chooseIrLine(line, clicked),
    );
    void this.code?.then((code) => code.setText(view.text));
    this.select(this.selection.flatMap(({ id }) => diagram.find(id) ?? []));
    this.searchBox.refresh();
  }

  /** Follows the cursor of a source editor. It unfolds nothing: a folded group stands for what it holds. */
  showSourceLine(path: string, line: number): void {
    const items = this.diagram ? atSourceLine(this.diagram, path, line) : [];
    if (items.length === 0) return;
    this.select(items);
    this.canvas.scrollTo(this.visible(items[0]));
  }

  async showNode(id: string): Promise<void> {
    const item = this.diagram?.find(id);
    if (item) await this.goTo(item);
  }

  /** `step` is a place in the profile that is shown. */
  async showStep(step: number): Promise<void> {
    const item = this.heat?.owners[step];
    if (item) await this.goTo(item);
  }

  dispose(): void {
    this.layout.abort();
    void this.code?.then((code) => code.dispose());
  }

  private choose(item: Item | undefined, activated: boolean): void {
    this.select(item ? [item] : []);
    if (item && activated) this.revealSource(item);
  }

  private chooseIrLine(line: number, clicked: boolean): void {
    const item = this.diagram && atIrLine(this.diagram, line);
    if (!item) return;
    void this.goTo(item, false);
    if (clicked) this.revealSource(item);
  }

  private revealSource(item: Item): void {
    const source = sourceOf(item);
    if (source) this.services.reveal?.(source);
  }

  private async goTo(item: Item, scrollCode = true): Promise<void> {
    const folded = this.diagram?.ancestors(item).filter((group) => !this.folding.isOpen(group)) ?? [];
    for (const group of folded) this.folding.set(group, true);
    this.select([item], scrollCode);
    if (folded.length > 0) await this.redraw();
    this.canvas.scrollTo(item);
  }

  private select(items: readonly Item[], scrollCode = true): void {
    const { diagram, services } = this;
    if (!diagram) return;
    this.selection = items;
    const [first] = items;
    this.root.classList.toggle("has-selection", first !== undefined);
    fill(
      this.inspector,
      ...(first ? describeItem(first, diagram, services.reveal, this.heat) : describeGraph(diagram)),
    );
    const crumb = (item: Item): HTMLElement =>
      button({}, () => void this.goTo(item), item.role === "fusion" ? "fused" : item.title);
    const trail = first ? [...diagram.ancestors(first), first] : [];
    fill(this.breadcrumbs, element("span", {}, diagram.view.name), ...trail.map(crumb));
    void this.code?.then((code) => code.highlight(items.flatMap(irLinesOf), scrollCode));
    this.emphasise();
  }

  /** The item itself, or the folded group that hides it. */
  private visible(item: Item): Item {
    return this.diagram?.ancestors(item).find((group) => !this.folding.isOpen(group)) ?? item;
  }

  private emphasise(): void {
    const { diagram } = this;
    if (!diagram) return;
    const ids = (items: readonly Item[]): Set<string> => new Set(items.map((item) => this.visible(item).id));
    const wirings = this.selection.map((item) => diagram.wiring(item));
    const boxes = this.scene?.boxes ?? [];
    this.canvas.emphasise({
      badges: this.heat ? heatBadges(this.heat, boxes) : valueBadges(diagram, boxes),
      selected: ids(this.selection),
      matched: ids(this.searchBox.matches),
      faulty: ids(diagram.view.problems.flatMap(({ nodeId = "" }) => diagram.find(nodeId) ?? [])),
      values: new Set(wirings.flatMap(({ inlets, outlets }) => [...inlets, ...outlets])),
    });
  }

  private toggle(item: Item): void {
    this.folding.set(item, !this.folding.isOpen(item));
    void this.redraw(item);
  }

  private foldAll(open: boolean): void {
    this.folding.setAll(open);
    void this.redraw();
  }

  private async redraw(anchor?: Item): Promise<void> {
    if (!this.diagram) return;
    this.layout.abort();
    const { signal } = (this.layout = new AbortController());
    this.canvas.root.setAttribute("aria-busy", "true");
    await this.attempt("The graph could not be laid out", async () => {
      const scene = this.diagram && (await layOut(this.diagram, this.folding.isOpen, this.arranger, signal));
      if (!scene || signal.aborted) return;
      this.scene = scene;
      this.canvas.setScene(scene, anchor);
      this.emphasise();
    });
    if (!signal.aborted) this.canvas.root.setAttribute("aria-busy", "false");
  }

  private async attempt(failure: string, work: () => Promise<void>): Promise<void> {
    try {
      fill(this.trouble);
      await work();
    } catch (error) {
      if (error instanceof DOMException && error.name === "AbortError") return;
      fill(
        this.trouble,
        note("error", `${failure}: ${error instanceof Error ? error.message : String(error)}`),
      );
    }
  }

  private exportMenu(): HTMLElement {
    const { readAsset } = this.services;
    type Render = (scene: Scene, view: GraphView) => Promise<Blob | string> | string;
    const entry = (label: string, extension: string, render: Render): [string, () => void] => [
      label,
      () =>
        void this.attempt("The graph could not be exported", async () => {
          if (!this.scene || !this.diagram) return;
          const { view } = this.diagram;
          const name = `${view.name.replace(/[^\p{L}\p{N}_-]+/gu, "_")}.${view.stage}.${extension}`;
          this.services.save(name, new Blob([await render(this.scene, view)]));
        }),
    ];
    return exportMenu([
      entry("SVG picture", "svg", (scene, { name }) => sceneToSvg(scene, name)),
      entry("PNG picture", "png", (scene, { name }) => svgToPng(sceneToSvg(scene, name), scene)),
      ...(readAsset ? [entry("Interactive HTML", "html", (_, view) => standalonePage(view, readAsset))] : []),
      entry("IR text", "tsir", (_, { text }) => text),
    ]);
  }
}
