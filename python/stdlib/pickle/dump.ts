/** Writes live objects as a pickle. Whatever is not plain data is first taken apart by a Python `Pickler`. */
import { dictClass, PyDict, type PyObject, type PyValue } from "../../objects/core";
import { bytesClass, listClass, PyBytes, PyList, PyTuple, tupleClass } from "../../objects/data";
import { tick } from "../../objects/machine";
import { getAttr } from "../../protocols/attributes";
import { call } from "../../protocols/calls";
import { toArray } from "../../protocols/containers";
import { asString } from "../../protocols/conversions";
import { OPCODES } from "./opcodes";
import { PickleOutput } from "./output";

export class ObjectWriter {
  private readonly output: PickleOutput;
  private readonly memo = new Map<PyObject | string, number>();
  private readonly persistentId: PyValue;
  private readonly takeApart: PyValue;

  constructor(
    pickler: PyValue,
    private readonly protocol: number,
  ) {
    this.output = new PickleOutput(protocol);
    this.persistentId = getAttr(pickler, "persistent_id");
    this.takeApart = getAttr(pickler, "_take_apart");
  }

  finish(value: PyValue): Uint8Array {
    this.write(value);
    return new Uint8Array(this.output.finish());
  }

  private write(value: PyValue): void {
    tick();
    const id = call(this.persistentId, [value]);
    if (id === null) return this.writeItself(value);
    this.writeItself(id);
    this.output.emit(OPCODES.BINPERSID);
  }

  private writeItself(value: PyValue): void {
    const { output } = this;
    if (value === null || (typeof value !== "object" && typeof value !== "string")) return output.atom(value);
    const known = this.memo.get(value);
    if (known !== undefined) return output.recall(known);
    if (typeof value === "string") {
      output.counted(OPCODES.BINUNICODE, Buffer.from(value));
      this.remember(value);
    } else if (value instanceof PyBytes && value.cls === bytesClass && this.protocol > 2) {
      output.counted(OPCODES.BINBYTES, value.data);
      this.remember(value);
    } else if (value instanceof PyTuple && value.cls === tupleClass) {
      output.emit(OPCODES.MARK);
      for (const item of value.items) this.write(item);
      output.emit(OPCODES.TUPLE);
      this.remember(value);
    } else if (value instanceof PyList && value.cls === listClass) {
      output.emit(OPCODES.EMPTY_LIST);
      this.remember(value);
      this.fill(value.items, OPCODES.APPENDS);
    } else if (value instanceof PyDict && value.cls === dictClass) {
      output.emit(OPCODES.EMPTY_DICT);
      this.remember(value);
      this.fill(value.entries().flat(), OPCODES.SETITEMS);
    } else this.writeParts(value);
  }

  /** The parts are a global's module and name, or how to make the object and what to give it afterwards. */
  private writeParts(value: PyObject): void {
    const [kind, ...parts] = toArray(call(this.takeApart, [value]));
    if (kind === "global") {
      this.output.emit(OPCODES.GLOBAL);
      this.output.raw(Buffer.from(parts.map((part) => `${asString(part)}\n`).join("")));
      return this.remember(value);
    }
    const [callee, args, state, items, entries] = parts;
    this.write(callee);
    this.write(args);
    this.output.emit(kind === "new" ? OPCODES.NEWOBJ : OPCODES.REDUCE);
    this.remember(value);
    if (items !== null) this.fill(toArray(items), OPCODES.APPENDS);
    if (entries !== null)
      this.fill(
        toArray(entries).flatMap((entry) => toArray(entry)),
        OPCODES.SETITEMS,
      );
    if (state === null) return;
    this.write(state);
    this.output.emit(OPCODES.BUILD);
  }

  private fill(items: readonly PyValue[], closing: number): void {
    if (items.length === 0) return;
    this.output.emit(OPCODES.MARK);
    for (const item of items) this.write(item);
    this.output.emit(closing);
  }

  /** A value that contains itself was made while its own parts were read. That first one is kept. */
  private remember(value: PyObject | string): void {
    const earlier = this.memo.get(value);
    if (earlier === undefined) {
      this.output.remember(this.memo.size);
      this.memo.set(value, this.memo.size);
    } else {
      this.output.emit(OPCODES.POP);
      this.output.recall(earlier);
    }
  }
}
