import { toByteString } from "#compiler/builtins/byte-strings";
import {
  OPCODES,
  PersistentId,
  type Pickled,
  PickledCall,
  PickledDict,
  PickledGlobal,
  PickledTuple,
} from "./tree";

/** Protocol 2, in the instructions that both `torch.load(weights_only=True)` and libtorch understand. */
export function writePickle(value: Pickled): Buffer {
  return new PickleWriter().finish(value);
}

type Composite = Exclude<Pickled, null | boolean | bigint | number>;

class PickleWriter {
  private bytes = Buffer.alloc(1024);
  private length = 0;
  /** Keyed by the value itself, except that equal globals share a key. */
  private readonly memo = new Map<Composite, number>();
  private readonly globals = new Map<string, PickledGlobal>();

  finish(value: Pickled): Buffer {
    this.emit(OPCODES.PROTO, 2);
    this.write(value);
    this.emit(OPCODES.STOP);
    return this.bytes.subarray(0, this.length);
  }

  private write(value: Pickled): void {
    if (value === null) return this.emit(OPCODES.NONE);
    if (typeof value === "boolean") return this.emit(value ? OPCODES.NEWTRUE : OPCODES.NEWFALSE);
    if (typeof value === "bigint") return this.integer(value);
    if (typeof value === "number") {
      this.emit(OPCODES.BINFLOAT);
      const at = this.reserve(8);
      return void this.bytes.writeDoubleBE(value, at);
    }
    const key = value instanceof PickledGlobal ? this.intern(value) : value;
    const known = this.memo.get(key);
    if (known !== undefined) return this.indexed(OPCODES.BINGET, OPCODES.LONG_BINGET, known);
    this.composite(value);
    // libtorch remembers a dict or an object as it is at this moment, so it must be complete.
    const index = this.memo.size;
    this.memo.set(key, index);
    this.indexed(OPCODES.BINPUT, OPCODES.LONG_BINPUT, index);
  }

  private composite(value: Composite): void {
    if (typeof value === "string") {
      const bytes = toByteString(value);
      this.sized(OPCODES.BINUNICODE, 4, bytes.length);
      this.latin1(bytes);
    } else if (value instanceof Uint8Array) {
      const text = Buffer.from(value).toString("latin1");
      this.write(new PickledCall(new PickledGlobal("_codecs", "encode"), new PickledTuple([text, "latin1"])));
    } else if (value instanceof PickledGlobal) {
      this.emit(OPCODES.GLOBAL);
      this.latin1(toByteString(`${value.module}\n${value.name}\n`));
    } else if (value instanceof PickledTuple) {
      this.group(value.items, OPCODES.TUPLE);
    } else if (value instanceof PersistentId) {
      this.write(value.id);
      this.emit(OPCODES.BINPERSID);
    } else if (value instanceof PickledDict) {
      this.emit(OPCODES.EMPTY_DICT);
      this.group(value.entries.flat(), OPCODES.SETITEMS);
    } else if (value instanceof PickledCall) {
      this.call(value);
    } else {
      this.emit(OPCODES.EMPTY_LIST);
      this.group(value, OPCODES.APPENDS);
    }
  }

  private call({ callee, args, isNew, entries, state }: PickledCall): void {
    this.write(callee);
    this.write(args);
    this.emit(isNew ? OPCODES.NEWOBJ : OPCODES.REDUCE);
    if (entries.length > 0) this.group(entries.flat(), OPCODES.SETITEMS);
    if (state === undefined) return;
    this.write(state);
    this.emit(OPCODES.BUILD);
  }

  private group(items: readonly Pickled[], closing: number): void {
    this.emit(OPCODES.MARK);
    for (const item of items) this.write(item);
    this.emit(closing);
  }

  private integer(value: bigint): void {
    if (value >= 0n && value < 256n) return this.emit(OPCODES.BININT1, Number(value));
    if (value === BigInt.asIntN(32, value)) return this.sized(OPCODES.BININT, 4, Number(value) >>> 0);
    // libtorch takes exactly eight bytes. Only Python's ints need more.
    let size = 8;
    while (value !== BigInt.asIntN(size * 8, value)) size++;
    this.emit(
      OPCODES.LONG1,
      size,
      ...Array.from({ length: size }, (_, at) => Number((value >> BigInt(at * 8)) & 255n)),
    );
  }

  private intern(global: PickledGlobal): PickledGlobal {
    const known = this.globals.get(global.qualifiedName) ?? global;
    this.globals.set(global.qualifiedName, known);
    return known;
  }

  private indexed(short: number, long: number, index: number): void {
    if (index < 256) this.emit(short, index);
    else this.sized(long, 4, index);
  }

  private sized(opcode: number, size: number, value: number): void {
    this.emit(opcode);
    const at = this.reserve(size);
    this.bytes.writeUIntLE(value, at, size);
  }

  private latin1(text: string): void {
    const at = this.reserve(text.length);
    this.bytes.write(text, at, "latin1");
  }

  private emit(...bytes: number[]): void {
    const at = this.reserve(bytes.length);
    this.bytes.set(bytes, at);
  }

  /** Makes room, which may replace `bytes`, and gives where it starts. */
  private reserve(count: number): number {
    if (this.length + count > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
    return (this.length += count) - count;
  }
}
