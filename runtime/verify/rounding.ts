// Tells rounding from a real fault.
import { ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { contiguousCopy } from "#compiler/values/copy";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import { DTYPES, dtypeOfCode, floatLimits, isFloat } from "#compiler/values/dtype";
import { Generator } from "#compiler/values/generator";
import type { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import type { Lab } from "./lab";
import type { Step, Tape } from "./tape";
import { errorBetween, tensorsOf } from "./values";

export interface Judgement {
  readonly isFault: boolean;
  /** What rounding alone does to this call. */
  readonly noise: number;
  /** How far each of the two results is from float64's. Absent where the call cannot be made in float64. */
  readonly errors?: readonly [number, number];
}

/** A difference is real if it is so many times the noise. */
const MARGIN = 10;
const SHAKEN_ULPS = 2;
/** One quantized value in so many moves by a step. */
const SHAKEN_QUANTA = 16;

/** `first` and `second` are two results of the call that `tape` recorded. */
export function judge(lab: Lab, tape: Tape, first: ScriptValue, second: ScriptValue): Judgement {
  const [a, b] = [tensorsOf(first), tensorsOf(second)];
  const isRandom = lab.drewNumbers;
  const shaken = errorBetween(lab.replay(tape, shaker()), lab.replay(tape));
  const exact = isRandom ? undefined : inFloat64(lab, tape);
  const errors = exact && ([errorBetween(a, exact), errorBetween(b, exact)] as const);
  const noise = Math.max(
    ...[shaken, errors ? Math.min(...errors) : 0].map((one) => (one === Infinity ? 0 : one)),
  );
  const gap = errorBetween(b, a);
  // A tape holds tensors only, so it cannot excuse a number or a string that differs while they do not.
  const isBeyondTensors = gap === 0 || (errorBetween(second, first) === Infinity && gap < Infinity);
  return { isFault: isBeyondTensors || gap > MARGIN * noise, noise, errors };
}

/** Moves each new value by about as much as another order of summing would. */
function shaker(): (step: Step, inputs: readonly ScriptValue[], outputs: readonly ScriptValue[]) => void {
  const chance = new Generator(1n);
  return ({ node }, inputs, outputs) => {
    const old = new Set(tensorsOf([...inputs]).map(({ storage }) => storage));
    for (const tensor of tensorsOf([...outputs])) {
      if (old.has(tensor.storage) || tensor.numel === 0) continue;
      if (tensor.quantization && node.kind.startsWith("quantized::")) {
        const { bytes } = tensor.storage;
        for (let at = 0; at < bytes.length; at++) if (chance.next32() % SHAKEN_QUANTA === 0) bytes[at] ^= 1;
      } else if (isFloat(tensor.dtype)) {
        const size = SHAKEN_ULPS * floatLimits(tensor.dtype).epsilon;
        storeNumbers(
          tensor,
          toNumbers(tensor).map((value) => value * (1 + size * (2 * chance.nextFloat() - 1))),
        );
      }
    }
  };
}

function inFloat64(lab: Lab, { leaves, steps, outputs }: Tape): ScriptValue[] | undefined {
  const widened = (tensor: Tensor): Tensor =>
    isFloat(tensor.dtype) ? contiguousCopy(tensor, "float64") : tensor;
  const withWideDtypes = (step: Step): Step => ({
    ...step,
    operands: step.operands.map((operand, at) => {
      const isDtype = step.node.schema?.parameters[at]?.declaredAs === "ScalarType";
      const code =
        isDtype && "literal" in operand && typeof operand.literal === "bigint" ? operand.literal : -1;
      return isFloat(dtypeOfCode(code) ?? "bool") ? { literal: BigInt(DTYPES.float64.code) } : operand;
    }),
  });
  const { state } = lab.backend.dispatcher;
  const { defaultDtype } = state;
  try {
    state.defaultDtype = "float64";
    return lab.replay({
      leaves: new Map([...leaves].map(([slot, leaf]) => [slot, { ...leaf, tensor: widened(leaf.tensor) }])),
      steps: steps.map(withWideDtypes),
      outputs,
    });
  } catch (error) {
    if (error instanceof ScriptError || error instanceof UnsupportedError) return undefined;
    throw error;
  } finally {
    state.defaultDtype = defaultDtype;
  }
}
