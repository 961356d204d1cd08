import { isUtf8 } from "node:buffer";
import { fromByteString } from "#compiler/builtins/byte-strings";
import { LIMITS } from "../../limits";
import { ArchiveError, damaged } from "../errors";
import {
  OPCODES,
  PersistentId,
  type Pickled,
  PickledCall,
  PickledDict,
  PickledGlobal,
  PickledTuple,
  tuple,
} from "./tree";

/** The bytes ran out before the pickle ended. */
export class ShortPickleError extends ArchiveError {
  constructor(path: string) {
    super(path, "is truncated or damaged: a pickle in it is incomplete.");
  }
}

/** Reads pickles of protocols 2 to 5, one after another. */
export class PickleReader {
  offset = 0;
  private stack: Pickled[] = [];
  private marks: number[] = [];
  private memo = new Map<number, Pickled>();

  constructor(
    private readonly path: string,
    private readonly bytes: Buffer,
  ) {}

  read(): Pickled {
    [this.stack, this.marks, this.memo] = [[], [], new Map<number, Pickled>()];
    for (let steps = 0; steps < LIMITS.pickleSteps; steps++) {
      const opcode = this.unsigned(1);
      if (opcode === OPCODES.STOP) return this.pop();
      const value = this.step(opcode);
      if (value !== undefined) this.stack.push(value);
    }
    throw new ArchiveError(
      this.path,
      `is refused: a pickle in it takes more than ${LIMITS.pickleSteps} steps.`,
    );
  }

  /** Carries out one instruction, and gives what it pushes, if anything. */
  private step(opcode: number): Pickled | void {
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
      case OPCODES.LONG1: {
        const digits = this.sized(1);
        return BigInt.asIntN(
          digits.length * 8,
          digits.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n),
        );
      }
      case OPCODES.BINFLOAT:
        return this.bytes.readDoubleBE(this.skip(8));
      case OPCODES.BINUNICODE:
      case OPCODES.BINSTRING:
        return decode(this.sized(4));
      case OPCODES.SHORT_BINUNICODE:
      case OPCODES.SHORT_BINSTRING:
        return decode(this.sized(1));
      case OPCODES.BINBYTES:
        return this.sized(4);
      case OPCODES.SHORT_BINBYTES:
        return this.sized(1);
      case OPCODES.EMPTY_LIST:
        return [];
      case OPCODES.EMPTY_DICT:
        return new PickledDict();
      case OPCODES.EMPTY_SET:
        return new PickledCall(new PickledGlobal("builtins", "set"), tuple());
      case OPCODES.EMPTY_TUPLE:
        return tuple();
      case OPCODES.TUPLE:
        return new PickledTuple(this.popToMark());
      case OPCODES.TUPLE1:
      case OPCODES.TUPLE2:
      case OPCODES.TUPLE3:
        return new PickledTuple(this.popMany(opcode - OPCODES.TUPLE1 + 1));
      case OPCODES.APPEND:
        return this.append(this.popMany(1));
      case OPCODES.APPENDS:
      case OPCODES.ADDITEMS:
        return this.append(this.popToMark());
      case OPCODES.SETITEM:
        return this.setItems(this.popMany(2));
      case OPCODES.SETITEMS:
        return this.setItems(this.popToMark());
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
        return new PickledGlobal(this.line(), this.line());
      case OPCODES.STACK_GLOBAL: {
        const [module, name] = this.popMany(2);
        if (typeof module !== "string" || typeof name !== "string") this.fail("names a class with no string");
        return new PickledGlobal(module, name);
      }
      case OPCODES.REDUCE:
      case OPCODES.NEWOBJ: {
        const [callee, args] = this.popMany(2);
        return new PickledCall(callee, args, opcode === OPCODES.NEWOBJ);
      }
      case OPCODES.BUILD: {
        const [object, state] = this.popMany(2);
        if (!(object instanceof PickledCall)) this.fail("gives a state to something that is no object");
        object.state = state;
        return object;
      }
      case OPCODES.BINPERSID:
        return new PersistentId(this.pop());
      default:
        this.fail(`has the instruction 0x${opcode.toString(16)}, which PyTorch does not write`);
    }
  }

  private append(items: readonly Pickled[]): void {
    const target = this.top();
    const list = target instanceof PickledCall ? target.appended : target;
    if (!Array.isArray(list)) this.fail("appends to something that is no list");
    for (const item of items) list.push(item);
  }

  private setItems(items: readonly Pickled[]): void {
    const target = this.top();
    if (!(target instanceof PickledDict || target instanceof PickledCall) || items.length % 2 !== 0) {
      this.fail("sets items of something that is no dict");
    }
    for (let index = 0; index < items.length; index += 2)
      target.entries.push([items[index], items[index + 1]]);
  }

  private recall(key: number): Pickled {
    const value = this.memo.get(key);
    return value === undefined ? this.fail("refers to a value that it never stored") : value;
  }

  private top(): Pickled {
    return this.stack.length > 0
      ? this.stack[this.stack.length - 1]
      : this.fail("uses a value that is not there");
  }

  private pop(): Pickled {
    return this.popMany(1)[0];
  }

  private popMany(count: number): Pickled[] {
    if (count < 0 || count > this.stack.length) this.fail("uses a value that is not there");
    return this.stack.splice(this.stack.length - count);
  }

  private popToMark(): Pickled[] {
    return this.popMany(
      this.stack.length - (this.marks.pop() ?? this.fail("closes a group that it never opened")),
    );
  }

  /** Passes over `count` bytes, and gives where they start. */
  private skip(count: number): number {
    if (this.offset + count > this.bytes.length) throw new ShortPickleError(this.path);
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
    if (end < 0) throw new ShortPickleError(this.path);
    return this.bytes.toString("utf8", this.skip(end + 1 - this.offset), end);
  }

  private fail(what: string): never {
    throw damaged(this.path, `a pickle in it ${what} (at byte ${this.offset})`);
  }
}

function decode(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : fromByteString(bytes.toString("latin1"));
}
