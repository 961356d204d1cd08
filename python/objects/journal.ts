/**
 * Undo logs. One covers each run, so that what a file does to cached libraries can be taken back; others cover
 * the branches of a condition that is unknown. Containers carry the time of their birth, and only writes to those
 * older than a journal are logged, so ordinary code pays one comparison a write.
 */
import type { PyValue } from "./core";

/** A container as a journal sees it: slots that can be read and put back. `undefined` is an empty slot. */
export interface Restorable {
  readonly born: number;
  peek(slot: PyValue): PyValue | undefined;
  poke(slot: PyValue, value: PyValue | undefined): void;
}

export type Changes = Map<Restorable, Map<PyValue, PyValue | undefined>>;

export interface Timeline {
  /** The birth time of new containers. It is 0 while a library is imported. */
  now: number;
  /** The start of the newest open journal. */
  fence: number;
  journals: Journal[];
}

export const newTimeline = (): Timeline => ({ now: 0, fence: 0, journals: [] });

export let time = newTimeline();
let clock = 0;

export function useTimeline(timeline: Timeline): void {
  time = timeline;
}

/** Starts a new moment: whatever exists is older than the result. */
export function advance(): number {
  return (time.now = ++clock);
}

/** Runs `action` outside all journals: what it builds and changes lasts across runs. */
export function permanently<T>(action: () => T): T {
  const outer = time;
  time = newTimeline();
  try {
    return action();
  } finally {
    time = outer;
  }
}

/** To be called before a write, where `target.born < time.fence`. */
export function logWrite(target: Restorable, slot: PyValue): void {
  for (const journal of time.journals) if (target.born < journal.start) journal.note(target, slot);
}

/** Whether the program now running has written to something that is older than it. */
export function isChangedByRun(target: Restorable): boolean {
  return time.journals.at(0)?.originals.has(target) ?? false;
}

export class Journal {
  /** What each changed slot held when the journal was opened. */
  readonly originals: Changes = new Map();
  private readonly timeline = time;

  constructor(readonly start = advance()) {
    time.journals.push(this);
    time.fence = Math.max(time.fence, start);
  }

  note(target: Restorable, slot: PyValue): void {
    let slots = this.originals.get(target);
    if (!slots) this.originals.set(target, (slots = new Map()));
    if (!slots.has(slot)) slots.set(slot, target.peek(slot));
  }

  close(): void {
    const { timeline } = this;
    timeline.journals = timeline.journals.filter((journal) => journal !== this);
    timeline.fence = Math.max(0, ...timeline.journals.map((journal) => journal.start));
  }

  /** Puts every slot back, and returns what they had been changed to. */
  undo(): Changes {
    const undone: Changes = new Map();
    for (const [target, slots] of this.originals) {
      undone.set(target, new Map(Array.from(slots.keys(), (slot) => [slot, target.peek(slot)])));
      for (const [slot, value] of slots) target.poke(slot, value);
    }
    return undone;
  }
}
