import { TRACEBACK } from "../evaluator/guarded";
import type { PyValue } from "../objects/core";
import { PyList, PyTuple } from "../objects/data";
import { exceptionClass, PyException } from "../objects/errors";
import { callMethod } from "../protocols/calls";
import { toArray } from "../protocols/containers";
import { truthy } from "../protocols/conversions";
import { extendClass } from "../protocols/natives";
import { repr, reprAll, str } from "../text/repr";

const linked = (value: PyValue): PyException | undefined =>
  value instanceof PyException ? value : undefined;
const firstArgument = ({ args }: PyException): PyValue => args.at(0) ?? null;
const message = ({ args }: PyException): string =>
  args.length === 0 ? "" : str(args.length === 1 ? args[0] : new PyTuple(args));

extendClass(exceptionClass("BaseException"), {
  instance: PyException,
  construct: (cls, args) => new PyException(cls, args),
  variadic: {
    __init__(self, args, kwargs) {
      self.args = args;
      kwargs?.forEach((value, name) => self.ownDict().set(name, value));
    },
  },
  methods: {
    "__str__()": message,
    "__repr__()": (self) => `${self.cls.name}(${reprAll(self.args)})`,
    "with_traceback(traceback)": (self) => self,
    "add_note(note)": (self, note) =>
      callMethod(callMethod(self.ownDict(), "setdefault", ["__notes__", new PyList([])]), "append", [note]),
  },
  getters: {
    args: (self) => new PyTuple(self.args),
    __cause__: (self) => self.cause ?? null,
    __context__: (self) => self.context ?? null,
    __suppress_context__: (self) => self.suppressesContext,
    __traceback__: (self) => (self.traceback ? TRACEBACK : null),
  },
  setters: {
    args: (self, args) => void (self.args = toArray(args)),
    __cause__: (self, cause) => void Object.assign(self, { cause: linked(cause), suppressesContext: true }),
    __context__: (self, context) => void (self.context = linked(context)),
    __suppress_context__: (self, value) => void (self.suppressesContext = truthy(value)),
    __traceback__(self, traceback) {
      if (traceback === null) self.traceback = undefined;
    },
  },
  acceptsUnknown: ["__new__", "__init__"],
});

extendClass(exceptionClass("KeyError"), {
  instance: PyException,
  methods: { "__str__()": (self) => (self.args.length === 1 ? repr(self.args[0]) : message(self)) },
});
extendClass(exceptionClass("StopIteration"), { instance: PyException, getters: { value: firstArgument } });
extendClass(exceptionClass("SystemExit"), { instance: PyException, getters: { code: firstArgument } });
extendClass(exceptionClass("ImportError"), {
  instance: PyException,
  getters: { msg: firstArgument },
  attributes: { name: null, path: null },
});

const osField =
  (index: number) =>
  ({ args }: PyException) =>
    args.length >= 2 ? (args.at(index) ?? null) : null;

extendClass(exceptionClass("OSError"), {
  instance: PyException,
  methods: {
    "__str__()"(self) {
      const [code, text, file] = self.args;
      return self.args.length < 2
        ? message(self)
        : `[Errno ${str(code)}] ${str(text)}${file === undefined ? "" : `: ${repr(file)}`}`;
    },
  },
  getters: { errno: osField(0), strerror: osField(1), filename: osField(2) },
});
