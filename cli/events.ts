import type { JobEvent } from "#runtime/session/jobs";
import { printable } from "./terminal";

const CLEAR_LINE = "\r\x1b[K";

/** Shows a job's events as they come. Progress is for people, so only a terminal gets it. */
export class EventPrinter {
  private showsProgress = false;

  /** With `reservesStdout`, what the user's code prints goes to stderr, so that stdout holds the result alone. */
  constructor(private readonly reservesStdout = false) {}

  readonly emit = (event: JobEvent): void => {
    this.finish();
    if (event.kind === "output") process[this.reservesStdout ? "stderr" : event.stream].write(event.text);
    else if (event.kind === "notice") process.stderr.write(`${printable(event.message)}\n`);
    else if (process.stderr.isTTY) {
      const share = event.fraction === undefined ? "" : ` ${Math.round(100 * event.fraction)}%`;
      process.stderr.write(`${event.message}…${share}`);
      this.showsProgress = true;
    }
  };

  /** The job's result, with the progress line gone whichever way it ends. */
  async watch<Result>(job: (emit: (event: JobEvent) => void) => Promise<Result>): Promise<Result> {
    try {
      return await job(this.emit);
    } finally {
      this.finish();
    }
  }

  private finish(): void {
    if (this.showsProgress) process.stderr.write(CLEAR_LINE);
    this.showsProgress = false;
  }
}
