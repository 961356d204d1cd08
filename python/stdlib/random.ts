/** The Mersenne Twister, seeded as Python seeds it, so that a seed gives Python's numbers. */

import { PyObject, type PyValue } from "../objects/core";
import { PyTuple } from "../objects/data";
import { isSandbox, reserve } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { absolute } from "../protocols/arithmetic";
import { toArray } from "../protocols/containers";
import { asIndex } from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { defineClass } from "../protocols/natives";

const SIZE = 624;
const SHIFT = 397;

class Twister extends PyObject {
  readonly state = new Uint32Array(SIZE);
  index = SIZE;

  seed(value: bigint): void {
    const { state } = this;
    const key: number[] = [];
    for (let rest = value; key.length === 0 || rest > 0n; rest >>= 32n)
      key.push(Number(BigInt.asUintN(32, rest)));
    const scrambled = (at: number, factor: number): number =>
      Math.imul(state[at - 1] ^ (state[at - 1] >>> 30), factor);
    state[0] = 19650218;
    for (let at = 1; at < SIZE; at++) state[at] = scrambled(at, 1812433253) + at;
    let at = 1;
    const mix = (factor: number, addend: number): void => {
      state[at] = (state[at] ^ scrambled(at, factor)) + addend;
      if (++at === SIZE) [state[0], at] = [state[SIZE - 1], 1];
    };
    for (let step = 0; step < Math.max(SIZE, key.length); step++)
      mix(1664525, key[step % key.length] + (step % key.length));
    for (let step = 1; step < SIZE; step++) mix(1566083941, -at);
    state[0] = 0x80000000;
    this.index = SIZE;
  }

  nextWord(): number {
    const { state } = this;
    if (this.index === SIZE) {
      for (let at = 0; at < SIZE; at++) {
        const joined = (state[at] & 0x80000000) | (state[(at + 1) % SIZE] & 0x7fffffff);
        state[at] = state[(at + SHIFT) % SIZE] ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
      }
      this.index = 0;
    }
    let word = state[this.index++];
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }
}

function seedNumber(value: PyValue): bigint {
  // A check gives the same verdict each time.
  if (value === null) return isSandbox() ? 0n : BigInt(Math.floor(Math.random() * 2 ** 53));
  if (typeof value === "string")
    return BigInt(
      `0x${Buffer.from(value).toString("hex")}${process.getBuiltinModule("node:crypto").createHash("sha512").update(value).digest("hex")}`,
    );
  return typeof value === "bigint" ? absolute(value) : BigInt.asUintN(64, hash(value));
}

const twisterClass = defineClass({
  name: "_Twister",
  module: "random",
  instance: Twister,
  construct: (cls) => new Twister(cls),
  methods: {
    "seed(a?)": (self, value = null) => self.seed(seedNumber(value)),
    "random()": (self) => ((self.nextWord() >>> 5) * 2 ** 26 + (self.nextWord() >>> 6)) / 2 ** 53,
    "getrandbits(k)"(self, count) {
      const bits = asIndex(count);
      let result = 0n;
      reserve(bits ** 2 / 1024);
      for (let done = 0; done < bits; done += 32)
        result |= BigInt(self.nextWord() >>> Math.max(0, 32 - (bits - done))) << BigInt(done);
      return result;
    },
    "getstate()": (self) => new PyTuple([...self.state, self.index].map(BigInt)),
    "setstate(state)"(self, saved) {
      const words = toArray(saved).map(asIndex);
      self.state.set(words.slice(0, SIZE));
      self.index = words[SIZE];
    },
  },
});

export const random: NativeModule = (module) => module.set("_Twister", twisterClass);
