import type { Action, JobEvent, JobFailure, JobName, JobOutcome, JobSpec } from "#language-server/protocol";
import { type Child, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { OtherModel } from "./compare-tab";
import type { Overlay } from "./graph-tab";
import type { JobChannel } from "./job-channel";

const KEPT_OUTPUT = 100_000;

export type JobAction = Exclude<Action, "graph">;
/** The inputs, and whatever else the one who starts a job has chosen. */
export type JobChoices = Omit<JobSpec, "name">;

/** What a tab may ask of the viewer around it. */
export interface JobSurroundings {
  readonly jobs: JobChannel;
  readonly reveal: Reveal;
  /** Turns to the graph, at a step of the profile if one is given. */
  showOnGraph(inputs: JobChoices["inputs"], overlay: Overlay, step?: number): void;
  /** Turns to another tab, and starts its job. */
  start(action: JobAction, choices: JobChoices): void;
  /** Opens a file that a job has written. */
  openFile(path: string): void;
  modelName(): string;
  /** The model that was chosen in the Compare tab. */
  other(): OtherModel | undefined;
}

/** What one such tab does. */
export interface JobKind {
  /** Shown before its first job. */
  readonly purpose: string;
  readonly failureHeading: string;
  /** Its tab appears only once something has started its job. */
  readonly isOnDemand?: boolean;
  /** It also starts, without inputs, on a model that does not compile. */
  readonly takesBrokenModels?: boolean;
  /** Fields of its own, under the inputs. A job that has some waits for its button. */
  fields?(modelName: () => string): JobFields;
  start(tab: JobTab, choices: JobChoices): Promise<void>;
}

export interface JobFields {
  /** Labels, as the rows of the inputs are. */
  rows(): readonly HTMLElement[];
  read(): JobChoices;
}

/** A tab that runs the model: one job at a time, with its progress, notices, output and result. */
export class JobTab {
  private abort = new AbortController();
  private readonly progress = new Progress(() => this.abort.abort());
  private readonly notes = element("div", "notes");
  private readonly result = element("div", { class: "result", "aria-live": "polite" });
  private readonly output = element("pre", { tabindex: "0" });
  private readonly printed = element(
    "section",
    { hidden: "" },
    element("h3", {}, "Printed by the file"),
    this.output,
  );
  private readonly outdated = note("warning", "The source has changed since this started.");
  readonly root = element("div", "job-tab", this.progress.root, this.notes, this.result, this.printed);
  readonly fields: JobFields | undefined;
  private started = false;

  constructor(
    readonly kind: JobKind,
    readonly viewer: JobSurroundings,
  ) {
    this.fields = kind.fields?.(() => viewer.modelName());
    this.showPurpose();
  }

  showPurpose(): void {
    this.show(element("p", "faint", this.kind.purpose));
  }

  start(choices: JobChoices): Promise<void> {
    this.reset();
    return this.kind.start(this, { ...this.fields?.read(), ...choices });
  }

  show(...result: Child[]): void {
    fill(this.result, ...result);
  }

  /** It shows a failure itself. Undefined if another job has taken its place. */
  async perform<Name extends JobName>(job: JobSpec<Name>): Promise<JobOutcome<Name> | undefined> {
    const signal = this.restart();
    this.started = true;
    this.progress.show("Starting…");
    const outcome = await this.viewer.jobs.run(
      job,
      signal,
      (event) => signal === this.abort.signal && this.hear(event),
    );
    if (signal !== this.abort.signal) return undefined;
    this.stop(outcome.ok ? undefined : outcome.failure);
    return outcome;
  }

  /** While the model's parameters are looked up. The signal tells that the user cancelled. */
  prepare(): AbortSignal {
    this.reset();
    this.progress.show("Reading the model…");
    return this.restart();
  }

  /** Ends the wait that `prepare` began, where no job follows. */
  stop(failure?: JobFailure): void {
    this.progress.hide();
    if (!failure) return;
    const { kind, viewer } = this;
    this.notes.append(
      failure.cause === "cancelled"
        ? note("info", "Cancelled.")
        : failureNote(kind.failureHeading, failure, viewer.reveal),
    );
  }

  sourceChanged(): void {
    if (!this.started) return;
    this.notes.prepend(this.outdated);
    this.result.classList.add("outdated");
    // Its buttons would lay old results over the new graph.
    for (const action of this.result.querySelectorAll<HTMLButtonElement>("button.link, button.secondary"))
      action.disabled = true;
  }

  private reset(): void {
    for (const part of [this.notes, this.result, this.output]) fill(part);
    this.result.classList.remove("outdated");
    this.printed.hidden = true;
    this.started = false;
  }

  private restart(): AbortSignal {
    this.abort.abort();
    this.abort = new AbortController();
    return this.abort.signal;
  }

  private hear(event: JobEvent): void {
    if (event.kind === "progress") this.progress.show(event.message, event.fraction);
    else if (event.kind === "notice") this.notes.append(note("warning", event.message));
    else {
      this.printed.hidden = false;
      this.output.textContent = (this.output.textContent + event.text).slice(-KEPT_OUTPUT);
    }
  }
}
