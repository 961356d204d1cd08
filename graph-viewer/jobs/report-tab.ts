import type { JobFailure, JobName, JobOutcome, JobSpec } from "#language-server/protocol";
import { button, type Child, element, fill, type Reveal } from "../ui/dom";
import { failureNote, note, Progress } from "../ui/messages";
import type { JobChannel } from "./job-channel";

export type ResultOf<Name extends JobName> = Extract<JobOutcome<Name>, { ok: true }>["result"];

/** A pane that shows the result of one job which runs none of the model. */
export class ReportTab<Name extends JobName> {
  private abort = new AbortController();
  private readonly progress = new Progress(() => this.abort.abort());
  private readonly content = element("div", "report");
  readonly root = element("div", "report-tab", this.progress.root, this.content);
  private shown: string | undefined;

  constructor(
    private readonly jobs: JobChannel,
    private readonly reveal: Reveal,
    private readonly render: (result: ResultOf<Name>) => Child[],
  ) {}

  /** It asks again only for another job, or for another revision of the source. */
  async load(job: JobSpec<Name>, revision = 0): Promise<void> {
    const key = JSON.stringify([job, revision]);
    if (key === this.shown) return;
    this.shown = key;
    this.abort.abort();
    const { signal } = (this.abort = new AbortController());
    this.progress.show("Reading…");
    const outcome = await this.jobs.run(job, signal);
    if (signal !== this.abort.signal) return;
    this.progress.hide();
    if (outcome.ok) fill(this.content, ...this.render(outcome.result));
    else this.fail(outcome.failure, () => void this.load(job, revision));
  }

  forget(): void {
    this.shown = undefined;
  }

  private fail(failure: JobFailure, retry: () => void): void {
    this.forget();
    fill(
      this.content,
      failure.cause === "cancelled"
        ? note("info", "Cancelled. ", button("link", retry, "Try again"))
        : failureNote("This could not be read", failure, this.reveal),
    );
  }
}
