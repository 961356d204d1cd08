/** Reads a pickle into live objects. Names and persistent ids are resolved by a Python `Unpickler`. */
import { type Kwargs, PyDict, type PyObject, type PyValue } from "../../objects/core";
import { frozensetClass, PyBytes, PyList, PySet, PyTuple, Unknown } from "../../objects/data";
import { pyError } from "../../objects/errors";
import { tick } from "../../objects/machine";
import { getAttr } from "../../protocols/attributes";
import { call, callMethod } from "../../protocols/calls";
import { setItem, toArray } from "../../protocols/containers";
import { asClass, asDict, asString } from "../../protocols/conversions";
import { type CollectionKind, PickleMachine } from "./machine";

const COLLECTIONS: Readonly<Record<CollectionKind, (items: PyValue[]) => PyObject>> = {
  list: (items) => new PyList(items),
  tuple: (items) => new PyTuple(items),
  dict: () => new PyDict(),
  set: (items) => new PySet(items),
  frozenset: (items) => new PySet(items, frozensetClass),
};

export class ObjectReader extends PickleMachine<PyObject> {
  constructor(
    bytes: Uint8Array,
    private readonly unpickler: PyValue,
  ) {
    super(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  protected text(bytes: Buffer): string {
    return bytes.toString();
  }

  protected binary(bytes: Buffer): PyObject {
    return new PyBytes(new Uint8Array(bytes));
  }

  protected collection(kind: CollectionKind, items: PyValue[]): PyObject {
    return COLLECTIONS[kind](items);
  }

  protected append(target: PyValue, items: PyValue[]): void {
    for (const item of items) callMethod(target, target instanceof PySet ? "add" : "append", [item]);
  }

  protected setItems(target: PyValue, items: PyValue[]): void {
    for (let index = 0; index < items.length; index += 2) setItem(target, items[index], items[index + 1]);
  }

  protected global(module: string, name: string): PyValue {
    return callMethod(this.unpickler, "find_class", [module, name]);
  }

  protected call(callee: PyValue, args: PyValue): PyValue {
    return call(callee, toArray(args));
  }

  protected create(cls: PyValue, args: PyValue, keywords?: PyValue): PyValue {
    const entries = keywords === undefined ? [] : asDict(keywords).entries();
    const kwargs: Kwargs = new Map(entries.map(([name, value]) => [asString(name), value]));
    return call(getAttr(cls, "__new__"), [cls, ...toArray(args)], kwargs.size > 0 ? kwargs : undefined);
  }

  protected setState(target: PyValue, state: PyValue): void {
    if (!(target instanceof Unknown)) callMethod(this.unpickler, "_set_state", [target, state]);
  }

  protected persistent(id: PyValue): PyValue {
    return callMethod(this.unpickler, "persistent_load", [id]);
  }

  protected count(): void {
    tick();
  }

  protected fail(what: string): never {
    const message = `the pickle ${what} (at byte ${this.offset}); Sconce reads protocols 2 to 5`;
    throw pyError(asClass(getAttr(this.unpickler, "_error")), message);
  }

  protected runOut(): never {
    if (this.offset === 0) throw pyError("EOFError", "there is no pickle left to read");
    this.fail("is cut short");
  }
}
