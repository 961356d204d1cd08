// The studio's page: files at the left, the editor in the middle, the viewer at the right.
import "./studio.css";
import { fileName } from "#graph-viewer/format";
import { monaco } from "#graph-viewer/monaco/monaco";
import { element, fill, iconButton } from "#graph-viewer/ui/dom";
import { note } from "#graph-viewer/ui/messages";
import { split } from "#graph-viewer/ui/split";
import { ACTIONS, LENSES, type ModelId, type Place } from "#language-server/protocol";
import type { Entry, Listing } from "../api";
import { FileList } from "./file-list";
import { LanguageClient } from "./language-client";
import { ModelPane } from "./model-pane";
import { listFiles, uploadArchive } from "./requests";
import { SourcePane } from "./source-pane";

const uriOf = (path: string): string => monaco.Uri.file(path).toString();

class Studio {
  private readonly toast = element("div", "toast");
  private readonly complain = (error: unknown): void => {
    const dismiss = iconButton("close", "Dismiss", () => fill(this.toast));
    fill(this.toast, note("error", error instanceof Error ? error.message : String(error), dismiss));
  };
  private readonly client = new LanguageClient(this.complain);
  private readonly files = new FileList(
    (entry) => void this.open(entry).catch(this.complain),
    (file) => void this.drop(file).catch(this.complain),
  );
  private readonly models = new ModelPane(
    this.client,
    (place) => void this.reveal(place).catch(this.complain),
    (path) => void this.showWritten(path).catch(this.complain),
    this.complain,
  );
  private readonly sources = new SourcePane(this.client, {
    cursor: (path, line) => this.models.cursor(path, line),
    unsavedChanged: () => this.markFiles(),
    complain: this.complain,
  });
  private readonly work = split("work empty", this.sources.root, this.models.root);
  private listing: Listing | undefined;
  private readonly dropped: Entry[] = [];
  private current: string | undefined;

  start(): void {
    document.body.append(element("div", "studio", this.files.root, this.work), this.toast);
    for (const action of ACTIONS) {
      monaco.editor.registerCommand(LENSES[action].command, (_services, model: ModelId) =>
        this.models.show(model, model.target?.name ?? "", action),
      );
    }
    window.addEventListener("keydown", (event) => {
      if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.sources.save();
    });
    window.addEventListener(
      "beforeunload",
      (event) => this.sources.unsavedPaths().length > 0 && event.preventDefault(),
    );
    window.addEventListener("focus", () => void this.refresh().catch(this.complain));
    this.openFirst().catch(this.complain);
  }

  private async openFirst(): Promise<void> {
    const { entries, first } = await this.refresh();
    const named = new URLSearchParams(location.hash.slice(1)).get("file");
    const entry =
      entries.find(({ name }) => name === named) ??
      entries.find(({ path }) => path === first) ??
      entries.find(({ kind }) => kind === "source") ??
      entries.at(0);
    if (entry) await this.open(entry);
  }

  /** Files may have changed while the user was in another window. */
  private async refresh(): Promise<Listing> {
    const [before, listing] = [this.listing, await listFiles()];
    this.listing = listing;
    const stamps = ({ entries }: Listing): string[] =>
      entries.map(({ path, modified }) => `${modified} ${path}`);
    if (before && stamps(before).join() === stamps(listing).join()) return listing;
    this.showFiles();
    const known = new Set(stamps(before ?? listing));
    const changed = listing.entries.filter(({ path, modified }) => !known.has(`${modified} ${path}`));
    const removed =
      before?.entries.filter((old) => !listing.entries.some(({ path }) => path === old.path)) ?? [];
    this.client.changedOnDisk([...changed, ...removed].map(({ path }) => path));
    for (const { path, kind } of changed) {
      if (kind === "source") await this.sources.reload(path);
      else this.models.sourceChanged(uriOf(path));
    }
    return listing;
  }

  private async open({ path, name, kind }: Entry): Promise<void> {
    if (kind === "source") {
      await this.showSource(path);
      if (this.models.uri !== uriOf(path)) this.models.close();
    } else {
      this.setCurrent(path, "archive");
      this.models.show({ uri: uriOf(path) }, fileName(name), "graph");
    }
    history.replaceState(null, "", `#${new URLSearchParams({ file: name })}`);
  }

  private async drop(file: File): Promise<void> {
    const entry = await uploadArchive(file);
    this.dropped.push(entry);
    this.showFiles();
    await this.open(entry);
  }

  private async reveal(place: Place): Promise<void> {
    await this.showSource(place.path);
    this.sources.select(place);
  }

  private async showWritten(path: string): Promise<void> {
    await this.refresh();
    await this.showSource(path);
  }

  private async showSource(path: string): Promise<void> {
    await this.sources.open(path);
    this.setCurrent(path, "source");
  }

  private setCurrent(path: string, kind: Entry["kind"]): void {
    this.current = path;
    this.work.className = `split work ${kind}`;
    document.title = `${fileName(path)} · Sconce`;
    fill(this.toast);
    this.markFiles();
  }

  private showFiles(): void {
    if (this.listing) this.files.show(this.listing, this.dropped);
    this.markFiles();
  }

  private markFiles(): void {
    this.files.mark(this.current, this.sources.unsavedPaths());
  }
}

self.MonacoEnvironment = {
  getWorker: () => new Worker(new URL("editor-worker.js", import.meta.url), { type: "module" }),
};
new Studio().start();
