import type {
  JobEvent,
  JobFailure,
  JobOutcome,
  JobSpec,
  Profile,
  SweepTiming,
} from "#language-server/protocol";
import { button, type Child, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { OtherModel } from "./compare-tab";
import type { Overlay } from "./graph-tab";
import type { JobChannel } from "./job-channel";
import { profileTable } from "./profile-table";
import { benchResult, rivalResult, runResult } from "./results";

const KEPT_OUTPUT = 100_000;

/** The Run or the Benchmark tab: one job at a time, with its progress, notices, output and result. */
export class JobTab {
  /** The model that was chosen in the Compare tab. */
  other: OtherModel | undefined;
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
  private started = false;

  constructor(
    private readonly name: "run" | "bench",
    private readonly jobs: JobChannel,
    private readonly reveal: Reveal,
    /** Turns to the graph, at a step of the profile if one is given. */
    private readonly showOnGraph: (inputs: readonly string[], overlay: Overlay, step?: number) => void,
  ) {
    const purpose =
      name === "run"
        ? "Run calls the model once and shows its result."
        : "Benchmark times the model over many calls.";
    fill(this.result, element("p", "faint", purpose));
  }

  async start(inputs: readonly string[]): Promise<void> {
    this.reset();
    if (this.name === "bench") return this.benchmark(inputs);
    const outcome = await this.perform({ name: "run", inputs });
    if (!outcome || (!outcome.ok && outcome.failure.cause !== "program")) return;
    const inspect = button(
      "secondary",
      () => this.showOnGraph(inputs, { kind: "values" }),
      "Show every value on the graph",
    );
    fill(this.result, ...(outcome.ok ? runResult(outcome.result) : []), inspect);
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
    if (failure) this.showFailure(failure);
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

  private async benchmark(inputs: readonly string[]): Promise<void> {
    const outcome = await this.perform({ name: "bench", inputs, profile: true });
    if (outcome?.ok) this.showTimings(inputs, outcome.result.results, outcome.result.profile);
  }

  private showTimings(
    inputs: readonly string[],
    timings: readonly SweepTiming[],
    profile: Profile | undefined,
  ): void {
    const offer = (
      label: string,
      job: Partial<JobSpec<"bench">>,
      isWanted: (timing: SweepTiming) => boolean,
    ): Child => {
      const add = async (): Promise<void> => {
        const outcome = await this.perform({ ...job, name: "bench", inputs });
        if (outcome?.ok)
          this.showTimings(inputs, [...timings, ...outcome.result.results.filter(isWanted)], profile);
      };
      return !timings.some(isWanted) && button("secondary", () => void add(), label);
    };
    const { other } = this;
    const weighed = element("div", {});
    const weigh = async ({ id, title }: OtherModel): Promise<void> => {
      const outcome = await this.perform({ name: "bench", inputs, other: id });
      if (outcome?.ok) fill(weighed, ...rivalResult(outcome.result, title));
    };
    fill(
      this.result,
      ...benchResult(timings),
      element(
        "div",
        "actions",
        offer(
          "Compare with the portable backend",
          { backend: "portable" },
          ({ backend }) => backend === "portable",
        ),
        offer("Compare with PyTorch", { backend: "pytorch" }, ({ backend }) => backend === "pytorch"),
        offer("Time it unoptimised", { unoptimised: true }, ({ optimised }) => optimised === false),
        other && button("secondary", () => void weigh(other), `Compare with ${other.title}`),
      ),
      weighed,
      profile &&
        profile.steps.length > 0 &&
        profileTable(profile, (step) => this.showOnGraph(inputs, { kind: "times", profile }, step)),
    );
  }

  /** Undefined if another job has taken its place. */
  private async perform<Name extends "run" | "bench">(
    job: JobSpec<Name>,
  ): Promise<JobOutcome<Name> | undefined> {
    const signal = this.restart();
    this.started = true;
    this.progress.show("Starting…");
    const outcome = await this.jobs.run(job, signal, (event) => this.hear(event));
    if (signal !== this.abort.signal) return undefined;
    this.stop(outcome.ok ? undefined : outcome.failure);
    return outcome;
  }

  private showFailure(failure: JobFailure): void {
    const heading = this.name === "run" ? "The run failed" : "The benchmark failed";
    this.notes.append(
      failure.cause === "cancelled" ? note("info", "Cancelled.") : failureNote(heading, failure, this.reveal),
    );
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
