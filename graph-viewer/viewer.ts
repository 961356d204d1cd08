import {
  type Action,
  type HostMessage,
  type JobFailure,
  LENSES,
  type Place,
  type ViewerMessage,
} from "#language-server/protocol";
import type { GraphServices } from "./graph/graph-pane";
import { GraphTab } from "./jobs/graph-tab";
import { Inputs } from "./jobs/inputs";
import { InputsForm } from "./jobs/inputs-form";
import { JobChannel } from "./jobs/job-channel";
import { JobTab } from "./jobs/job-tab";
import { Choices } from "./ui/choices";
import { button, element } from "./ui/dom";

const TAB_ORDER: readonly Action[] = ["graph", "run", "bench"];
/** The graph follows edits once the typing has paused for this long. */
const FOLLOW_DELAY_MS = 500;

/** One model's graph, runs and benchmarks. It knows its host, a webview or the studio, only by messages. */
export class Viewer {
  readonly root: HTMLElement;
  private readonly title = element("h1");
  private readonly tabs = new Choices(
    "tabs",
    "View",
    TAB_ORDER.map((action) => [action, { label: LENSES[action].title }] as const),
    (action) => this.turnTo(action),
  );
  private readonly form = new InputsForm((texts) => this.submit(texts));
  private readonly formToggle = button(
    "quiet",
    () => this.showForm(this.form.root.hidden === true),
    "Inputs",
  );
  private readonly jobs: JobChannel;
  private readonly graph: GraphTab;
  private readonly panes: Readonly<Record<"run" | "bench", JobTab>>;
  private inputs = new Inputs({});
  private action: Action = "graph";
  /** Counts changes to the source. What was made from an earlier revision is out of date. */
  private revision = 0;
  private describedAt = -1;
  private drawnAt = -1;
  private follow: number | undefined;

  constructor(
    private readonly post: (message: ViewerMessage) => void,
    services: Omit<GraphServices, "reveal">,
    trailing?: HTMLElement,
  ) {
    const reveal = (place: Place): void => post({ kind: "reveal", place });
    this.jobs = new JobChannel(post);
    this.graph = new GraphTab(this.jobs, { ...services, reveal }, () => this.showForm(true));
    this.panes = { run: new JobTab("run", this.jobs, reveal), bench: new JobTab("bench", this.jobs, reveal) };
    const header = element(
      "header",
      {},
      this.title,
      this.tabs.root,
      element("div", "tools", this.formToggle, trailing),
    );
    const { run, bench } = this.panes;
    this.root = element("div", "viewer", header, this.form.root, this.graph.pane.root, run.root, bench.root);
    this.showTab("graph");
  }

  receive(message: HostMessage): void {
    switch (message.kind) {
      case "open":
        this.title.textContent = this.title.title = message.title;
        this.inputs = new Inputs(message.inputs);
        return void this.act(message.action);
      case "act":
        return void this.act(message.action);
      case "jobEvent":
      case "jobEnded":
        return this.jobs.receive(message);
      case "sourceChanged":
        return this.sourceChanged();
      case "cursor":
        return this.graph.pane.showSourceLine(message.path, message.line);
    }
  }

  dispose(): void {
    clearTimeout(this.follow);
    this.graph.pane.dispose();
    this.root.remove();
  }

  /** What a lens does: it starts at once where the inputs are known, and asks for them where they are not. */
  private async act(action: Action): Promise<void> {
    this.showTab(action);
    if (action === "graph") return this.draw();
    const pane = this.panes[action];
    const failure = await this.describe(pane.prepare());
    if (!failure && this.inputs.areSettled) return pane.start(this.inputs.expressions());
    pane.stop(failure);
    if (!failure) this.form.focus();
  }

  private turnTo(action: Action): void {
    this.showTab(action);
    if (action === "graph") void this.draw();
    else
      void this.describe(new AbortController().signal).then(
        (failure) => failure && this.panes[action].stop(failure),
      );
  }

  private async draw(): Promise<void> {
    if (this.drawnAt === this.revision) return;
    const revision = (this.drawnAt = this.revision);
    const failure = await this.describe(this.graph.prepare());
    if (revision !== this.drawnAt) return;
    if (failure) this.graph.stop(failure);
    else await this.graph.start(this.inputs.areSettled ? this.inputs.expressions() : undefined);
  }

  private async describe(signal: AbortSignal): Promise<JobFailure | undefined> {
    const { revision } = this;
    if (this.describedAt === revision) return undefined;
    const outcome = await this.jobs.run({ name: "describe" }, signal);
    if (!outcome.ok) return outcome.failure;
    this.describedAt = revision;
    this.inputs.parameters = outcome.result.parameters;
    this.form.show(this.inputs);
    if (this.action !== "graph") this.form.root.hidden = false;
    return undefined;
  }

  private submit(texts: readonly string[]): void {
    const before = JSON.stringify([this.inputs.areSettled, this.inputs.expressions()]);
    this.post({ kind: "remember", inputs: this.inputs.accept(texts) });
    this.form.show(this.inputs);
    if (before !== JSON.stringify([this.inputs.areSettled, this.inputs.expressions()])) this.drawnAt = -1;
    if (this.action === "graph") void this.act("graph");
    else void this.panes[this.action].start(this.inputs.expressions());
  }

  private sourceChanged(): void {
    this.revision++;
    for (const pane of Object.values(this.panes)) pane.sourceChanged();
    clearTimeout(this.follow);
    this.follow = window.setTimeout(() => this.turnTo(this.action), FOLLOW_DELAY_MS);
  }

  private showTab(action: Action): void {
    const changed = action !== this.action;
    this.action = action;
    this.tabs.show(action);
    this.form.setVerb(action === "graph" ? "Show shapes" : LENSES[action].title);
    this.formToggle.hidden = this.graph.pane.root.hidden = action !== "graph";
    for (const [name, pane] of Object.entries(this.panes)) pane.root.hidden = name !== action;
    if (changed) this.setFormShown(action !== "graph");
  }

  private setFormShown(shown: boolean): void {
    this.form.root.hidden = !shown || this.describedAt < 0;
    this.formToggle.setAttribute("aria-expanded", String(!this.form.root.hidden));
  }

  private showForm(shown: boolean): void {
    this.setFormShown(shown);
    if (shown) this.form.focus();
  }
}
