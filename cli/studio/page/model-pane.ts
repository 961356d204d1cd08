import { CancellationTokenSource } from "vscode-jsonrpc/browser";
import { download } from "#graph-viewer/graph/export-menu";
import { monaco } from "#graph-viewer/monaco/monaco";
import { servedServices } from "#graph-viewer/pages/services";
import { element, iconButton } from "#graph-viewer/ui/dom";
import { Viewer } from "#graph-viewer/viewer";
import type {
  Action,
  CheckedParams,
  JobSpec,
  ModelId,
  Place,
  RememberedInputs,
  ViewerMessage,
} from "#language-server/protocol";
import type { LanguageClient } from "./language-client";
import { uploadArchive } from "./requests";

const keyOf = ({ uri, target, isCompiled }: ModelId): string =>
  `inputs ${uri}#${target?.name ?? ""}${isCompiled ? " compiled" : ""}`;

function remembered(model: ModelId): RememberedInputs {
  return JSON.parse(localStorage.getItem(keyOf(model)) ?? "{}");
}

/** The studio as the viewer's host. It shows one model at a time. */
export class ModelPane {
  readonly root = element("div", "model-pane");
  private readonly services = { ...servedServices(), save: download };
  private readonly jobs = new Map<string, CancellationTokenSource>();
  private readonly checks = new Map<string, CheckedParams>();
  private shown: { model: ModelId; readonly viewer: Viewer } | undefined;

  constructor(
    private readonly client: LanguageClient,
    private readonly reveal: (place: Place) => void,
    private readonly openFile: (path: string) => void,
    private readonly complain: (error: unknown) => void,
  ) {
    client.jobEvent.event((params) => this.shown?.viewer.receive({ kind: "jobEvent", ...params }));
    client.checked.event((check) => {
      this.checks.set(check.uri, check);
      if (check.edited) this.sourceChanged(check.uri);
    });
  }

  get uri(): string | undefined {
    return this.shown?.model.uri;
  }

  show(model: ModelId, title: string, action: Action): void {
    if (this.shown && keyOf(this.shown.model) === keyOf(model)) {
      this.shown.model = model;
      return this.shown.viewer.receive({ kind: "act", action });
    }
    this.close();
    const closer = model.target && iconButton("close", "Close", () => this.close());
    const viewer = new Viewer((message) => this.receive(viewer, message), this.services, closer);
    this.shown = { model, viewer };
    this.root.append(viewer.root);
    viewer.receive({
      kind: "open",
      title,
      action,
      isArchive: !model.target,
      isCompiled: model.isCompiled,
      inputs: remembered(model),
    });
  }

  close(): void {
    for (const job of this.jobs.values()) job.cancel();
    this.shown?.viewer.dispose();
    this.shown = undefined;
  }

  sourceChanged(uri: string): void {
    if (uri === this.uri) this.shown?.viewer.receive({ kind: "sourceChanged" });
  }

  cursor(path: string, line: number): void {
    this.shown?.viewer.receive({ kind: "cursor", path, line });
  }

  private receive(viewer: Viewer, message: ViewerMessage): void {
    if (viewer !== this.shown?.viewer) return;
    const { model } = this.shown;
    if (message.kind === "startJob") void this.startJob(viewer, model, message.id, message.job);
    else if (message.kind === "cancelJob") this.jobs.get(message.id)?.cancel();
    else if (message.kind === "chooseArchive") this.chooseArchive(viewer);
    else if (message.kind === "listModels")
      viewer.receive({ kind: "models", checks: [...this.checks.values()], own: model });
    else if (message.kind === "remember") localStorage.setItem(keyOf(model), JSON.stringify(message.inputs));
    else if (message.kind === "openFile") this.openFile(message.path);
    else if (message.kind === "reveal" && model.target) this.reveal(message.place);
  }

  private chooseArchive(viewer: Viewer): void {
    const picker = element("input", { type: "file" });
    picker.addEventListener("change", () => {
      if (!picker.files?.[0]) return;
      uploadArchive(picker.files[0]).then(
        ({ path, name }) =>
          viewer.receive({ kind: "archiveChosen", uri: monaco.Uri.file(path).toString(), title: name }),
        this.complain,
      );
    });
    picker.click();
  }

  private async startJob(viewer: Viewer, model: ModelId, id: string, job: JobSpec): Promise<void> {
    const cancellation = new CancellationTokenSource();
    this.jobs.set(id, cancellation);
    const outcome = await this.client.job({ ...job, id, model }, cancellation.token);
    this.jobs.delete(id);
    viewer.receive({ kind: "jobEnded", id, outcome });
  }
}
