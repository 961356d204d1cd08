import { OpaqueValue } from "./values";

const STATE_WORDS = 624;
const TWIST_OFFSET = 397;

export interface GeneratorState {
  readonly seed: bigint;
  readonly words: Uint32Array;
  readonly position: number;
  readonly spareNormal: number | undefined;
}

/** PyTorch's CPU random number generator, the 32-bit Mersenne Twister. */
export class Generator extends OpaqueValue {
  readonly typeName = "Generator";
  initialSeed = 0n;
  /** Normal samples come in pairs; the second waits here for the next request. */
  spareNormal: number | undefined;
  private words = new Uint32Array(STATE_WORDS);
  private position = STATE_WORDS;

  /** The default is the seed of a new `torch.Generator()`. */
  constructor(seed = 67280421310721n) {
    super();
    this.manualSeed(seed);
  }

  manualSeed(seed: bigint): this {
    const { words } = this;
    this.initialSeed = BigInt.asUintN(64, seed);
    words[0] = Number(BigInt.asUintN(32, seed));
    for (let i = 1; i < STATE_WORDS; i++)
      words[i] = Math.imul(1812433253, words[i - 1] ^ (words[i - 1] >>> 30)) + i;
    this.position = STATE_WORDS;
    this.spareNormal = undefined;
    return this;
  }

  /** Takes a seed that differs from run to run. */
  reseed(): this {
    return this.manualSeed(BigInt(Math.floor(Math.random() * 2 ** 53)));
  }

  getState(): GeneratorState {
    const { initialSeed: seed, position, spareNormal } = this;
    return { seed, words: this.words.slice(), position, spareNormal };
  }

  setState({ seed, words, position, spareNormal }: GeneratorState): void {
    this.initialSeed = seed;
    this.words = words.slice();
    this.position = position;
    this.spareNormal = spareNormal;
  }

  next32(): number {
    if (this.position === STATE_WORDS) this.twist();
    let word = this.words[this.position++];
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }

  next64(): bigint {
    return (BigInt(this.next32()) << 32n) | BigInt(this.next32());
  }

  /** A multiple of 2^-24 in [0, 1). */
  nextFloat(): number {
    return (this.next32() & 0xffffff) * 2 ** -24;
  }

  /** A multiple of 2^-53 in [0, 1). */
  nextDouble(): number {
    return ((this.next32() & 0x1fffff) * 2 ** 32 + this.next32()) * 2 ** -53;
  }

  private twist(): void {
    const { words } = this;
    for (let i = 0; i < STATE_WORDS; i++) {
      const mixed = (words[i] & 0x80000000) | (words[(i + 1) % STATE_WORDS] & 0x7fffffff);
      words[i] = words[(i + TWIST_OFFSET) % STATE_WORDS] ^ (mixed >>> 1) ^ (-(mixed & 1) & 0x9908b0df);
    }
    this.position = 0;
  }
}
