import type { JobEvent, JobFailure, JobOutcome, JobSpec, Timing } from "#language-server/protocol";
import { button, type Child, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { JobChannel } from "./job-channel";
import { benchResult, runResult } from "./results";

const KEPT_OUTPUT = 100_000;

/** The Run or the Benchmark tab: one job at a time, with its progress, notices, output and result. */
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
  private started = false;

  constructor(
    private readonly name: "run" | "bench",
    private readonly jobs: JobChannel,
    private readonly reveal: Reveal,
  ) {
    const purpose =
      name === "run"
        ? "Run calls the model once and shows its result."
        : "Benchmark times the model over many calls.";
    fill(this.result, element("p", "faint", purpose));
  }

  async start(inputs: readonly string[]): Promise<void> {
    this.reset();
    if (this.name === "bench") return this.benchmark({ name: "bench", inputs }, []);
    const outcome = await this.perform({ name: "run", inputs });
    if (outcome?.ok) fill(this.result, ...runResult(outcome.result));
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

  private async benchmark(job: JobSpec<"bench">, earlier: readonly Timing[]): Promise<void> {
    const outcome = await this.perform(job);
    if (!outcome?.ok) return;
    const timings = [...earlier, ...outcome.result.results];
    const compare = (): void => void this.benchmark({ ...job, backend: "portable" }, timings);
    const offer: Child =
      timings.every(({ backend }) => backend !== "portable") &&
      button("secondary", compare, "Compare with the portable backend");
    fill(this.result, ...benchResult(timings), offer);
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
