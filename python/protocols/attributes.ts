import {
  PyClassMethod,
  PyFunction,
  PyMethod,
  PyNative,
  PyProperty,
  PyStaticMethod,
  PySuper,
} from "../objects/callables";
import { objectClass, PyClass, PyObject, type PyValue } from "../objects/core";
import { typeName, typeOf, Unknown } from "../objects/data";
import { isPyError, type PyError, pyError } from "../objects/errors";
import { machine } from "../objects/machine";
import { PyModule } from "../objects/module";
import { flow, makeUnknown } from "../objects/unknowns";
import { call, callWithSelf } from "./calls";

export function getAttr(target: PyValue, name: string): PyValue {
  const value = lookUp(target, name);
  if (value !== undefined) return value;
  if (target instanceof PyModule && target.isPartial && !name.startsWith("_")) {
    return makeUnknown(`Sconce does not provide '${target.name}.${name}'.`);
  }
  throw missingAttribute(target, name);
}

/** The attribute, or `undefined` where reading it would raise `AttributeError`. */
export function findAttr(target: PyValue, name: string): PyValue | undefined {
  try {
    return lookUp(target, name);
  } catch (error) {
    if (isPyError(error, "AttributeError")) return undefined;
    throw error;
  }
}

export function missingAttribute(target: PyValue, name: string): PyError {
  let owner = `'${typeName(target)}' object`;
  if (target instanceof PyClass) owner = `type object '${target.name}'`;
  else if (target instanceof PyModule) owner = `module '${target.name}'`;
  return pyError("AttributeError", `${owner} has no attribute '${name}'`);
}

function lookUp(target: PyValue, name: string): PyValue | undefined {
  const { watcher } = machine;
  return watcher ? watcher.readAttribute(target, name, () => search(target, name)) : search(target, name);
}

function search(target: PyValue, name: string): PyValue | undefined {
  if (target instanceof Unknown) return flow(target);
  const cls = typeOf(target);
  const fallback = cls.lookup("__getattr__");
  const hook = cls.lookup("__getattribute__");
  try {
    const value = hook instanceof PyFunction ? call(hook, [target, name]) : ordinaryGet(target, cls, name);
    if (value !== undefined || fallback === undefined) return value;
  } catch (error) {
    if (fallback === undefined || !isPyError(error, "AttributeError")) throw error;
  }
  return callWithSelf(fallback, target, [name]);
}

/** `object.__getattribute__`, with the rules for classes, modules and `super()`. */
export function ordinaryGet(target: PyValue, cls: PyClass, name: string): PyValue | undefined {
  if (target instanceof PySuper && name !== "__class__") return superGet(target, name);
  const inherited = cls.lookup(name);
  if (target instanceof PyObject && !(isDataDescriptor(inherited) && hasGetter(inherited))) {
    if (target instanceof PyClass) {
      const own = target.lookup(name);
      if (own !== undefined) return bind(own, undefined, target);
    } else if (target instanceof PyModule) {
      const own = inherited === undefined ? moduleGet(target, name) : target.dict.get(name);
      if (own !== undefined) return own;
    } else {
      const own = target.dict?.slots.get(name);
      if (own !== undefined) return own;
    }
  }
  return inherited === undefined ? undefined : bind(inherited, target, cls);
}

function moduleGet(module: PyModule, name: string): PyValue | undefined {
  const value = module.get(name);
  if (value !== undefined) return value;
  const hook = module.dict.get("__getattr__");
  return hook === undefined ? undefined : call(hook, [name]);
}

function superGet({ after, self }: PySuper, name: string): PyValue | undefined {
  const onClass = self instanceof PyClass && self.isSubclassOf(after);
  const owner = onClass ? self : typeOf(self);
  const { mro } = owner;
  for (let index = mro.indexOf(after) + 1; index < mro.length; index++) {
    const value = mro[index].own(name);
    if (value !== undefined) return bind(value, onClass ? undefined : self, owner);
  }
  return undefined;
}

function isDataDescriptor(value: PyValue | undefined): value is PyObject {
  if (!(value instanceof PyObject) || value instanceof PyFunction || value instanceof PyNative) return false;
  return value instanceof PyProperty || value.cls.lookup("__set__") !== undefined;
}

const hasGetter = (descriptor: PyObject): boolean => descriptor.cls.lookup("__get__") !== undefined;

/** Applies the descriptor protocol to a class attribute. `instance` is `undefined` for access through the class. */
export function bind(attribute: PyValue, instance: PyValue | undefined, owner: PyClass): PyValue {
  if (!(attribute instanceof PyObject)) return attribute;
  if (attribute instanceof PyFunction)
    return instance === undefined ? attribute : new PyMethod(attribute, instance);
  if (attribute instanceof PyNative) {
    return instance !== undefined && attribute.options.isMethod
      ? new PyMethod(attribute, instance)
      : attribute;
  }
  if (attribute instanceof PyStaticMethod) return attribute.func;
  if (attribute instanceof PyClassMethod) return new PyMethod(attribute.func, owner);
  if (attribute instanceof PyProperty && !attribute.cls.node) {
    return instance === undefined ? attribute : readProperty(attribute, instance);
  }
  const getter = attribute.cls.lookup("__get__");
  return getter === undefined ? attribute : callWithSelf(getter, attribute, [instance ?? null, owner]);
}

export function readProperty({ getter }: PyProperty, instance: PyValue): PyValue {
  if (getter === null) throw pyError("AttributeError", "this property has no getter");
  return call(getter, [instance]);
}

export function setAttr(target: PyValue, name: string, value: PyValue): void {
  if (target instanceof Unknown) return void flow(target);
  const hook = typeOf(target).lookup("__setattr__") ?? null;
  if (hook === objectClass.lookup("__setattr__")) ordinarySet(target, name, value);
  else callWithSelf(hook, target, [name, value]);
}

/** `object.__setattr__`. */
export function ordinarySet(target: PyValue, name: string, value: PyValue): void {
  const cls = typeOf(target);
  const inherited = cls.lookup(name);
  if (inherited instanceof PyProperty && inherited.setter === null && !inherited.cls.node) {
    throw pyError("AttributeError", `property '${name}' of '${cls.name}' object has no setter`);
  }
  if (isDataDescriptor(inherited))
    callWithSelf(inherited.cls.lookup("__set__") ?? null, inherited, [target, value]);
  else if (target instanceof PyClass) {
    if (target.moduleName === "builtins" && !target.node) {
      throw pyError("TypeError", `the built-in type '${target.name}' cannot be changed`);
    }
    target.define(name, value);
  } else if (target instanceof PyObject && (cls.allowedAttributes?.has(name) ?? true))
    target.ownDict().set(name, value);
  else throw missingAttribute(target, name);
}

export function delAttr(target: PyValue, name: string): void {
  if (target instanceof Unknown) return void flow(target);
  callWithSelf(typeOf(target).lookup("__delattr__") ?? null, target, [name]);
}

/** `object.__delattr__`. */
export function ordinaryDelete(target: PyValue, name: string): void {
  const inherited = typeOf(target).lookup(name);
  const deleter = inherited instanceof PyObject ? inherited.cls.lookup("__delete__") : undefined;
  if (inherited !== undefined && deleter !== undefined)
    return void callWithSelf(deleter, inherited, [target]);
  if (target instanceof PyClass && target.dict.has(name)) return target.define(name, undefined);
  const wasThere =
    target instanceof PyModule
      ? target.delete(name)
      : target instanceof PyObject && target.dict?.delete(name);
  if (!wasThere) throw missingAttribute(target, name);
}
