/** `object`, `type`, `super` and modules. */
import { PySuper, superClass } from "../objects/callables";
import {
  coreClass,
  dictClass,
  objectClass,
  PyClass,
  PyDict,
  PyObject,
  type PyValue,
  typeClass,
} from "../objects/core";
import { ELLIPSIS, noneClass, NOT_IMPLEMENTED, PyList, PyTuple, typeOf } from "../objects/data";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import { moduleClass, PyModule } from "../objects/module";
import { missingAttribute, ordinaryDelete, ordinaryGet, ordinarySet } from "../protocols/attributes";
import { call, callSpecial, instantiate } from "../protocols/calls";
import { createClass } from "../protocols/classes";
import { toArray } from "../protocols/containers";
import { asClass, asDict, asString, known, truthy, wrongType } from "../protocols/conversions";
import { identityOf } from "../protocols/hashing";
import { constructorOf, extendClass, native } from "../protocols/natives";
import { repr, str } from "../text/repr";
import { unionOperators } from "./aliases";

export const mappingProxyClass = coreClass("mappingproxy", dictClass);

const fullName = (cls: PyClass): string =>
  cls.moduleName === "builtins" ? cls.qualifiedName : `${cls.moduleName}.${cls.qualifiedName}`;
export const address = (value: PyValue): string => `0x${identityOf(value).toString(16)}`;

const overrides = (cls: PyClass, name: string): boolean => cls.lookup(name) !== objectClass.lookup(name);
const declined = (): PyValue => NOT_IMPLEMENTED;

function attributeNames(value: PyValue): PyValue[] {
  const classes = (value instanceof PyClass ? value : typeOf(value)).mro;
  const own = value instanceof PyObject ? (value.dict?.keys() ?? []) : [];
  return [...new Set([...own, ...classes.flatMap((cls) => cls.dict.keys())])];
}

extendClass(objectClass, {
  construct(cls, args, kwargs) {
    if ((args.length > 0 || kwargs) && !overrides(cls, "__init__") && !overrides(cls, "__new__")) {
      throw pyError("TypeError", `${cls.name}() takes no arguments`);
    }
    const abstract = cls.dict.get("__abstractmethods__");
    if (abstract !== undefined && truthy(abstract)) {
      const names = toArray(abstract).map(str).sort().join(", ");
      throw pyError("TypeError", `the abstract class ${cls.name} has no implementation of ${names}`);
    }
    return new PyObject(cls);
  },
  variadic: {
    __init__(self, args, kwargs) {
      if ((args.length > 0 || kwargs) && overrides(typeOf(self), "__init__")) {
        throw pyError("TypeError", "object.__init__() takes no arguments");
      }
    },
  },
  methods: {
    "__getattribute__(name)"(self, name) {
      const value = ordinaryGet(self, typeOf(self), asString(name));
      if (value === undefined) throw missingAttribute(self, asString(name));
      return value;
    },
    "__setattr__(name, value)": (self, name, value) => ordinarySet(self, asString(name), value),
    "__delattr__(name)": (self, name) => ordinaryDelete(self, asString(name)),
    "__eq__(other)": (self, other) => self === other || NOT_IMPLEMENTED,
    "__ne__(other)"(self, other) {
      const equal = callSpecial(self, "__eq__", [other]) ?? null;
      return equal === NOT_IMPLEMENTED ? equal : !truthy(equal);
    },
    "__lt__(other)": declined,
    "__le__(other)": declined,
    "__gt__(other)": declined,
    "__ge__(other)": declined,
    "__hash__()": identityOf,
    "__repr__()": (self) => `<${fullName(typeOf(self))} object at ${address(self)}>`,
    "__str__()": repr,
    "__format__(spec)"(self, spec) {
      if (spec !== "") throw pyError("TypeError", `a '${typeOf(self).name}' takes no format specification`);
      return str(self);
    },
    "__dir__()": (self) => new PyList(attributeNames(self)),
  },
  classMethods: { "__init_subclass__()": () => null, "__subclasshook__(subclass)": declined },
  getters: {
    __class__: typeOf,
    __dict__(self) {
      if (self instanceof PyObject && !self.cls.allowedAttributes) return self.ownDict();
      throw missingAttribute(self, "__dict__");
    },
  },
  setters: {
    __class__(self, cls) {
      if (!(self instanceof PyObject)) throw wrongType(self, "an object whose class can change");
      self.cls = asClass(cls);
    },
    __dict__(self, dict) {
      if (self instanceof PyObject) self.dict = asDict(dict);
    },
  },
  attributes: { __doc__: null },
  acceptsUnknown: ["__new__", "__init__", "__setattr__"],
});

