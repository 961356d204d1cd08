import { coreClass, type PyValue } from "../objects/core";
import { PyIterator } from "../objects/data";
import { isPyError, type PyError, type PyException, pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import type { Steps } from "./code";
import { within } from "./frames";

export const generatorClass = coreClass("generator");

export class PyGenerator extends PyIterator {
  hasStarted = false;
  private isRunning = false;
  private isFinished = false;
  /** The exception that the generator was handling when it yielded. */
  private handling: PyException | undefined;

  constructor(
    readonly frame: Frame,
    private readonly steps: Steps<unknown>,
  ) {
    super([].values(), generatorClass);
  }

  override step(): PyValue | undefined {
    return this.resume(null);
  }

  /** Goes on from the last `yield`, which gives `sent` or raises `thrown`. The end is `undefined`. */
  resume(sent: PyValue, thrown?: PyError): PyValue | undefined {
    if (this.isRunning) throw pyError("ValueError", "the generator is already running");
    if (this.isFinished) this.frame.result = null;
    const outer = machine.handling;
    machine.handling = this.handling ?? outer;
    this.isRunning = this.hasStarted = true;
    try {
      const { done, value } = within(this.frame, () =>
        thrown ? this.steps.throw(thrown) : this.steps.next(sent),
      );
      this.isFinished = done === true;
      return done ? undefined : value;
    } catch (error) {
      if (!isPyError(error, "StopIteration")) throw error;
      const failure = pyError("RuntimeError", "a generator raised StopIteration");
      failure.value.cause = error.value;
      throw failure;
    } finally {
      this.handling = machine.handling === outer ? undefined : machine.handling;
      machine.handling = outer;
      this.isRunning = false;
    }
  }

  close(): void {
    try {
      if (this.resume(null, pyError("GeneratorExit")) === undefined) return;
    } catch (error) {
      if (isPyError(error, "GeneratorExit")) return;
      throw error;
    }
    throw pyError("RuntimeError", "the generator yielded while it was being closed");
  }
}
