import { setImmediate } from "node:timers/promises";
import { counted } from "#python/text/words";
import type { JobEvent } from "../session/jobs";

export interface Progress {
  readonly emit: (event: JobEvent) => void;
  /** Ends the search, which then keeps the best so far. */
  readonly signal?: AbortSignal;
}

class Stopped extends Error {}

/** Holds the smallest candidate that is known to fail. */
export class Search<Candidate> {
  private tries = 0;

  constructor(
    public best: Candidate,
    private readonly fails: (candidate: Candidate) => boolean | Promise<boolean>,
    private readonly describe: (candidate: Candidate) => string,
    private readonly progress: Progress,
  ) {}

  /** Takes the candidate if it fails alike. */
  async offer(candidate: Candidate): Promise<boolean> {
    // Candidates are judged without a pause, so this is where a cancellation is heard.
    await setImmediate();
    if (this.progress.signal?.aborted) throw new Stopped();
    const isTaken = await this.fails(candidate);
    if (isTaken) this.best = candidate;
    if (++this.tries % 20 === 0 || isTaken) this.announce();
    return isTaken;
  }

  /**
   * Offers each of the candidates that `reduce` makes of the best. One that is taken gives a new list, which goes on
   * from the same place. Says whether any was taken.
   */
  async sweep(reduce: (best: Candidate) => readonly (() => Candidate | undefined)[]): Promise<boolean> {
    const start = this.best;
    for (let at = 0, makers = reduce(start); at < makers.length;) {
      const candidate = makers[at]();
      if (candidate !== undefined && (await this.offer(candidate))) makers = reduce(this.best);
      else at++;
    }
    return this.best !== start;
  }

  /** Says whether it was cancelled. */
  async run(work: () => Promise<void>): Promise<boolean> {
    this.announce();
    try {
      await work();
      return false;
    } catch (error) {
      if (error instanceof Stopped) return true;
      throw error;
    }
  }

  private announce(): void {
    const message = `Shrinking: ${this.describe(this.best)} after ${counted(this.tries, "attempt")}`;
    this.progress.emit({ kind: "progress", message, keepsWork: true });
  }
}
