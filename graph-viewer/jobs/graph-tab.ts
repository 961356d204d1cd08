import type { GraphView, JobFailure, JobOutcome, Stage } from "#language-server/protocol";
import { GraphPane, type GraphServices } from "../graph/graph-pane";
import { type Choice, Choices } from "../ui/choices";
import { button, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { JobChannel } from "./job-channel";

const STAGES: readonly (readonly [Stage, Choice])[] = [
  ["script", { label: "Script", hint: "As compiled: each submodule is one call" }],
  ["inlined", { label: "Inlined", hint: "Every call replaced by its operators" }],
  ["frozen", { label: "Frozen", hint: "Weights and attributes turned into constants" }],
  ["optimized", { label: "Optimized", hint: "After folding and simplifying" }],
  ["fused", { label: "Fused", hint: "As it runs, with fusion groups" }],
];

/** The Graph tab: it fetches each stage when asked, and keeps the last good graph while the source is broken. */
export class GraphTab {
  readonly pane: GraphPane;
  private abort = new AbortController();
  private readonly progress = new Progress(() => this.abort.abort());
  private readonly notes = element("div", "notes");
  private readonly stages = new Choices("segments", "Stage", STAGES, (stage) => void this.load(stage));
  private readonly views = new Map<Stage, GraphView>();
  private stage: Stage = "fused";
  private inputs: readonly string[] | undefined;
  private shown: GraphView | undefined;

  constructor(
    private readonly jobs: JobChannel,
    private readonly services: GraphServices & { readonly reveal: Reveal },
    private readonly askForInputs: () => void,
  ) {
    this.pane = new GraphPane(services, {
      leading: this.stages.root,
      notes: this.notes,
      overlay: this.progress.root,
    });
    this.stages.show(this.stage);
  }

  /** While the model's parameters are looked up. The signal tells that the user cancelled. */
  prepare(): AbortSignal {
    this.views.clear();
    this.progress.show(this.shown ? "Updating…" : "Reading the model…");
    this.abort.abort();
    this.abort = new AbortController();
    return this.abort.signal;
  }

  stop(failure: JobFailure): void {
    this.progress.hide();
    this.pane.root.classList.toggle("outdated", this.shown !== undefined);
    const heading = this.shown
      ? `This is the last good graph (${this.shown.stage})`
      : "The graph could not be drawn";
    const retry = button("link", () => void this.load(this.stage), "Try again");
    fill(
      this.notes,
      failure.cause === "cancelled"
        ? note("info", "Cancelled. ", retry)
        : failureNote(heading, failure, this.services.reveal),
    );
  }

  /** Without inputs, the graph has no shapes. */
  start(inputs: readonly string[] | undefined): Promise<void> {
    this.inputs = inputs;
    this.views.clear();
    return this.load(this.stage);
  }

  private async load(stage: Stage): Promise<void> {
    this.stage = stage;
    this.stages.show(stage);
    this.abort.abort();
    const { signal } = (this.abort = new AbortController());
    const notices: HTMLElement[] = [];
    const known = this.views.get(stage);
    if (!known) this.progress.show(this.shown ? "Updating…" : "Compiling…");
    const outcome: JobOutcome<"graph"> = known
      ? { ok: true, result: known }
      : await this.jobs.run({ name: "graph", stage, inputs: this.inputs }, signal, (event) => {
          if (event.kind === "notice") notices.push(note("warning", event.message));
        });
    if (signal !== this.abort.signal) return;
    if (!outcome.ok) return this.stop(outcome.failure);

    const view = (this.shown = outcome.result);
    this.views.set(stage, view);
    this.pane.root.classList.remove("outdated");
    fill(this.notes, ...notices, ...this.remarks(view));
    await this.pane.show(view);
    if (signal === this.abort.signal) this.progress.hide();
  }

  private remarks({ problems }: GraphView): HTMLElement[] {
    if (!this.inputs)
      return [
        note("info", "Shapes appear with example inputs. ", button("link", this.askForInputs, "Give inputs")),
      ];
    return problems
      .slice(0, 3)
      .map(({ message, nodeId }) =>
        note(
          "warning",
          `${message} `,
          nodeId !== undefined && button("link", () => void this.pane.showNode(nodeId), "Show"),
        ),
      );
  }
}
