import {
  type Action,
  type HostMessage,
  type JobFailure,
  LENSES,
  type Place,
  type ViewerMessage,
} from "#language-server/protocol";
import type { GraphServices } from "./graph/graph-pane";
import { CompareTab, type OtherModel } from "./jobs/compare-tab";
import { contentsReport } from "./jobs/contents";
import { GraphTab, type Overlay } from "./jobs/graph-tab";
import { Inputs } from "./jobs/inputs";
import { InputsForm } from "./jobs/inputs-form";
import { JobChannel } from "./jobs/job-channel";
import { type JobAction, type JobChoices, type JobSurroundings, JobTab } from "./jobs/job-tab";
import { JOB_KINDS } from "./jobs/kinds/all";
import { minifyButton } from "./jobs/kinds/minify";
import { passesReport } from "./jobs/passes";
import { ReportTab } from "./jobs/report-tab";
import { type Choice, Choices } from "./ui/choices";
import { button, element } from "./ui/dom";

type Tab = Action | "passes" | "contents" | "compare";

const isJob = (tab: string): tab is JobAction => Object.hasOwn(JOB_KINDS, tab);
const JOB_ACTIONS = Object.keys(JOB_KINDS).filter(isJob);

const TABS: readonly (readonly [Tab, Choice])[] = [
  ["graph", { label: LENSES.graph.title }],
  ["contents", { label: "Contents", hint: "The archive's modules, code and weights" }],
  ["passes", { label: "Passes", hint: "What each optimisation changed" }],
  ...JOB_ACTIONS.map((action) => [action, { label: LENSES[action].title }] as const),
  ["compare", { label: "Compare", hint: "How another model differs from this one" }],
];

/** The graph follows edits once the typing has paused for this long. */
const FOLLOW_DELAY_MS = 500;

/** One model's graph, and the jobs that run it. It knows its host, a webview or the studio, only by messages. */
export class Viewer {
  readonly root: HTMLElement;
  private readonly title = element("h1");
  private readonly tabs = new Choices("tabs", "View", TABS, (tab) => this.turnTo(tab));
  private readonly form = new InputsForm((texts) => this.submit(texts));
  private readonly formToggle = button(
    "quiet",
    () => this.showForm(this.form.root.hidden === true),
    "Inputs",
  );
  private readonly jobs: JobChannel;
  private readonly graph: GraphTab;
  private readonly panes: Readonly<Record<JobAction, JobTab>>;
  private readonly passes: ReportTab<"passes">;
  private readonly contents: ReportTab<"contents">;
  private readonly compare: CompareTab;
  private other: OtherModel | undefined;
  private inputs = new Inputs({});
  private tab: Tab = "graph";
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
    this.graph = new GraphTab(this.jobs, { ...services, reveal }, () => this.showForm(true), this.formToggle);
    const surroundings: JobSurroundings = {
      jobs: this.jobs,
      reveal,
      showOnGraph: (...request) => void this.showOnGraph(...request),
      start: (action, choices) => void this.start(action, choices),
      openFile: (path) => post({ kind: "openFile", path }),
      modelName: () => this.title.title,
      other: () => this.other,
    };
    const panes = JOB_ACTIONS.map((action) => [action, new JobTab(JOB_KINDS[action], surroundings)]);
    this.panes = Object.fromEntries(panes);
    for (const action of JOB_ACTIONS) this.tabs.offer(action, !JOB_KINDS[action].isOnDemand);
    this.passes = new ReportTab(this.jobs, reveal, (passes) => passesReport(passes, reveal));
    this.contents = new ReportTab(this.jobs, reveal, (archive) => contentsReport(archive, this.jobs, reveal));
    this.compare = new CompareTab(this.jobs, reveal, {
      browse: () => post({ kind: "chooseArchive" }),
      pick: (other) => this.compareWith(other),
    });
    const header = element("header", {}, this.title, this.tabs.root, element("div", "tools", trailing));

