// Replicas of one model on worker threads. Calls wait in one queue, and each goes to the first worker that is free.
import type { JobEvent } from "../session/jobs";
import { SconceError } from "./errors";
import { Exchange } from "./exchange";
import { Member, type MemberState } from "./member";
import type { Blueprint, Call } from "./messages";
import type { Value } from "./values";

export interface PoolOptions extends Blueprint {
  /** A built file that calls `servePool`. */
  readonly entry: string;
  readonly workers: number;
  /** How many calls may wait, besides those that are running. */
  readonly maxQueue: number;
  /** How long a cancelled call may run on before its worker is replaced, which costs far more than most calls. */
  readonly cancelGraceMs: number;
  readonly emit: (event: JobEvent) => void;
}

export interface PoolStatus {
  readonly workers: readonly { readonly id: number; readonly state: MemberState; readonly served: number }[];
  readonly queued: number;
  readonly replaced: number;
  readonly sharedBytes: number;
}

interface Ticket {
  readonly call: Call;
  readonly resolve: (result: Value) => void;
  readonly reject: (error: unknown) => void;
  runsOn?: Member;
  grace?: NodeJS.Timeout;
}

/** After a replacement has failed to start, the others serve alone for this long. */
const RETRY_MS = 1000;

const cancelled = (): SconceError => new SconceError("cancelled", "The call was cancelled.");

export class Pool {
  private readonly exchange = new Exchange();
  /** In the order in which they became free, so that all take turns. */
  private readonly members = new Set<Member>();
  private readonly queue = new Set<Ticket>();
  private readonly unsettled = new Set<Promise<unknown>>();
  private readonly notices = new Set<string>();
  private readonly snapshotBytes: number;
  /** Gone once the pool has closed, so that the weights can be freed. */
  private options: PoolOptions | undefined;
  private closing: Promise<void> | undefined;
  private replaced = 0;
  private retryAt = 0;

  private constructor(options: PoolOptions) {
    this.options = options;
    this.snapshotBytes = [...options.snapshot.records.values()].reduce((sum, one) => sum + one.byteLength, 0);
  }

  /** Resolves when every worker is ready. If one cannot start, none is left running. */
  static async start(options: PoolOptions): Promise<Pool> {
    const pool = new Pool(options);
    try {
      await Promise.all(Array.from({ length: options.workers }, () => pool.spawn(options).started));
      return pool;
    } catch (error) {
      await pool.close();
      throw error;
    }
  }

  get status(): PoolStatus {
    const workers = Array.from(this.members, ({ id, state, served }) => ({ id, state, served }));
    return {
      workers: workers.sort((a, b) => a.id - b.id),
      queued: this.queue.size,
      replaced: this.replaced,
      sharedBytes: this.options ? this.snapshotBytes + this.exchange.bytes : 0,
    };
  }

  /** Every call settles: with its result, or with an error that says why there is none. */
  async call(call: Call, signal?: AbortSignal): Promise<Value> {
    const { options } = this;
    if (this.closing || !options) throw new SconceError("closed", "The pool is closed.");
    if (signal?.aborted) throw cancelled();
    this.replenish();
    if (this.queue.size >= options.maxQueue && !this.freeMember())
      throw new SconceError(
        "queue-full",
        `All workers are busy, and the queue holds its ${options.maxQueue} calls.`,
      );
    let cancel = (): void => {};
    const answer = new Promise<Value>((resolve, reject) => {
      const ticket = { call, resolve, reject };
      cancel = () => this.cancel(ticket, options.cancelGraceMs);
      this.queue.add(ticket);
    });
    signal?.addEventListener("abort", cancel);
    this.unsettled.add(answer);
    this.dispatch();
    try {
      return await answer;
    } finally {
      signal?.removeEventListener("abort", cancel);
      this.unsettled.delete(answer);
    }
  }

  /** Ends a worker, whose call then fails. Another takes its place. False if there is no such worker. */
  async kill(id: number): Promise<boolean> {
    const member = [...this.members].find((one) => one.id === id);
    await member?.end("it was killed");
    return member !== undefined;
  }

  /** Refuses new calls, waits for those that it has taken, and ends the workers. */
  close(): Promise<void> {
    return (this.closing ??= this.drain());
  }

  private async drain(): Promise<void> {
    await Promise.allSettled(this.unsettled);
    this.options = undefined;
    await Promise.all(Array.from(this.members, (member) => member.end("the pool was closed")));
    this.exchange.clear();
  }

  private spawn({ entry, request, snapshot, warmUp, emit }: PoolOptions): Member {
    const member = new Member(entry, { request, snapshot, warmUp }, this.exchange, (event) => {
      // Every worker has the same things to say of the model.
      if (event.kind === "notice" && this.notices.has(event.message)) return;
      if (event.kind === "notice") this.notices.add(event.message);
      emit(event);
    });
    this.members.add(member);
    let startFailure: unknown;
    member.started.then(
      () => this.release(member),
      (error: unknown) => {
        startFailure = member.wasEnded ? undefined : error;
        void member.end("it could not start");
      },
    );
    void member.ended.then(() => this.bury(member, startFailure));
    return member;
  }

  /** A worker that cannot start is not tried again at once, and no call is left waiting for it. */
  private bury(member: Member, startFailure: unknown): void {
    this.members.delete(member);
    if (startFailure === undefined) return this.replenish();
    this.retryAt = performance.now() + RETRY_MS;
    if (this.members.size > 0) return;
    for (const ticket of this.queue) ticket.reject(startFailure);
    this.queue.clear();
  }

  private replenish(): void {
    const { options, members } = this;
    if (!options || (members.size > 0 && performance.now() < this.retryAt)) return;
    for (; members.size < options.workers; this.replaced++) this.spawn(options);
  }

  private freeMember(): Member | undefined {
    for (const member of this.members) if (member.state === "idle") return member;
    return undefined;
  }

  private release(member: Member): void {
    member.rest();
    if (this.members.delete(member)) this.members.add(member);
    this.dispatch();
  }

  private dispatch(): void {
    for (const ticket of this.queue) {
      const member = this.freeMember();
      if (!member) return;
      this.queue.delete(ticket);
      void this.run(ticket, member);
    }
  }

  private async run(ticket: Ticket, member: Member): Promise<void> {
    ticket.runsOn = member;
    try {
      ticket.resolve(await member.call(ticket.call));
    } catch (error) {
      ticket.reject(error);
    }
    ticket.runsOn = undefined;
    clearTimeout(ticket.grace);
    this.release(member);
  }

  private cancel(ticket: Ticket, graceMs: number): void {
    const { runsOn } = ticket;
    ticket.reject(cancelled());
    this.queue.delete(ticket);
    if (runsOn) ticket.grace = setTimeout(() => void runsOn.end("its call was cancelled"), graceMs);
  }
}
