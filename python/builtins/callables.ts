/** The attributes of functions, methods and properties. */
import { docstringOf } from "../evaluator/functions";
import {
  classMethodClass,
  functionClass,
  methodClass,
  nativeClass,
  propertyClass,
  PyClassMethod,
  PyFunction,
  PyMethod,
  PyNative,
  PyProperty,
  PyStaticMethod,
  staticMethodClass,
} from "../objects/callables";
import { type Kwargs, PyDict, PyObject, type PyValue } from "../objects/core";
import { PyTuple, typeOf } from "../objects/data";
import { pyError } from "../objects/errors";
import { bind, findAttr, getAttr, readProperty } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { asClass, asDict, asString } from "../protocols/conversions";
import { identityOf } from "../protocols/hashing";
import { constructorOf, defineClass, extendClass } from "../protocols/natives";
import { placeOf } from "../source";
import type { ParameterMode } from "../syntax/tree";
import { repr, str } from "../text/repr";
import { address } from "./objects";

const callable = {
  __call__: (self: PyValue, args: PyValue[], kwargs: Kwargs | undefined) => call(self, args, kwargs),
};
const descriptor = {
  "__get__(instance, owner?)": (self: PyValue, instance: PyValue, owner: PyValue = null) =>
    bind(self, instance ?? undefined, asClass(owner ?? typeOf(instance))),
};

export const codeClass = defineClass({ name: "code" });

const parameterNames = ({ node }: PyFunction, ...modes: ParameterMode[]): string[] =>
  modes.flatMap((mode) =>
    node.parameters.filter((parameter) => parameter.mode === mode).map(({ name }) => name),
  );

function defaultsOf(fn: PyFunction, ...modes: ParameterMode[]): [string, PyValue][] {
  const names = parameterNames(fn, ...modes);
  return [...fn.defaults].filter(([name]) => names.includes(name));
}

function codeOf(fn: PyFunction): PyObject {
  const count = (...modes: ParameterMode[]): bigint => BigInt(parameterNames(fn, ...modes).length);
  const code = new PyObject(codeClass);
  const attributes = {
    co_name: fn.code.name,
    co_filename: fn.node.file.path,
    co_firstlineno: BigInt(
      placeOf((fn.node.kind === "FunctionDef" && fn.node.decorators[0]) || fn.node).line,
    ),
    co_argcount: count("positional-only", "positional"),
    co_posonlyargcount: count("positional-only"),
    co_kwonlyargcount: count("keyword-only"),
    co_flags: count("*args") * 4n + count("**kwargs") * 8n,
    co_varnames: new PyTuple(
      parameterNames(fn, "positional-only", "positional", "keyword-only", "*args", "**kwargs"),
    ),
  };
  code.dict = PyDict.from(Object.entries(attributes));
  return code;
}

/** `__doc__` and `__module__` as assigned. Python keeps them out of a function's `__dict__`. */
const assigned = new WeakMap<PyFunction, { doc?: PyValue; module?: PyValue }>();

function docOf(fn: PyFunction): PyValue {
  const doc = assigned.get(fn)?.doc;
  if (doc !== undefined) return doc;
  return fn.describedBy
    ? docOf(fn.describedBy)
    : fn.node.kind === "FunctionDef"
      ? docstringOf(fn.node.body)
      : null;
}

extendClass(functionClass, {
  instance: PyFunction,
  variadic: callable,
  methods: { ...descriptor, "__repr__()": (self) => `<function ${self.qualifiedName} at ${address(self)}>` },
  getters: {
    __name__: (self) => self.name,
    __qualname__: (self) => self.qualifiedName,
    __module__: (self) => assigned.get(self)?.module ?? self.module.name,
    __doc__: docOf,
    __annotations__: (self) => self.annotations,
    __globals__: (self) => self.module.globals(),
    __code__: codeOf,
    __defaults__(self) {
      const defaults = defaultsOf(self, "positional-only", "positional");
      return defaults.length > 0 ? new PyTuple(defaults.map(([, value]) => value)) : null;
    },
    __kwdefaults__(self) {
      const defaults = defaultsOf(self, "keyword-only");
      return defaults.length > 0 ? PyDict.from(defaults) : null;
    },
  },
  setters: {
    __name__: (self, name) => void (self.name = asString(name)),
    __qualname__: (self, name) => void (self.qualifiedName = asString(name)),
    __module__: (self, module) => void assigned.set(self, { ...assigned.get(self), module }),
    __doc__: (self, doc) => void assigned.set(self, { ...assigned.get(self), doc }),
    __annotations__: (self, annotations) => void (self.annotations = asDict(annotations)),
  },
  acceptsUnknown: ["__call__"],
});