extendClass(typeClass, {
  instance: PyClass,
  construct(metaclass, args, kwargs) {
    if (args.length !== 3) throw pyError("TypeError", "type() takes 1 or 3 arguments");
    return createClass(metaclass, asString(args[0]), toArray(args[1]).map(asClass), asDict(args[2]), kwargs);
  },
  variadic: { __init__: () => null, __call__: instantiate },
  methods: {
    ...unionOperators,
    "__repr__()": (self) => `<class '${fullName(self)}'>`,
    "mro()": (self) => new PyList([...self.mro]),
    "__subclasses__()": (self) => new PyList(self.subclasses?.keys() ?? []),
    "__instancecheck__(instance)": (self, instance) => typeOf(instance).isSubclassOf(self),
    "__subclasscheck__(subclass)": (self, subclass) => asClass(subclass).isSubclassOf(self),
  },
  getters: {
    __name__: (self) => self.name,
    __qualname__: (self) => self.qualifiedName,
    __bases__: (self) => new PyTuple(self.bases),
    __base__: (self) => self.bases.at(0) ?? null,
    __mro__: (self) => new PyTuple(self.mro),
    __dict__: (self) => PyDict.from(self.dict.entries(), mappingProxyClass),
    __annotations__(self) {
      if (!self.dict.has("__annotations__") && self.node) self.define("__annotations__", new PyDict());
      return self.dict.get("__annotations__") ?? new PyDict();
    },
  },
  setters: {
    __name__: (self, name) => void (self.name = asString(name)),
    __qualname__: (self, name) => void (self.qualifiedName = asString(name)),
    __annotations__: (self, annotations) => self.define("__annotations__", annotations),
  },
  attributes: { __module__: "builtins", __prepare__: native("__prepare__", () => new PyDict()) },
  acceptsUnknown: ["__call__"],
});

/** `super()` with no arguments: the class around the running method, and the method's first argument. */
function implicitSuper(): PySuper {
  let method: Frame | undefined = machine.frame;
  while (method && !method.function) method = method.parent;
  const cls = method?.resolveFromInside("__class__");
  const self = method?.locals[0];
  if (!(cls instanceof PyClass) || self === undefined)
    throw pyError("RuntimeError", "super() without arguments belongs in a method");
  return new PySuper(cls, known(self));
}

extendClass(superClass, {
  construct: constructorOf("super(cls?, self?)", (_, cls?: PyValue, self = null) => {
    if (cls === undefined) return implicitSuper();
    const after = asClass(cls);
    if (!typeOf(self).isSubclassOf(after) && !(self instanceof PyClass && self.isSubclassOf(after))) {
      throw wrongType(self, `an instance or subclass of '${after.name}' in super()`);
    }
    return new PySuper(after, self);
  }),
});

extendClass(moduleClass, {
  instance: PyModule,
  construct: (cls, [name]) => new PyModule(typeof name === "string" ? name : "", undefined, cls),
  methods: {
    "__init__(name, doc?)"(self, name, doc = null) {
      self.set("__name__", name);
      self.set("__doc__", doc);
    },
    "__repr__()": ({ name, file }) =>
      `<module '${name}'${file && !file.isBuiltIn ? ` from '${file.path}'` : ""}>`,
    "__dir__()"(self) {
      const hook = self.dict.get("__dir__");
      return hook === undefined ? new PyList(self.globals().keys()) : call(hook);
    },
  },
  getters: { __dict__: (self) => self.globals() },
});

extendClass(noneClass, {
  construct: () => null,
  methods: { "__repr__()": () => "None", "__bool__()": () => false },
});
extendClass(ELLIPSIS.cls, { methods: { "__repr__()": () => "Ellipsis" } });
extendClass(NOT_IMPLEMENTED.cls, { methods: { "__repr__()": () => "NotImplemented" } });
