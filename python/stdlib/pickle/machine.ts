/** The stack machine that a pickle is a program for. What its values are, inert or alive, is left to a subclass. */
import { OPCODES } from "./opcodes";

type Value<Composite> = null | boolean | bigint | number | string | Composite;
export type CollectionKind = "list" | "tuple" | "dict" | "set" | "frozenset";

export abstract class PickleMachine<Composite> {
  offset = 0;
  private stack: Value<Composite>[] = [];
  private marks: number[] = [];
  private memo = new Map<number, Value<Composite>>();

  constructor(private readonly bytes: Buffer) {}

  /** Reads one pickle. Another may follow it. */
  read(): Value<Composite> {
    [this.stack, this.marks, this.memo] = [[], [], new Map<number, Value<Composite>>()];
    for (let steps = 1; ; steps++) {
      this.count(steps);
      const opcode = this.unsigned(1);
      if (opcode === OPCODES.STOP) return this.pop();
      const value = this.step(opcode);
      if (value !== undefined) this.stack.push(value);
    }
  }

  protected abstract text(bytes: Buffer): string;
  protected abstract binary(bytes: Buffer): Composite;
  protected abstract collection(kind: CollectionKind, items: Value<Composite>[]): Composite;
  protected abstract append(target: Value<Composite>, items: Value<Composite>[]): void;
  /** `items` are keys and values in turn. */
  protected abstract setItems(target: Value<Composite>, items: Value<Composite>[]): void;
  protected abstract global(module: string, name: string): Value<Composite>;
  protected abstract call(callee: Value<Composite>, args: Value<Composite>): Value<Composite>;
  protected abstract create(
    cls: Value<Composite>,
    args: Value<Composite>,
    keywords?: Value<Composite>,
  ): Value<Composite>;
  protected abstract setState(target: Value<Composite>, state: Value<Composite>): void;
  protected abstract persistent(id: Value<Composite>): Value<Composite>;
  /** Hears of each instruction, and may refuse to go on. */
  protected abstract count(steps: number): void;
  /** `what` follows the words "a pickle". */
  protected abstract fail(what: string): never;
  protected abstract runOut(): never;

