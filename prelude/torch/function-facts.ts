// What PyTorch's own Python functions are to scripted code. See scripts/dump-torch-functions.py.
import files from "embedded:prelude/torch/data";

export interface FunctionFact {
  readonly module: string;
  /** The operator that it stands for, its signature from the parenthesis on, or `-` if it does not compile. */
  readonly meaning: string;
}

let byName: Map<string, FunctionFact[]> | undefined;

export function factsAbout(name: string): readonly FunctionFact[] {
  if (!byName) {
    byName = new Map();
    for (const [, key, module, meaning] of files["functions.txt"].matchAll(/^(\S+) (\S+) (.+)$/gm)) {
      byName.set(key, [...(byName.get(key) ?? []), { module, meaning }]);
    }
  }
  return byName.get(name) ?? [];
}
