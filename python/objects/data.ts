/** The built-in data types. */
import type { Span } from "../source";
import { coreClass, dictClass, PyClass, PyDict, PyObject, type PyValue } from "./core";
import { logWrite, type Restorable, time } from "./journal";

export const noneClass = coreClass("NoneType");
export const intClass = coreClass("int");
export const boolClass = coreClass("bool", intClass);
export const floatClass = coreClass("float");
export const complexClass = coreClass("complex");
export const strClass = coreClass("str");
export const bytesClass = coreClass("bytes");
export const listClass = coreClass("list");
export const tupleClass = coreClass("tuple");
export const setClass = coreClass("set");
export const frozensetClass = coreClass("frozenset");
export const sliceClass = coreClass("slice");
export const rangeClass = coreClass("range");
export const iteratorClass = coreClass("iterator");
export const orderedDictClass = new PyClass("OrderedDict", [dictClass]);
export const ELLIPSIS = new PyObject(coreClass("ellipsis"));
export const NOT_IMPLEMENTED = new PyObject(coreClass("NotImplementedType"));

export function typeOf(value: PyValue): PyClass {
  if (typeof value === "object") return value === null ? noneClass : value.cls;
  if (typeof value === "string") return strClass;
  if (typeof value === "bigint") return intClass;
  return typeof value === "number" ? floatClass : boolClass;
}

export const typeName = (value: PyValue): string => typeOf(value).name;

/** An instance of a subclass of int, float or str. */
export class PyBoxed extends PyObject {
  constructor(
    readonly value: bigint | number | string,
    cls: PyClass,
  ) {
    super(cls);
  }
}

export const unbox = (value: PyValue): PyValue => (value instanceof PyBoxed ? value.value : value);

export class PyTuple extends PyObject {
  constructor(
    readonly items: readonly PyValue[],
    cls = tupleClass,
  ) {
    super(cls);
  }
}

export class PyList extends PyObject implements Restorable {
  /** To change a list that Python code may already hold, go through `edit`. */
  constructor(
    readonly items: PyValue[],
    cls = listClass,
  ) {
    super(cls);
  }

  edit(): PyValue[] {
    if (this.born < time.fence) logWrite(this, null);
    return this.items;
  }

  replace(items: readonly PyValue[]): void {
    this.edit();
    this.poke(null, new PyTuple(items));
  }

  /** The whole list is one slot. */
  peek(): PyValue {
    return new PyTuple(this.items.slice());
  }

  poke(_slot: PyValue, contents: PyValue | undefined): void {
    if (!(contents instanceof PyTuple)) return;
    this.items.length = 0;
    for (const item of contents.items) this.items.push(item);
  }
}

export type PySequence = PyList | PyTuple;

export const isSequence = (value: PyValue | undefined): value is PySequence =>
  value instanceof PyTuple || value instanceof PyList;

export class PySet extends PyObject {
  /** The members are the keys. The dict has the set's class, which tells it from a mapping in a journal. */
  readonly members = new PyDict(setClass);

  constructor(values: Iterable<PyValue> = [], cls = setClass) {
    super(cls);
    for (const value of values) this.add(value);
  }

  add(value: PyValue): void {
    this.members.set(value, true);
  }

  /** In order of insertion, except that ints come in the order of a hash table, as Python's users see them. */
  values(): PyValue[] {
    const values = this.members.keys();
    if (!values.every((value) => typeof value === "bigint")) return values;
    let tableSize = 8;
    while (values.length * 5 >= (tableSize - 1) * 3) tableSize *= 4;
    const mask = BigInt(tableSize - 1);
    return values.sort((left, right) => Number((left & mask) - (right & mask)));
  }
}

export class PySlice extends PyObject {
  constructor(
    readonly start: PyValue,
    readonly stop: PyValue,
    readonly step: PyValue,
  ) {
    super(sliceClass);
  }
}

export class PyRange extends PyObject {
  readonly length: bigint;

  constructor(
    readonly start: bigint,
    readonly stop: bigint,
    readonly step: bigint,
  ) {
    super(rangeClass);
    const length = (stop - start + step + (step > 0n ? -1n : 1n)) / step;
    this.length = length > 0n ? length : 0n;
  }
}

export class PyBytes extends PyObject {
  constructor(
    readonly data: Uint8Array,
    cls = bytesClass,
  ) {
    super(cls);
  }
}

export class PyComplex extends PyObject {
  constructor(
    readonly real: number,
    readonly imag: number,
  ) {
    super(complexClass);
  }
}

export class PyIterator extends PyObject {
  constructor(
    private readonly source: Iterator<PyValue>,
    cls = iteratorClass,
  ) {
    super(cls);
  }

  /** The next item, or `undefined` at the end. */
  step(): PyValue | undefined {
    const result = this.source.next();
    return result.done ? undefined : result.value;
  }
}

const unknownClass = coreClass("unknown");

/** A value that could not be worked out. Every operation on it gives it back. */
export class Unknown extends PyObject {
  constructor(
    readonly reason: string,
    readonly span: Span | undefined,
  ) {
    super(unknownClass);
  }
}

export const aliasClass = coreClass("GenericAlias");
export const specialFormClass = coreClass("_SpecialForm");
export const forwardRefClass = coreClass("ForwardRef");

/** A construct of `typing` that is no class, such as `Any`, `Union` or `Final`. */
export class PySpecialForm extends PyObject {
  constructor(readonly name: string) {
    super(specialFormClass);
  }
}

/** The origin of `Union[X, Y]`, `Optional[X]` and `X | Y`. */
export const UNION = new PySpecialForm("Union");

/** A subscripted type such as `list[int]`, or with no arguments a bare alias such as `typing.List`. */
export class PyAlias extends PyObject {
  /** `spelling` is its name in `typing`, if it came from there. */
  constructor(
    readonly origin: PyValue,
    readonly args: readonly PyValue[],
    readonly spelling?: string,
    cls = aliasClass,
  ) {
    super(cls);
  }
}

/** A quoted type inside a subscript of `typing`. */
export class PyForwardRef extends PyObject {
  constructor(readonly text: string) {
    super(forwardRefClass);
  }
}