    this.root = element("div", "viewer", header, this.form.root, ...TABS.map(([tab]) => this.rootOf(tab)));
    this.showTab("graph");
  }

  receive(message: HostMessage): void {
    switch (message.kind) {
      case "open":
        this.title.textContent = this.title.title = message.title;
        this.inputs = new Inputs(message.inputs);
        this.tabs.offer("contents", message.isArchive);
        this.tabs.offer("explain", !message.isArchive);
        if (message.isCompiled) for (const [tab] of TABS) this.tabs.offer(tab, tab === "explain");
        return void this.act(message.action);
      case "act":
        return void this.act(message.action);
      case "jobEvent":
      case "jobEnded":
        return this.jobs.receive(message);
      case "archiveChosen":
        return this.compareWith({ id: { uri: message.uri }, title: message.title });
      case "models":
        return this.compare.offer(message.checks, message.own);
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
    if (!failure && this.inputs.areSettled && !pane.fields)
      return pane.start({ inputs: this.inputs.expressions() });
    if (failure?.cause === "program" && pane.kind.takesBrokenModels) return pane.start({});
    pane.stop(failure);
    if (failure?.cause === "program") pane.show(minifyButton(pane, {}));
    if (failure) return;
    pane.showPurpose();
    this.form.focus();
  }

  private start(action: JobAction, choices: JobChoices): Promise<void> {
    this.showTab(action);
    return this.panes[action].start(choices);
  }

  private turnTo(tab: Tab): void {
    this.showTab(tab);
    if (tab === "graph") return void this.draw();
    if (tab === "compare") {
      this.post({ kind: "listModels" });
      return this.compare.load(this.revision);
    }
    if (tab === "contents") return void this.contents.load({ name: "contents" }, this.revision);
    void this.describe(new AbortController().signal).then((failure) => {
      if (tab === "passes")
        void this.passes.load({ name: "passes", inputs: this.settledInputs() }, this.revision);
      else if (failure && !JOB_KINDS[tab].takesBrokenModels) this.panes[tab].stop(failure);
    });
  }

  private compareWith(other: OtherModel): void {
    this.compare.choose(other);
    this.other = other;
    this.turnTo("compare");
  }

  private settledInputs(): string[] | undefined {
    return this.inputs.areSettled ? this.inputs.expressions() : undefined;
  }

  private async showOnGraph(inputs: JobChoices["inputs"], overlay: Overlay, step?: number): Promise<void> {
    this.showTab("graph");
    this.drawnAt = this.revision;
    await this.graph.start(inputs, { overlay });
    if (step !== undefined) await this.graph.pane.showStep(step);
  }

  private rootOf(tab: Tab): HTMLElement {
    return isJob(tab) ? this.panes[tab].root : tab === "graph" ? this.graph.pane.root : this[tab].root;
  }

  private async draw(): Promise<void> {
    if (this.drawnAt === this.revision) return;
    const revision = (this.drawnAt = this.revision);
    const failure = await this.describe(this.graph.prepare());
    if (revision !== this.drawnAt) return;
    if (failure) return this.graph.stop(failure);
    const { guess } = this.inputs;
    await this.graph.start(guess ?? this.settledInputs(), { isGuess: guess !== undefined });
  }

  private async describe(signal: AbortSignal): Promise<JobFailure | undefined> {
    const { revision } = this;
    if (this.describedAt === revision) return undefined;
    const outcome = await this.jobs.run({ name: "describe" }, signal);
    if (!outcome.ok) return outcome.failure;
    this.describedAt = revision;
    this.inputs.parameters = outcome.result.parameters;
    this.form.show(this.inputs);
    if (isJob(this.tab)) this.form.root.hidden = false;
    return undefined;
  }

  private submit(texts: readonly string[]): void {
    const before = JSON.stringify(this.settledInputs());
    this.post({ kind: "remember", inputs: this.inputs.accept(texts) });
    this.form.show(this.inputs);
    if (before !== JSON.stringify(this.settledInputs())) this.drawnAt = -1;
    if (isJob(this.tab)) void this.panes[this.tab].start({ inputs: this.inputs.expressions() });
    else this.turnTo(this.tab);
  }

  private sourceChanged(): void {
    this.revision++;
    for (const pane of Object.values(this.panes)) pane.sourceChanged();
    clearTimeout(this.follow);
    this.follow = window.setTimeout(() => this.turnTo(this.tab), FOLLOW_DELAY_MS);
  }

  private showTab(tab: Tab): void {
    const changed = tab !== this.tab;
    this.tab = tab;
    if (isJob(tab)) this.tabs.offer(tab, true);
    this.tabs.show(tab);
    this.form.setVerb(isJob(tab) ? LENSES[tab].title : "Show shapes");
    this.form.setExtras(isJob(tab) ? this.panes[tab].fields?.rows() : undefined);

    for (const [name] of TABS) this.rootOf(name).hidden = name !== tab;
    if (changed) this.setFormShown(isJob(tab));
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
