import { GENERIC } from "../builtins/aliases";
import { PyFunction } from "../objects/callables";
import { type Kwargs, type PyClass, PyDict, PyObject, type PyValue } from "../objects/core";
import { PyTuple } from "../objects/data";
import { pyError } from "../objects/errors";
import type { NativeModule } from "../objects/module";
import { call, isCallable } from "../protocols/calls";
import { iterate, toArray } from "../protocols/containers";
import { asDict, asString, known, wrongType } from "../protocols/conversions";
import { defineClass, defineFunctions } from "../protocols/natives";
import { repr } from "../text/repr";

class Partial extends PyObject {
  constructor(
    readonly func: PyValue,
    readonly args: readonly PyValue[],
    readonly keywords: PyDict,
    cls: PyClass,
  ) {
    super(cls);
  }

  keywordsWith(more: Kwargs | undefined): Kwargs | undefined {
    const all: Kwargs = new Map();
    this.keywords.slots.forEach((value, name) => all.set(asString(name), value));
    more?.forEach((value, name) => all.set(name, value));
    return all.size > 0 ? all : undefined;
  }
}

const partialClass = defineClass({
  name: "partial",
  module: "functools",
  instance: Partial,
  construct(cls, [func = null, ...args], kwargs) {
    if (!isCallable(known(func))) throw wrongType(func, "a callable");
    if (!(func instanceof Partial) || func.cls !== cls)
      return new Partial(func, args, PyDict.from(kwargs ?? []), cls);
    return new Partial(func.func, [...func.args, ...args], PyDict.from(func.keywordsWith(kwargs) ?? []), cls);
  },
  variadic: {
    __call__: (self, args, kwargs) => call(self.func, [...self.args, ...args], self.keywordsWith(kwargs)),
  },
  methods: {
    "__setstate__(state)"(self, state) {
      const [func, args, keywords, attributes] = toArray(state);
      Object.assign(self, { func, args: toArray(args), keywords: asDict(keywords ?? new PyDict()) });
      if (attributes !== null) self.dict = asDict(attributes);
    },
    "__repr__()"(self) {
      const keywords = self.keywords.entries().map(([name, value]) => `${asString(name)}=${repr(value)}`);
      return `functools.partial(${[repr(self.func), ...self.args.map(repr), ...keywords].join(", ")})`;
    },
  },
  getters: {
    func: (self) => self.func,
    args: (self) => new PyTuple(self.args),
    keywords: (self) => self.keywords,
  },
  attributes: { __class_getitem__: GENERIC },
  acceptsUnknown: ["__new__", "__call__"],
});

export const functools: NativeModule = (module) => {
  module.set("partial", partialClass);
  defineFunctions(module, {
    "reduce(function, iterable, initial?)"(fn, source, initial?: PyValue) {
      let total = initial;
      for (const item of iterate(source)) total = total === undefined ? item : call(fn, [total, item]);
      if (total === undefined) throw pyError("TypeError", "reduce() has neither items nor an initial value");
      return total;
    },
    // Reading a library function's docstring would parse it, and reading its annotations would import what they name.
    "_share_description(wrapper, wrapped)"(wrapper, wrapped) {
      if (!(wrapper instanceof PyFunction && wrapped instanceof PyFunction)) return false;
      wrapper.describedBy = wrapped;
      return true;
    },
  });
};
