import { OpaqueValue, type ScriptValue } from "../values/values";

/** Forked work runs at once on the calling thread. As in PyTorch, its fault surfaces at `wait`. */
export class Future extends OpaqueValue {
  readonly typeName = "Future";
  private readonly outcome: { value: ScriptValue } | { error: unknown };

  constructor(work: () => ScriptValue) {
    super();
    try {
      this.outcome = { value: work() };
    } catch (error) {
      this.outcome = { error };
    }
  }

  wait(): ScriptValue {
    if ("error" in this.outcome) throw this.outcome.error;
    return this.outcome.value;
  }
}

/** Work that is put off until its result is first needed. */
export class Await extends OpaqueValue {
  readonly typeName = "Await";
  private result: ScriptValue | undefined;

  constructor(private readonly work: () => ScriptValue) {
    super();
  }

  wait(): ScriptValue {
    if (this.result === undefined) this.result = this.work();
    return this.result;
  }
}
