/** Iterators, generators, and the classes such as `zip` that make iterators. */
import { generatorClass, PyGenerator } from "../evaluator/generator";
import { exceptionFrom } from "../evaluator/statements";
import { PyClass, type PyValue } from "../objects/core";
import { iteratorClass, PyIterator, PyTuple } from "../objects/data";
import { PyError, pyError } from "../objects/errors";
import { call, callSpecial } from "../protocols/calls";
import { getItem, length, type Stepper, stepperOf } from "../protocols/containers";
import { asInt, truthy } from "../protocols/conversions";
import { constructorOf, extendClass } from "../protocols/natives";
import { GENERIC } from "./aliases";
import { address } from "./objects";

export function iteratorFrom(step: Stepper, cls?: PyClass): PyIterator {
  const next = (): IteratorResult<PyValue> => {
    const value = step();
    return value === undefined ? { done: true, value } : { done: false, value };
  };
  return new PyIterator({ next }, cls);
}

/** `item`, unless the iterator had none left. */
export function yielded(iterator: PyValue, item: PyValue | undefined): PyValue {
  if (item !== undefined) return item;
  const result = iterator instanceof PyGenerator ? iterator.frame.result : null;
  throw result === null ? pyError("StopIteration") : pyError("StopIteration", result);
}

for (const cls of [iteratorClass, generatorClass]) {
  extendClass(cls, {
    instance: PyIterator,
    methods: { "__iter__()": (self) => self, "__next__()": (self) => yielded(self, self.step()) },
  });
}

extendClass(generatorClass, {
  instance: PyGenerator,
  methods: {
    "__repr__()": (self) => `<generator object ${self.frame.name} at ${address(self)}>`,
    "send(value)"(self, value) {
      if (value !== null && !self.hasStarted)
        throw pyError("TypeError", "a generator that has not started can only be sent None");
      return yielded(self, self.resume(value));
    },
    "throw(kind, value?, traceback?)"(self, kind, value = null) {
      const exception = exceptionFrom(
        value === null ? kind : typeof value === "string" ? call(kind, [value]) : value,
      );
      return yielded(self, self.resume(null, new PyError(exception)));
    },
    "close()": (self) => self.close(),
  },
  getters: { __name__: (self) => self.frame.name },
  acceptsUnknown: ["send"],
});

function iteratorType(signature: string, start: (...args: PyValue[]) => Stepper): PyClass {
  const cls = new PyClass(signature.slice(0, signature.indexOf("(")), [iteratorClass]);
  extendClass(cls, {
    construct: constructorOf(signature, (actual, ...args) => iteratorFrom(start(...args), actual)),
    attributes: { __class_getitem__: GENERIC },
  });
  return cls;
}

/** One item from each source, or `undefined` once any runs out. */
function lockstep(sources: readonly PyValue[], isStrict: boolean): () => PyValue[] | undefined {
  const steps = sources.map(stepperOf);
  return () => {
    const row: PyValue[] = [];
    for (const step of steps) {
      const item = step();
      if (item !== undefined) row.push(item);
      else if (isStrict && (row.length > 0 || steps.slice(1).some((other) => other() !== undefined))) {
        throw pyError("ValueError", "the arguments of zip() differ in length");
      } else return undefined;
    }
    return steps.length > 0 ? row : undefined;
  };
}

export const ITERATOR_TYPES = [
  iteratorType("enumerate(iterable, start?)", (source, start = 0n) => {
    const step = stepperOf(source);
    let index = asInt(start);
    return () => {
      const item = step();
      return item === undefined ? undefined : new PyTuple([index++, item]);
    };
  }),
  iteratorType("zip(*iterables, strict?)", (strict = false, ...sources) => {
    const step = lockstep(sources, truthy(strict));
    return () => {
      const row = step();
      return row && new PyTuple(row);
    };
  }),
  iteratorType("map(function, *iterables)", (fn, ...sources) => {
    const step = lockstep(sources, false);
    return () => {
      const row = step();
      return row && call(fn, row);
    };
  }),
  iteratorType("filter(function, iterable)", (fn, source) => {
    const step = stepperOf(source);
    return () => {
      let item = step();
      while (item !== undefined && !truthy(fn === null ? item : call(fn, [item]))) item = step();
      return item;
    };
  }),
  iteratorType("reversed(sequence)", (source) => {
    const own = callSpecial(source, "__reversed__");
    if (own !== undefined) return stepperOf(own);
    let index = length(source);
    return () => (index > 0 ? getItem(source, BigInt(--index)) : undefined);
  }),
];
