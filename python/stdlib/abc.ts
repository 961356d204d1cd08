import { PyClass, PyDict, PyObject, type PyValue, typeClass } from "../objects/core";
import { frozensetClass, NOT_IMPLEMENTED, PyList, PySet, typeOf } from "../objects/data";
import type { NativeModule } from "../objects/module";
import { findAttr, setAttr } from "../protocols/attributes";
import { callMethod } from "../protocols/calls";
import { createClass } from "../protocols/classes";
import { toArray } from "../protocols/containers";
import { asClass, asDict, asString, truthy } from "../protocols/conversions";
import { defineClass, defineFunctions } from "../protocols/natives";
import { setAll } from "./internals";

const isAbstract = (value: PyValue | undefined): boolean =>
  value instanceof PyObject && findAttr(value, "__isabstractmethod__") === true;

function noteAbstractMethods(cls: PyClass): PyClass {
  const inherited = cls.bases.flatMap((base) =>
    toArray(base.dict.get("__abstractmethods__") ?? new PyList([])),
  );
  const names = [...cls.dict.keys(), ...inherited].filter(
    (name) => typeof name === "string" && isAbstract(cls.lookup(name)),
  );
  cls.define("__abstractmethods__", new PySet(names, frozensetClass));
  return cls;
}

/** The classes registered with `cls`, as the keys of a dict, so that a journal can take one back. */
function registeredWith(cls: PyClass): PyDict {
  return asDict(cls.dict.get("_abc_registry") ?? new PyDict());
}

function isVirtualSubclass(cls: PyClass, candidate: PyClass): boolean {
  if (candidate.isSubclassOf(cls)) return true;
  const methods = toArray(cls.dict.get("_abc_methods") ?? new PyList([])).map(asString);
  if (methods.length > 0 && methods.every((name) => (candidate.lookup(name) ?? null) !== null)) return true;
  const answer = callMethod(cls, "__subclasshook__", [candidate]);
  if (answer !== NOT_IMPLEMENTED) return truthy(answer);
  const below = [...registeredWith(cls).keys(), ...(cls.subclasses?.keys() ?? [])].map(asClass);
  return below.some((other) =>
    other.cls.isSubclassOf(abcMeta) ? isVirtualSubclass(other, candidate) : candidate.isSubclassOf(other),
  );
}

const abcMeta: PyClass = defineClass({
  name: "ABCMeta",
  module: "abc",
  bases: [typeClass],
  instance: PyClass,
  construct(metaclass, [name, bases, namespace], kwargs) {
    const cls = createClass(
      metaclass,
      asString(name),
      toArray(bases).map(asClass),
      asDict(namespace),
      kwargs,
    );
    cls.define("_abc_registry", new PyDict());
    return noteAbstractMethods(cls);
  },
  methods: {
    "register(subclass)"(self, subclass) {
      registeredWith(self).set(asClass(subclass), null);
      return subclass;
    },
    "__instancecheck__(instance)": (self, instance) => isVirtualSubclass(self, typeOf(instance)),
    "__subclasscheck__(subclass)": (self, subclass) => isVirtualSubclass(self, asClass(subclass)),
  },
});

export const abc: NativeModule = (module) => {
  setAll(module, { ABCMeta: abcMeta });
  defineFunctions(module, {
    "abstractmethod(function)"(fn) {
      setAttr(fn, "__isabstractmethod__", true);
      return fn;
    },
    "update_abstractmethods(cls)": (cls) => noteAbstractMethods(asClass(cls)),
  });
};
