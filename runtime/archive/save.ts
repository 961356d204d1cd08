import type { ScriptValue } from "#compiler/values/values";
import { type Records, writeContainer } from "./container";
import { writeAtomically } from "./output-file";
import { pickleRecords } from "./pickle-values";

/** Writes a value as `torch.save` would. `torch.load` reads it with `weights_only` on. */
export function saveValue(path: string, value: ScriptValue): void {
  writeAtomically(path, (sink) => writeContainer(sink, valueRecords(value)));
}

function* valueRecords(value: ScriptValue): Records {
  yield* pickleRecords("data", value);
  yield ["version", "3\n"];
}
