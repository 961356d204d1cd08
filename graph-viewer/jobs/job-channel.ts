import type {
  HostMessage,
  JobEvent,
  JobName,
  JobOutcome,
  JobSpec,
  ViewerMessage,
} from "#language-server/protocol";

interface Waiting {
  readonly onEvent: (event: JobEvent) => void;
  resolve(outcome: JobOutcome<JobName>): void;
}

/** Jobs as promises, over the messages between the viewer and its host. */
export class JobChannel {
  private readonly waiting = new Map<string, Waiting>();

  constructor(private readonly post: (message: ViewerMessage) => void) {}

  /** A cancelled job ends at once, whatever its host is doing, unless it has said that it keeps its work. */
  run<Name extends JobName>(
    job: JobSpec<Name>,
    signal: AbortSignal,
    onEvent: (event: JobEvent) => void = () => undefined,
  ): Promise<JobOutcome<Name>> {
    const id = crypto.randomUUID();
    return new Promise((resolve: (outcome: JobOutcome<Name>) => void) => {
      let keepsWork = false;
      const hear = (event: JobEvent): void => {
        keepsWork ||= event.kind === "progress" && event.keepsWork === true;
        if (!signal.aborted) onEvent(event);
      };
      const cancel = (): void => {
        if (keepsWork && this.waiting.has(id)) {
          onEvent({ kind: "progress", message: "Stopping, and keeping what there is…" });
          return this.post({ kind: "cancelJob", id });
        }
        if (this.waiting.delete(id)) this.post({ kind: "cancelJob", id });
        resolve({ ok: false, failure: { cause: "cancelled", message: "Cancelled.", places: [] } });
      };
      if (signal.aborted) return cancel();
      signal.addEventListener("abort", cancel);
      this.waiting.set(id, { onEvent: hear, resolve });
      this.post({ kind: "startJob", id, job });
    });
  }

  receive(message: Extract<HostMessage, { kind: "jobEvent" | "jobEnded" }>): void {
    const waiting = this.waiting.get(message.id);
    if (message.kind === "jobEvent") return waiting?.onEvent(message.event);
    this.waiting.delete(message.id);
    waiting?.resolve(message.outcome);
  }
}