extendClass(nativeClass, {
  instance: PyNative,
  variadic: callable,
  methods: { ...descriptor, "__repr__()": (self) => `<built-in function ${self.name}>` },
  getters: { __name__: (self) => self.name, __qualname__: (self) => self.name },
  attributes: { __module__: "builtins" },
  acceptsUnknown: ["__call__"],
});

extendClass(methodClass, {
  instance: PyMethod,
  construct: constructorOf("MethodType(function, instance)", (_, func, self) => new PyMethod(func, self)),
  variadic: callable,
  methods: {
    "__getattr__(name)": (self, name) => getAttr(self.func, asString(name)),
    "__eq__(other)": (self, other) =>
      other instanceof PyMethod && other.func === self.func && other.self === self.self,
    "__hash__()": (self) => identityOf(self.func) ^ identityOf(self.self),
    "__repr__()": (self) => `<bound method ${str(getAttr(self.func, "__qualname__"))} of ${repr(self.self)}>`,
  },
  getters: {
    __func__: (self) => self.func,
    __self__: (self) => self.self,
    __doc__: (self) => getAttr(self.func, "__doc__"),
  },
  acceptsUnknown: ["__call__"],
});

const isAbstract = (fn: PyValue): boolean => findAttr(fn, "__isabstractmethod__") === true;

for (const [cls, Wrapper] of [
  [staticMethodClass, PyStaticMethod],
  [classMethodClass, PyClassMethod],
] as const) {
  extendClass<PyStaticMethod | PyClassMethod>(cls, {
    instance: Wrapper,
    construct: (actual, [func = null]) => new Wrapper(func, actual),
    variadic: { __init__: () => null, __call__: (self, args, kwargs) => call(self.func, args, kwargs) },
    methods: descriptor,
    getters: {
      __func__: (self) => self.func,
      __wrapped__: (self) => self.func,
      __name__: (self) => getAttr(self.func, "__name__"),
      __isabstractmethod__: (self) => isAbstract(self.func),
    },
  });
}

function accessor(fn: PyValue, kind: string): PyValue {
  if (fn === null) throw pyError("AttributeError", `this property has no ${kind}`);
  return fn;
}

extendClass(propertyClass, {
  instance: PyProperty,
  construct: (cls) => new PyProperty(null, null, null, cls),
  methods: {
    "__init__(fget?, fset?, fdel?, doc?)": (self, getter = null, setter = null, deleter = null) =>
      void Object.assign(self, { getter, setter, deleter }),
    "__get__(instance, owner?)": (self, instance) =>
      instance === null ? self : readProperty(self, instance),
    "__set__(instance, value)": (self, instance, value) =>
      void call(accessor(self.setter, "setter"), [instance, value]),
    "__delete__(instance)": (self, instance) => void call(accessor(self.deleter, "deleter"), [instance]),
    "getter(function)": (self, getter) => new PyProperty(getter, self.setter, self.deleter, self.cls),
    "setter(function)": (self, setter) => new PyProperty(self.getter, setter, self.deleter, self.cls),
    "deleter(function)": (self, deleter) => new PyProperty(self.getter, self.setter, deleter, self.cls),
  },
  getters: {
    fget: (self) => self.getter,
    fset: (self) => self.setter,
    fdel: (self) => self.deleter,
    __isabstractmethod__: (self) => isAbstract(self.getter) || isAbstract(self.setter),
  },
  acceptsUnknown: ["__set__"],
});
