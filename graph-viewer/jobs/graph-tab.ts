import type { GraphView, JobFailure, JobOutcome, Profile, Stage } from "#language-server/protocol";
import { GraphPane, type GraphServices } from "../graph/graph-pane";
import { type Choice, Choices } from "../ui/choices";
import { button, type Child, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { JobChannel } from "./job-channel";

const STAGES: readonly (readonly [Stage, Choice])[] = [
  ["script", { label: "Script", hint: "As compiled: each submodule is one call" }],
  ["inlined", { label: "Inlined", hint: "Every call replaced by its operators" }],
  ["frozen", { label: "Frozen", hint: "Weights and attributes turned into constants" }],
  ["optimized", { label: "Optimized", hint: "After folding and simplifying" }],
  ["fused", { label: "Fused", hint: "As it runs, with fusion groups" }],
];

/** What a job lays over the graph. */
export type Overlay =
  | { readonly kind: "values" }
  | { readonly kind: "times"; readonly profile: Profile }
  /** The view's problems stand out, such as the nodes that a repro has kept. */
  | { readonly kind: "remains"; readonly view: GraphView; readonly caption: string };

/** Times are those of the last stage, which is what runs. A repro is cut from the inlined graph. */
const OVERLAY_STAGES: Partial<Record<Overlay["kind"], Stage>> = { times: "fused", remains: "inlined" };

/** The Graph tab: it fetches each stage when asked, and keeps the last good graph while the source is broken. */
export class GraphTab {
  readonly pane: GraphPane;
  private abort = new AbortController();
  private readonly progress = new Progress(() => this.abort.abort());
  private readonly notes = element("div", "notes");
  private readonly stages = new Choices("segments", "Stage", STAGES, (stage) => void this.load(stage));
  private readonly views = new Map<string, GraphView>();
  private overlay: Overlay | undefined;
  private isGuess = false;
  private stage: Stage = "fused";
  private inputs: readonly string[] | undefined;
  private shown: GraphView | undefined;

  constructor(
    private readonly jobs: JobChannel,
    private readonly services: GraphServices & { readonly reveal: Reveal },
    private readonly askForInputs: () => void,
    inputsToggle: HTMLElement,
  ) {
    this.pane = new GraphPane(services, {
      leading: this.stages.root,
      tool: inputsToggle,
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

  /** Without inputs, the graph has no shapes. A guess that does not fit is dropped. An overlay lasts until the next start. */
  start(
    inputs: readonly string[] | undefined,
    { overlay, isGuess = false }: { overlay?: Overlay; isGuess?: boolean } = {},
  ): Promise<void> {
    this.isGuess = isGuess;
    this.inputs = inputs;
    this.overlay = overlay;
    this.views.clear();
    return this.load((overlay && OVERLAY_STAGES[overlay.kind]) ?? this.stage);
  }

  private async load(stage: Stage): Promise<void> {
    this.stage = stage;
    this.stages.show(stage);
    this.abort.abort();
    const { signal } = (this.abort = new AbortController());
    const notices: HTMLElement[] = [];
    const name = this.overlay?.kind === "values" ? "values" : "graph";
    const remains = this.overlay?.kind === "remains" && stage === "inlined" ? this.overlay.view : undefined;
    const known = remains ?? this.views.get(`${name} ${stage}`);
    if (!known) this.progress.show(name === "values" ? "Running…" : this.shown ? "Updating…" : "Compiling…");
    const outcome: JobOutcome<"graph"> = known
      ? { ok: true, result: known }
      : await this.jobs.run({ name, stage, inputs: this.inputs }, signal, (event) => {
          if (event.kind === "notice") notices.push(note("warning", event.message));
        });
    if (signal !== this.abort.signal) return;
    if (this.isGuess && outcome.ok && outcome.result.problems.length > 0) return this.start(undefined);
    if (!outcome.ok) return this.stop(outcome.failure);
    const view = (this.shown = outcome.result);
    if (!remains) this.views.set(`${name} ${stage}`, view);
    this.pane.root.classList.toggle("remains", remains !== undefined);
    this.pane.root.classList.remove("outdated");
    fill(this.notes, ...notices, this.overlayNote(view), ...(remains ? [] : this.remarks(view)));
    await this.pane.show(
      view,
      this.overlay?.kind === "times" && stage === "fused" ? this.overlay.profile : undefined,
    );
    if (signal !== this.abort.signal) return;
    this.progress.hide();
    const [first] = view.problems;
    if ((remains || (name === "values" && !known)) && first?.nodeId !== undefined)
      await this.pane.showNode(first.nodeId);
  }

  private overlayNote({ stage, problems }: GraphView): Child {
    if (!this.overlay) return false;
    const values = `Select a node to see its value in one run.${problems.length === 0 ? " None gives a NaN or an infinity." : ""}`;
    const times =
      stage === "fused" ? "Time per call, from the benchmark." : "Times are shown at the Fused stage.";
    const caption = "caption" in this.overlay ? this.overlay.caption : "";
    const remains = `${caption} ${stage === "inlined" ? "The rest is faded." : "See the Inlined stage."}`;
    const hide = (): void => {
      this.overlay = undefined;
      void this.load(stage);
    };
    return note(
      "info",
      { values, times, remains }[this.overlay.kind],
      " ",
      button("link", hide, this.overlay.kind === "remains" ? "Show all" : `Hide ${this.overlay.kind}`),
    );
  }

  private remarks({ problems }: GraphView): HTMLElement[] {
    if (this.isGuess)
      return [
        note(
          "info",
          "Shapes are for a guessed input, ",
          element("code", {}, this.inputs?.join()),
          ". ",
          button("link", this.askForInputs, "Give inputs"),
        ),
      ];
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
