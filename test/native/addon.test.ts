import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addon, addonUnavailableReason } from "#native/addon";
import type { PlanDescription, View } from "#native/format";

const view = (buffer: number, shape: number[], strides: number[], offset = 0): View => ({
  buffer,
  offset,
  shape,
  strides,
});
const bytes = (floats: number) => new Uint8Array(4 * floats);

function copying(source: View): PlanDescription {
  const instructions = [{ op: "load", source, perRow: false } as const];
  const output = view(1, [2, 3], [3, 1]);
  return {
    isa: "scalar",
    threads: 1,
    buffers: [6, 6],
    steps: [{ kind: "program", shape: [2, 3], instructions, output }],
  };
}

describe.skipIf(addonUnavailableReason() !== undefined)("the addon", () => {
  test("runs a plan on the caller's memory", () => {
    const [from, to] = [Float32Array.of(1, 2, 3, 4, 5, 6), new Float32Array(6)];
    new (addon().Plan)(copying(view(0, [2, 3], [1, 2]))).run(
      new Uint8Array(from.buffer),
      new Uint8Array(to.buffer),
    );
    expect([...to]).toEqual([1, 3, 5, 2, 4, 6]);
  });

  test.each([
    ["past the end of its buffer", view(0, [2, 3], [3, 1], 1)],
    ["out of range", view(0, [2, 3], [-3, 1], 3)],
    ["out of range", view(0, [2, 3], [2 ** 53, 1])],
    ["not a whole number", view(0, [2, 3], [3, 0.5])],
    ["names no buffer", view(2, [2, 3], [3, 1])],
    ["one stride for each axis", view(0, [2, 3], [1])],
    ["the program's shape", view(0, [3, 2], [2, 1])],
  ])("refuses a view: %s", (fault, source) => {
    expect(() => new (addon().Plan)(copying(source))).toThrow(new RegExp(`^step 0 of the plan: .*${fault}`));
  });

  test("refuses buffers that are missing, short, misaligned or detached", () => {
    const plan = new (addon().Plan)(copying(view(0, [2, 3], [3, 1])));
    const detached = bytes(6);
    structuredClone(detached, { transfer: [detached.buffer] });
    expect(() => plan.run(bytes(6))).toThrow("another number of buffers");
    expect(() => plan.run(bytes(6), bytes(5))).toThrow("too small");
    expect(() => plan.run(bytes(7).subarray(1), bytes(6))).toThrow("not aligned");
    expect(() => plan.run(bytes(6), detached)).toThrow("too small");
  });

  test("a step with any one number changed is refused, or stays inside its buffers", () => {
    const image = (buffer: number) => view(buffer, [1, 4, 4, 4], [64, 16, 4, 1]);
    const [input, output, padding] = [image(0), image(1), [1, 1]];
    const windows = { starts: [0, 1, 2, 3], counts: [1, 1, 1, 1], divisors: [1, 1, 1, 1], dilation: 1 };
    const weights = (size: number) => view(2, [size], [1]);
    const matrix = (buffer: number) => view(buffer, [16, 4], [4, 1]);
    const steps = [
      { kind: "gemm", input: matrix(0), output: matrix(1), weights: weights(16), batchRank: 0, depthRank: 1 },
      { kind: "pack", input: matrix(0), output: matrix(1), batchRank: 0 },
      { kind: "pad", input, output, padding: [0, 0] },
      { kind: "winograd", tile: 2, input, output, padding, weights: weights(256) },
      {
        kind: "depthwise",
        input,
        output,
        padding,
        weights: weights(36),
        size: [3, 3],
        stride: [1, 1],
        dilation: [1, 1],
      },
      {
        kind: "depthwise",
        input,
        output,
        padding,
        expansionWeights: weights(16),
        weights: weights(36),
        size: [3, 3],
        stride: [1, 1],
        dilation: [1, 1],
      },
      { kind: "pool", reduction: "max", input, output, rows: windows, columns: windows },
    ];
    const sizes = [64, 64, 256];
    const margin = 4096;
    let accepted = 0;
    const check = (step, place: number, value: number) => {
      const text = JSON.stringify(step);
      const numbers = [...text.matchAll(/\d+/g)];
      const { index, 0: old } = numbers[place % numbers.length];
      const changed = JSON.parse(text.slice(0, index) + value + text.slice(index + old.length));
      let plan;
      try {
        plan = new (addon().Plan)({ isa: "scalar", threads: 1, buffers: sizes, steps: [changed] });
      } catch (error) {
        return void expect(String(error)).toContain("step 0 of the plan");
      }
      accepted++;
      // A read of the margins brings a NaN in, and a write to them takes one away.
      const memories = sizes.map((size) =>
        new Float32Array(size + 2 * margin).fill(NaN).fill(0, margin, -margin),
      );
      plan.run(...memories.map(({ buffer }, i) => new Uint8Array(buffer, 4 * margin, 4 * sizes[i])));
      expect(memories.map((memory) => memory.filter(Number.isNaN).length)).toEqual(
        sizes.map(() => 2 * margin),
      );
    };
    const values = fc.constantFrom(-1, 0, 1, 2, 3, 5, 17, 65, 2 ** 31 - 1, 2 ** 31);
    fc.assert(fc.property(fc.constantFrom(...steps), fc.nat(99), values, check), { numRuns: 1500, seed: 1 });
    expect(accepted).toBeGreaterThan(100);
  });
});
