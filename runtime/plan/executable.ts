// A schedule, ready to run: its constants prepared and its steps checked by the addon.
import { contiguousCopy } from "#compiler/values/copy";
import { Tensor } from "#compiler/values/tensor";
import { addon, type NativePlan } from "#native/addon";
import { type Addresses, assignAddresses } from "./addresses";
import { spanOf } from "./layout";
import { sharedArena } from "./memory";
import type { Schedule, ScheduledStep, StepFacts } from "./schedule";
import { packedWeights } from "./weight-store";

export const FLOAT_BYTES = 4;

/** The memory of a tensor from its first element on, as float32 with the same strides. */
export function floatBytesOf(tensor: Tensor): Uint8Array {
  if (tensor.dtype === "float32") {
    const { bytes } = tensor.storage;
    return tensor.offset === 0 ? bytes : bytes.subarray(tensor.offset * FLOAT_BYTES);
  }
  const span = new Tensor(
    tensor.storage,
    tensor.dtype === "quint8" ? "uint8" : tensor.dtype,
    [spanOf(tensor)],
    [1],
    tensor.offset,
  );
  return contiguousCopy(span, "float32").storage.bytes;
}

export class Executable {
  readonly steps: readonly StepFacts[];
  readonly arenaBytes: number;
  readonly weights: Uint8Array;
  private readonly native: NativePlan;

  constructor(
    schedule: Schedule,
    inputSizes: readonly number[],
    outputSizes: readonly number[],
    threads: number,
  ) {
    const addresses = assignAddresses(schedule, inputSizes.length);
    const load = (steps: readonly ScheduledStep[], buffers: readonly number[]): NativePlan =>
      new (addon().Plan)({
        isa: schedule.target.isa.name,
        threads,
        buffers,
        steps: steps.map(({ step }) => step),
      });
    this.steps = schedule.steps.map(({ kernel, nodes, flops, bytes }) => ({ kernel, nodes, flops, bytes }));
    this.arenaBytes = addresses.arena * FLOAT_BYTES;
    const { setupArena, weights, residents, sources, arena } = addresses;
    this.weights = packedWeights({
      byteLength: weights * FLOAT_BYTES,
      recipe: [
        schedule.target.isa,
        residents.map(({ offset }) => offset),
        schedule.setup.map(({ step }) => step),
      ],
      tensors: [...residents.map(({ tensor }) => tensor), ...sources],
      pack(into) {
        copyResidents(addresses, into);
        load(schedule.setup, [setupArena, weights, ...sources.map(spanOf)]).run(
          sharedArena(setupArena * FLOAT_BYTES),
          into,
          ...sources.map(floatBytesOf),
        );
      },
    });
    this.native = load(schedule.steps, [arena, weights, ...inputSizes, ...outputSizes]);
  }

  /** `tensors` are the inputs, then the outputs. False if the results must be computed again by a strict plan. */
  run(tensors: readonly Uint8Array[]): boolean {
    return this.native.run(sharedArena(this.arenaBytes), this.weights, ...tensors);
  }

  time(tensors: readonly Uint8Array[]): Float64Array {
    return this.native.time(sharedArena(this.arenaBytes), this.weights, ...tensors);
  }
}

function copyResidents({ residents }: Addresses, bytes: Uint8Array): void {
  for (const { tensor, offset } of residents) {
    bytes.set(floatBytesOf(tensor).subarray(0, spanOf(tensor) * FLOAT_BYTES), offset * FLOAT_BYTES);
  }
}
