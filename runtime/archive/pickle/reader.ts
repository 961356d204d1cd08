import { isUtf8 } from "node:buffer";
import { fromByteString } from "#compiler/builtins/byte-strings";
import { type CollectionKind, PickleMachine } from "#python/stdlib/pickle/machine";
import { LIMITS } from "../../limits";
import { ArchiveError, damaged } from "../errors";
import {
  PersistentId,
  type Pickled,
  PickledCall,
  PickledDict,
  PickledGlobal,
  PickledTuple,
  tuple,
} from "./tree";

/** The bytes ran out before the pickle ended. */
export class ShortPickleError extends ArchiveError {
  constructor(path: string) {
    super(path, "is truncated or damaged: a pickle in it is incomplete.");
  }
}

/** Reads pickles of protocols 2 to 5 as inert data, one after another. */
export class PickleReader extends PickleMachine<Pickled> {
  constructor(
    private readonly path: string,
    bytes: Buffer,
  ) {
    super(bytes);
  }

  protected text(bytes: Buffer): string {
    return isUtf8(bytes) ? bytes.toString() : fromByteString(bytes.toString("latin1"));
  }

  protected binary(bytes: Buffer): Pickled {
    return bytes;
  }

  protected collection(kind: CollectionKind, items: Pickled[]): Pickled {
    if (kind === "list") return items;
    if (kind === "tuple") return new PickledTuple(items);
    if (kind === "dict") return new PickledDict();
    return new PickledCall(new PickledGlobal("builtins", kind), tuple(items));
  }

  protected append(target: Pickled, items: Pickled[]): void {
    const list = target instanceof PickledCall ? target.appended : target;
    if (!Array.isArray(list)) this.fail("appends to something that is no list");
    for (const item of items) list.push(item);
  }

  protected setItems(target: Pickled, items: Pickled[]): void {
    if (!(target instanceof PickledDict || target instanceof PickledCall))
      this.fail("sets items of something that is no dict");
    for (let index = 0; index < items.length; index += 2)
      target.entries.push([items[index], items[index + 1]]);
  }

  protected global(module: string, name: string): Pickled {
    return new PickledGlobal(module, name);
  }

  protected call(callee: Pickled, args: Pickled): Pickled {
    return new PickledCall(callee, args);
  }

  protected create(cls: Pickled, args: Pickled): Pickled {
    return new PickledCall(cls, args, true);
  }

  protected setState(target: Pickled, state: Pickled): void {
    if (!(target instanceof PickledCall)) this.fail("gives a state to something that is no object");
    target.state = state;
  }

  protected persistent(id: Pickled): Pickled {
    return new PersistentId(id);
  }

  protected count(steps: number): void {
    if (steps <= LIMITS.pickleSteps) return;
    throw new ArchiveError(
      this.path,
      `is refused: a pickle in it takes more than ${LIMITS.pickleSteps} steps.`,
    );
  }

  protected fail(what: string): never {
    throw damaged(this.path, `a pickle in it ${what} (at byte ${this.offset})`);
  }

  protected runOut(): never {
    throw new ShortPickleError(this.path);
  }
}
