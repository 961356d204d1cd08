import { unqualified } from "#compiler/types/format";
import { Tensor } from "#compiler/values/tensor";
import { ScriptObject } from "#compiler/values/values";

/** An input that a layer of this class takes, from the shape of its first weight. */
const INPUTS: Readonly<Record<string, (weight: readonly number[]) => string>> = {
  Conv1d: ([, channels]) => `torch.randn(1, ${channels}, 256)`,
  Conv2d: ([, channels]) => `torch.randn(1, ${channels}, 224, 224)`,
  Conv3d: ([, channels]) => `torch.randn(1, ${channels}, 16, 112, 112)`,
  Linear: ([, features]) => `torch.randn(1, ${features})`,
  Embedding: ([words]) => `torch.randint(${words}, (1, 16))`,
  ...Object.fromEntries(
    ["RNN", "GRU", "LSTM"].map((name) => [
      name,
      ([, features]: readonly number[]) => `torch.randn(16, 1, ${features})`,
    ]),
  ),
};

/** A likely first argument of a module, going by the first layer that it holds. */
export function guessFirstInput(module: ScriptObject): string | undefined {
  const values = [...module.attributes.values()];
  const name = unqualified(module.type.qualifiedName);
  const weight = values.find((value) => value instanceof Tensor && value.rank > 1);
  if (weight instanceof Tensor && Object.hasOwn(INPUTS, name)) return INPUTS[name](weight.shape);
  for (const child of values) {
    const guess = child instanceof ScriptObject && child.type.isModule ? guessFirstInput(child) : undefined;
    if (guess) return guess;
  }
  return undefined;
}
