import type { Storage } from "#compiler/values/tensor";
import { type ScriptObject, ScriptTuple } from "#compiler/values/values";
import { Exporter } from "../code/exporter";
import { NEWEST_VERSION, type Records } from "../container";
import { pickleRecords } from "../pickle-values";
import { scriptClassesOf } from "../save";
import { TensorPickler } from "../tensors";
import { SCRIPTS, storageName } from "./file";

/** The oldest format whose readers know packages. */
const FIRST_VERSION = 6;

/** The records of a torch.package, gathered in memory. */
export class PackageWriter {
  private readonly gathered: (readonly [string, Uint8Array | string])[] = [];
  private readonly keys = new Map<Storage, number>();
  private readonly code = new Exporter();
  private readonly scriptIds: string[] = [];

  add(name: string, contents: Uint8Array): void {
    this.gathered.push([name, contents]);
  }

  /** A storage is saved once, as it is when it is first met. */
  keyOf(storage: Storage): number {
    const known = this.keys.get(storage);
    if (known !== undefined) return known;
    this.add(`.data/${storageName(this.keys.size)}`, storage.bytes.slice());
    return this.keys.set(storage, this.keys.size).size - 1;
  }

  addScript(id: string, module: ScriptObject): void {
    this.scriptIds.push(id);
    this.gathered.push(...this.pickled(`${SCRIPTS}${id}/data`, module));
  }

  /** Call it once, when all has been added. */
  finish(): Records {
    // The modules share their code, and so its constants. An object among those has code in turn.
    let constants: Records = [];
    while (this.code.printPending()) {
      const table = new ScriptTuple(this.code.constants);
      constants = this.scriptIds.flatMap((id) => [...this.pickled(`${SCRIPTS}${id}/constants`, table)]);
    }
    return [
      ...this.gathered,
      ...Array.from(this.code.records(), ([name, contents]) => [SCRIPTS + name, contents] as const),
      ...constants,
      [".data/version", `${this.scriptIds.length > 0 ? NEWEST_VERSION : FIRST_VERSION}\n`],
      [".data/serialization_id", "0".repeat(40)],
    ];
  }

  private pickled(name: string, value: ScriptObject | ScriptTuple): Records {
    const tensors = new TensorPickler("libtorch", (storage) => storageName(this.keyOf(storage)));
    return pickleRecords(name, value, scriptClassesOf(this.code), { tensors });
  }
}
