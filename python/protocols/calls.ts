import { PyFunction, PyMethod, PyNative, PyStaticMethod } from "../objects/callables";
import { type Kwargs, PyClass, type PyValue, typeClass } from "../objects/core";
import { typeName, typeOf, Unknown } from "../objects/data";
import { isPyError, pyError } from "../objects/errors";
import { machine } from "../objects/machine";
import { findUnknown, flow, recordGuess, UnknownSignal } from "../objects/unknowns";
import { bind, getAttr } from "./attributes";

export function call(callee: PyValue, args: PyValue[] = [], kwargs?: Kwargs): PyValue {
  if (callee instanceof PyFunction) return callee.code.invoke(callee, args, kwargs);
  if (callee instanceof PyMethod) return call(callee.func, withFirst(callee.self, args), kwargs);
  if (callee instanceof PyNative) return callNative(callee, args, kwargs);
  if (callee instanceof PyClass && callee.cls === typeClass)
    return (callee.build ?? instantiate)(callee, args, kwargs);
  if (callee instanceof Unknown) return flow(callee);
  const method = typeOf(callee).lookup("__call__");
  if (method === undefined)
    throw pyError("TypeError", `a value of type '${typeName(callee)}' cannot be called`);
  return callWithSelf(method, callee, args, kwargs);
}

function withFirst(first: PyValue, rest: readonly PyValue[]): PyValue[] {
  const all = [first];
  for (let index = 0; index < rest.length; index++) all.push(rest[index]);
  return all;
}

export function callMethod(target: PyValue, name: string, args: PyValue[] = [], kwargs?: Kwargs): PyValue {
  return call(getAttr(target, name), args, kwargs);
}

/** Calls an attribute that was found on the class of `self`. */
export function callWithSelf(method: PyValue, self: PyValue, args: PyValue[], kwargs?: Kwargs): PyValue {
  if (method instanceof PyFunction) return method.code.invoke(method, withFirst(self, args), kwargs);
  if (method instanceof PyNative && method.options.isMethod)
    return callNative(method, withFirst(self, args), kwargs);
  return call(bind(method, self, typeOf(self)), args, kwargs);
}

/** Calls a special method such as `__len__`. The result is `undefined` where the class has none. */
export function callSpecial(self: PyValue, name: string, args: PyValue[] = []): PyValue | undefined {
  if (self instanceof Unknown) return flow(self);
  const method = typeOf(self).lookup(name);
  return method === undefined || method === null ? undefined : callWithSelf(method, self, args);
}

function callNative(native: PyNative, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
  const { watcher } = machine;
  return watcher
    ? watcher.call(native, args, kwargs, () => runNative(native, args, kwargs))
    : runNative(native, args, kwargs);
}

function runNative(native: PyNative, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
  const { options } = native;
  let unknown: Unknown | undefined;
  if (!options.acceptsUnknown) {
    for (let index = args.length - 1; index >= 0; index--) {
      const argument = args[index];
      if (argument instanceof Unknown) unknown = argument;
    }
    if (kwargs) unknown ??= findUnknown(kwargs.values());
  }
  if (!unknown) {
    try {
      return native.run(args, kwargs) ?? null;
    } catch (error) {
      if (error instanceof UnknownSignal) unknown = error.value;
      else if (isPyError(error, "TypeError"))
        unknown = findUnknown([...args, ...(kwargs?.values() ?? [])], 2);
      if (!unknown) throw error;
    }
  }
  if (options.mutates) recordGuess(unknown);
  return flow(unknown);
}

/** What calling a class does: `__new__`, then `__init__`. */
export function instantiate(cls: PyClass, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
  if (cls === typeClass && args.length === 1)
    return args[0] instanceof Unknown ? flow(args[0]) : typeOf(args[0]);
  const create = cls.lookup("__new__") ?? null;
  const instance = call(
    create instanceof PyStaticMethod ? create.func : create,
    withFirst(cls, args),
    kwargs,
  );
  const actual = typeOf(instance);
  if (!actual.isSubclassOf(cls) || instance instanceof Unknown) return instance;
  const result = callWithSelf(actual.lookup("__init__") ?? null, instance, args, kwargs);
  if (result === null) return instance;
  if (result instanceof Unknown) return result;
  throw pyError(
    "TypeError",
    `__init__() must return None, but returned a value of type '${typeName(result)}'`,
  );
}

export function isCallable(value: PyValue): boolean {
  return typeOf(value).lookup("__call__") !== undefined;
}
