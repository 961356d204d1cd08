/** Iterating, indexing and measuring. */
import { dictClass, PyClass, PyDict, type PyValue, typeClass } from "../objects/core";
import {
  isSequence,
  listClass,
  PyAlias,
  PyIterator,
  type PySequence,
  tupleClass,
  typeName,
  typeOf,
  Unknown,
} from "../objects/data";
import { isPyError, pyError } from "../objects/errors";
import { reserve, spend, tick } from "../objects/machine";
import { abort, absorbed, flow } from "../objects/unknowns";
import { findAttr } from "./attributes";
import { call, callSpecial } from "./calls";
import { asIndex, known, truthOf, wrongType } from "./conversions";
import { sameOrEqual } from "./operators";

/** Gives the next item, or `undefined` at the end. */
export type Stepper = () => PyValue | undefined;

const isPlainSequence = (value: PyValue): value is PySequence =>
  isSequence(value) && (value.cls === tupleClass || value.cls === listClass);

/** `iter(value)`. */
export function iteratorOf(value: PyValue): PyValue {
  if (value instanceof PyIterator) return value;
  const iterator = callSpecial(value, "__iter__");
  if (iterator !== undefined) return known(iterator);
  const cls = typeOf(value);
  if (cls.lookup("__getitem__") === undefined || cls.lookup("__iter__") === null) {
    throw pyError("TypeError", `'${cls.name}' object is not iterable`);
  }
  return new PyIterator(itemsByIndex(value));
}

function* itemsByIndex(value: PyValue): Generator<PyValue> {
  try {
    for (let index = 0n; ; index++) yield getItem(value, index);
  } catch (error) {
    if (!isPyError(error, "IndexError") && !isPyError(error, "StopIteration")) throw error;
  }
}

/** `next(iterator)`, or `undefined` at the end. */
export function nextOf(iterator: PyValue): PyValue | undefined {
  tick();
  if (iterator instanceof PyIterator) return iterator.step();
  try {
    const item = callSpecial(known(iterator), "__next__");
    if (item === undefined) throw wrongType(iterator, "an iterator");
    return item;
  } catch (error) {
    if (isPyError(error, "StopIteration")) return undefined;
    throw error;
  }
}

export function stepperOf(value: PyValue): Stepper {
  if (isPlainSequence(value)) {
    const { items } = value;
    let index = 0;
    return () => {
      tick();
      return items[index++];
    };
  }
  const iterator = iteratorOf(value);
  return () => nextOf(iterator);
}

/** Leaving a loop over the result early leaves a Python iterator usable. */
export function iterate(value: PyValue): Iterable<PyValue> {
  if (isPlainSequence(value)) {
    spend(value.items.length);
    return value.items;
  }
  const step = stepperOf(value);
  const next = (): IteratorResult<PyValue> => {
    const item = step();
    return item === undefined ? { done: true, value: undefined } : { done: false, value: item };
  };
  return { [Symbol.iterator]: () => ({ next }) };
}

/** The items in a new array. */
export function toArray(value: PyValue): PyValue[] {
  if (isPlainSequence(value)) {
    reserve(value.items.length);
    return value.items.slice();
  }
  const items: PyValue[] = [];
  const step = stepperOf(value);
  for (let item = step(); item !== undefined; item = step()) items.push(item);
  return items;
}

/** The pairs of anything that `**` takes, or `undefined` for other values. */
export function mappingEntries(value: PyValue): [PyValue, PyValue][] | undefined {
  if (value instanceof PyDict) return value.entries();
  const keys = findAttr(known(value), "keys");
  return keys === undefined ? undefined : toArray(call(keys)).map((key) => [key, getItem(value, key)]);
}

export function length(value: PyValue): number {
  if (isPlainSequence(value)) return value.items.length;
  const result = callSpecial(value, "__len__");
  if (result === undefined) throw pyError("TypeError", `a value of type '${typeName(value)}' has no len()`);
  return asIndex(result);
}

export function getItem(container: PyValue, key: PyValue): PyValue {
  let item: PyValue | undefined;
  if (typeof key === "bigint" && isPlainSequence(container)) item = container.items.at(Number(key));
  else if (typeof key === "string" && container instanceof PyDict && !container.cls.node)
    item = container.get(key);
  if (item === undefined) item = callSpecial(container, "__getitem__", [key]);
  if (item !== undefined) return item;
  if (container instanceof PyClass) return subscriptClass(container, key);
  throw pyError("TypeError", `'${typeName(container)}' object is not subscriptable`);
}

function subscriptClass(cls: PyClass, key: PyValue): PyValue {
  if (cls === typeClass) return new PyAlias(cls, [key]);
  const hook = findAttr(cls, "__class_getitem__");
  if (hook === undefined) throw pyError("TypeError", `the class '${cls.name}' is not subscriptable`);
  return call(hook, [key]);
}

export function setItem(container: PyValue, key: PyValue, value: PyValue): void {
  if (typeof key === "string" && container instanceof PyDict && container.cls === dictClass)
    container.set(key, value);
  else if (callSpecial(container, "__setitem__", [key, value]) === undefined) {
    throw pyError("TypeError", `the items of a '${typeName(container)}' cannot be assigned`);
  }
}

export function delItem(container: PyValue, key: PyValue): void {
  if (callSpecial(container, "__delitem__", [key]) === undefined) {
    throw pyError("TypeError", `the items of a '${typeName(container)}' cannot be deleted`);
  }
}

export function containment(container: PyValue, item: PyValue): boolean | Unknown {
  if (item instanceof Unknown) return flow(item);
  const answer = callSpecial(container, "__contains__", [item]);
  if (answer !== undefined) return truthOf(answer);
  try {
    for (const member of iterate(container)) if (sameOrEqual(member, item)) return true;
    return false;
  } catch (error) {
    return absorbed(error);
  }
}

export function contains(container: PyValue, item: PyValue): boolean {
  const answer = containment(container, item);
  return typeof answer === "boolean" ? answer : abort(answer);
}
