import { toByteString } from "#compiler/builtins/byte-strings";
import { OPCODES } from "#python/stdlib/pickle/opcodes";
import { PickleOutput } from "#python/stdlib/pickle/output";
import { PersistentId, type Pickled, PickledCall, PickledDict, PickledGlobal, PickledTuple } from "./tree";

/** Protocol 2, in the instructions that both `torch.load(weights_only=True)` and libtorch understand. */
export function writePickle(value: Pickled): Buffer {
  return new PickleWriter().finish(value);
}

type Composite = Exclude<Pickled, null | boolean | bigint | number>;

const encoded = (text: string): Buffer => Buffer.from(toByteString(text), "latin1");

class PickleWriter {
  private readonly output = new PickleOutput(2);
  /** Keyed by the value itself, except that equal globals share a key. */
  private readonly memo = new Map<Composite, number>();
  private readonly globals = new Map<string, PickledGlobal>();

  finish(value: Pickled): Buffer {
    this.write(value);
    return this.output.finish();
  }

  private write(value: Pickled): void {
    if (value === null || (typeof value !== "object" && typeof value !== "string"))
      return this.output.atom(value);
    const key = value instanceof PickledGlobal ? this.intern(value) : value;
    const known = this.memo.get(key);
    if (known !== undefined) return this.output.recall(known);
    this.composite(value);
    // libtorch remembers a dict or an object as it is at this moment, so it must be complete.
    const index = this.memo.size;
    this.memo.set(key, index);
    this.output.remember(index);
  }

  private composite(value: Composite): void {
    if (typeof value === "string") {
      this.output.counted(OPCODES.BINUNICODE, encoded(value));
    } else if (value instanceof Uint8Array) {
      const text = Buffer.from(value).toString("latin1");
      this.write(new PickledCall(new PickledGlobal("_codecs", "encode"), new PickledTuple([text, "latin1"])));
    } else if (value instanceof PickledGlobal) {
      this.output.emit(OPCODES.GLOBAL);
      this.output.raw(encoded(`${value.module}\n${value.name}\n`));
    } else if (value instanceof PickledTuple) {
      this.group(value.items, OPCODES.TUPLE);
    } else if (value instanceof PersistentId) {
      this.write(value.id);
      this.output.emit(OPCODES.BINPERSID);
    } else if (value instanceof PickledDict) {
      this.output.emit(OPCODES.EMPTY_DICT);
      this.group(value.entries.flat(), OPCODES.SETITEMS);
    } else if (value instanceof PickledCall) {
      this.call(value);
    } else {
      this.output.emit(OPCODES.EMPTY_LIST);
      this.group(value, OPCODES.APPENDS);
    }
  }

  private call({ callee, args, isNew, entries, state }: PickledCall): void {
    this.write(callee);
    this.write(args);
    this.output.emit(isNew ? OPCODES.NEWOBJ : OPCODES.REDUCE);
    if (entries.length > 0) this.group(entries.flat(), OPCODES.SETITEMS);
    if (state === undefined) return;
    this.write(state);
    this.output.emit(OPCODES.BUILD);
  }

  private group(items: readonly Pickled[], closing: number): void {
    this.output.emit(OPCODES.MARK);
    for (const item of items) this.write(item);
    this.output.emit(closing);
  }

  private intern(global: PickledGlobal): PickledGlobal {
    const known = this.globals.get(global.qualifiedName) ?? global;
    this.globals.set(global.qualifiedName, known);
    return known;
  }
}