  /** Carries out one instruction, and gives what it pushes, if anything. */
  private step(opcode: number): Value<Composite> | void {
    switch (opcode) {
      case OPCODES.PROTO:
        return void this.skip(1);
      case OPCODES.FRAME:
        return void this.skip(8);
      case OPCODES.MARK:
        return void this.marks.push(this.stack.length);
      case OPCODES.POP:
        return void this.pop();
      case OPCODES.POP_MARK:
        return void this.popToMark();
      case OPCODES.NONE:
        return null;
      case OPCODES.NEWTRUE:
      case OPCODES.NEWFALSE:
        return opcode === OPCODES.NEWTRUE;
      case OPCODES.BININT:
        return BigInt(this.unsigned(4) | 0);
      case OPCODES.BININT1:
        return BigInt(this.unsigned(1));
      case OPCODES.BININT2:
        return BigInt(this.unsigned(2));
      case OPCODES.LONG1:
      case OPCODES.LONG4: {
        const digits = Buffer.from(this.sized(opcode === OPCODES.LONG1 ? 1 : 4)).reverse();
        return BigInt.asIntN(digits.length * 8, BigInt(`0x0${digits.toString("hex")}`));
      }
      case OPCODES.BINFLOAT:
        return this.bytes.readDoubleBE(this.skip(8));
      case OPCODES.BINUNICODE:
      case OPCODES.BINSTRING:
        return this.text(this.sized(4));
      case OPCODES.SHORT_BINUNICODE:
      case OPCODES.SHORT_BINSTRING:
        return this.text(this.sized(1));
      case OPCODES.BINBYTES:
        return this.binary(this.sized(4));
      case OPCODES.SHORT_BINBYTES:
        return this.binary(this.sized(1));
      case OPCODES.EMPTY_LIST:
        return this.collection("list", []);
      case OPCODES.EMPTY_DICT:
        return this.collection("dict", []);
      case OPCODES.EMPTY_SET:
        return this.collection("set", []);
      case OPCODES.FROZENSET:
        return this.collection("frozenset", this.popToMark());
      case OPCODES.EMPTY_TUPLE:
        return this.collection("tuple", []);
      case OPCODES.TUPLE:
        return this.collection("tuple", this.popToMark());
      case OPCODES.TUPLE1:
      case OPCODES.TUPLE2:
      case OPCODES.TUPLE3:
        return this.collection("tuple", this.popMany(opcode - OPCODES.TUPLE1 + 1));
      case OPCODES.APPEND:
      case OPCODES.APPENDS:
      case OPCODES.ADDITEMS: {
        const items = opcode === OPCODES.APPEND ? this.popMany(1) : this.popToMark();
        return this.append(this.top(), items);
      }
      case OPCODES.SETITEM:
      case OPCODES.SETITEMS: {
        const items = opcode === OPCODES.SETITEM ? this.popMany(2) : this.popToMark();
        if (items.length % 2 !== 0) this.fail("has a key with no value");
        return this.setItems(this.top(), items);
      }
      case OPCODES.BINPUT:
        return void this.memo.set(this.unsigned(1), this.top());
      case OPCODES.LONG_BINPUT:
        return void this.memo.set(this.unsigned(4), this.top());
      case OPCODES.MEMOIZE:
        return void this.memo.set(this.memo.size, this.top());
      case OPCODES.BINGET:
        return this.recall(this.unsigned(1));
      case OPCODES.LONG_BINGET:
        return this.recall(this.unsigned(4));
      case OPCODES.GLOBAL:
        return this.global(this.line(), this.line());
      case OPCODES.STACK_GLOBAL: {
        const [module, name] = this.popMany(2);
        if (typeof module !== "string" || typeof name !== "string") this.fail("names a class with no string");
        return this.global(module, name);
      }
      case OPCODES.REDUCE: {
        const [callee, args] = this.popMany(2);
        return this.call(callee, args);
      }
      case OPCODES.NEWOBJ:
      case OPCODES.NEWOBJ_EX: {
        const [cls, args, keywords] = this.popMany(opcode === OPCODES.NEWOBJ ? 2 : 3);
        return this.create(cls, args, keywords);
      }
      case OPCODES.BUILD: {
        const state = this.pop();
        return this.setState(this.top(), state);
      }
      case OPCODES.BINPERSID:
        return this.persistent(this.pop());
      default:
        this.fail(`has the instruction 0x${opcode.toString(16)}, which PyTorch does not write`);
    }
  }

  private recall(key: number): Value<Composite> {
    const value = this.memo.get(key);
    return value === undefined ? this.fail("refers to a value that it never stored") : value;
  }

  private top(): Value<Composite> {
    return this.stack.length > 0
      ? this.stack[this.stack.length - 1]
      : this.fail("uses a value that is not there");
  }

  private pop(): Value<Composite> {
    return this.popMany(1)[0];
  }

  private popMany(count: number): Value<Composite>[] {
    if (count < 0 || count > this.stack.length) this.fail("uses a value that is not there");
    return this.stack.splice(this.stack.length - count);
  }

  private popToMark(): Value<Composite>[] {
    return this.popMany(
      this.stack.length - (this.marks.pop() ?? this.fail("closes a group that it never opened")),
    );
  }

  /** Passes over `count` bytes, and gives where they start. */
  private skip(count: number): number {
    if (this.offset + count > this.bytes.length) this.runOut();
    return (this.offset += count) - count;
  }

  private unsigned(size: number): number {
    return this.bytes.readUIntLE(this.skip(size), size);
  }

  private sized(lengthBytes: number): Buffer {
    const start = this.skip(this.unsigned(lengthBytes));
    return this.bytes.subarray(start, this.offset);
  }

  private line(): string {
    const end = this.bytes.indexOf("\n", this.offset);
    if (end < 0) this.runOut();
    return this.bytes.toString("utf8", this.skip(end + 1 - this.offset), end);
  }
}
