/** The bytes of a pickle while it is being written. */
import { OPCODES } from "./opcodes";

export class PickleOutput {
  private bytes = Buffer.alloc(1024);
  private length = 0;

  constructor(protocol: number) {
    this.emit(OPCODES.PROTO, protocol);
  }

  finish(): Buffer {
    this.emit(OPCODES.STOP);
    return this.bytes.subarray(0, this.length);
  }

  emit(...bytes: number[]): void {
    this.raw(bytes);
  }

  raw(bytes: ArrayLike<number>): void {
    const at = this.reserve(bytes.length);
    this.bytes.set(bytes, at);
  }

  atom(value: null | boolean | bigint | number): void {
    if (value === null) return this.emit(OPCODES.NONE);
    if (typeof value === "boolean") return this.emit(value ? OPCODES.NEWTRUE : OPCODES.NEWFALSE);
    if (typeof value === "bigint") return this.integer(value);
    this.emit(OPCODES.BINFLOAT);
    const at = this.reserve(8);
    this.bytes.writeDoubleBE(value, at);
  }

  /** An instruction, then the length of its bytes, then those. */
  counted(opcode: number, bytes: Uint8Array): void {
    this.wide(opcode, bytes.length);
    this.raw(bytes);
  }

  remember(index: number): void {
    this.indexed(OPCODES.BINPUT, OPCODES.LONG_BINPUT, index);
  }

  recall(index: number): void {
    this.indexed(OPCODES.BINGET, OPCODES.LONG_BINGET, index);
  }

  private integer(value: bigint): void {
    if (value >= 0n && value < 256n) return this.emit(OPCODES.BININT1, Number(value));
    if (value === BigInt.asIntN(32, value)) return this.wide(OPCODES.BININT, Number(value) >>> 0);
    // libtorch takes exactly eight bytes. Only Python's ints need more.
    const size = value === BigInt.asIntN(64, value) ? 8 : (value.toString(16).length >> 1) + 2;
    const hex = BigInt.asUintN(size * 8, value).toString(16);
    const digits = Buffer.from(hex.padStart(size * 2, "0"), "hex").reverse();
    if (size < 256) this.emit(OPCODES.LONG1, size, ...digits);
    else this.counted(OPCODES.LONG4, digits);
  }

  private indexed(short: number, long: number, index: number): void {
    if (index < 256) this.emit(short, index);
    else this.wide(long, index);
  }

  private wide(opcode: number, value: number): void {
    this.emit(opcode);
    const at = this.reserve(4);
    this.bytes.writeUInt32LE(value, at);
  }

  /** Makes room, which may replace `bytes`, and gives where it starts. */
  private reserve(count: number): number {
    if (this.length + count > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], 2 * (this.length + count));
    return (this.length += count) - count;
  }
}
