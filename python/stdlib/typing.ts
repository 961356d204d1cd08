import {
  asTypeArgument,
  subscriptArguments,
  typeVarClass,
  unionOperators,
  unionTypeClass,
} from "../builtins/aliases";
import { evaluate, type NameSource } from "../evaluator/modules";
import { importModule } from "../imports/importer";
import { PyFunction, PyMethod } from "../objects/callables";
import { dictClass, PyClass, PyDict, PyObject, type PyValue, typeClass } from "../objects/core";
import {
  aliasClass,
  forwardRefClass,
  frozensetClass,
  listClass,
  noneClass,
  PyAlias,
  PyForwardRef,
  PySpecialForm,
  PyTuple,
  setClass,
  specialFormClass,
  strClass,
  tupleClass,
  UNION,
} from "../objects/data";
import type { NativeModule } from "../objects/module";
import { findAttr, getAttr } from "../protocols/attributes";
import { createClass } from "../protocols/classes";
import { toArray } from "../protocols/containers";
import { asDict, asString, truthy } from "../protocols/conversions";
import { defineClass, defineFunctions, extendClass } from "../protocols/natives";
import { unpack } from "../evaluator/targets";
import { str } from "../text/repr";
import { makeNamedTuple } from "./collections";
import { setAll } from "./internals";

const SPECIAL_FORMS = new Map(
  `Any Optional Final ClassVar Literal LiteralString Annotated NoReturn Never Self TypeAlias TypeGuard TypeIs Concatenate
  Unpack Required NotRequired ReadOnly`
    .split(/\s+/)
    .map((name) => [name, new PySpecialForm(name)]),
);
const BUILT_IN_ORIGINS = {
  List: listClass,
  Dict: dictClass,
  Tuple: tupleClass,
  Set: setClass,
  FrozenSet: frozensetClass,
  Type: typeClass,
};

const sameNames = (module: string, names: string): [string, string][] =>
  names.split(/\s+/).map((name) => [name, `${module}:${name}`]);

/** The aliases of classes in other modules, which are imported on first use. */
const FOREIGN_ORIGINS = new Map([
  ...sameNames(
    "collections.abc",
    `Awaitable Callable Collection Container Coroutine Generator Hashable ItemsView Iterable Iterator KeysView Mapping MappingView
    MutableMapping MutableSequence MutableSet Reversible Sequence Sized ValuesView AsyncIterable AsyncIterator AsyncGenerator`,
  ),
  ...sameNames("collections", "OrderedDict Counter ChainMap"),
  ...sameNames("re", "Pattern Match"),
  ["AbstractSet", "collections.abc:Set"],
  ["DefaultDict", "collections:defaultdict"],
  ["Deque", "collections:deque"],
  ["ContextManager", "contextlib:AbstractContextManager"],
]);

extendClass(typeVarClass, {
  variadic: {
    __init__(self, [name, ...constraints], kwargs) {
      if (!(self instanceof PyObject)) return;
      self.dict = PyDict.from([
        ["__name__", name],
        ["__constraints__", new PyTuple(constraints)],
        ["__bound__", kwargs?.get("bound") ?? null],
      ]);
    },
  },
  methods: { ...unionOperators, "__repr__()": (self) => `~${str(getAttr(self, "__name__"))}` },
  getters: { args: (self) => self, kwargs: (self) => self },
  acceptsUnknown: ["__init__"],
});

const genericClass = defineClass({
  name: "Generic",
  module: "typing",
  classMethods: {
    "__class_getitem__(key)": (cls, key) => new PyAlias(cls, subscriptArguments(key).map(asTypeArgument)),
  },
});

function namedTupleFrom(name: PyValue, namespace: PyDict): PyClass {
  const annotations = asDict(namespace.get("__annotations__") ?? new PyDict());
  const fields = annotations.keys().map(asString);
  namespace.set(
    "__annotations__",
    PyDict.from(annotations.entries().map(([field, type]) => [field, asTypeArgument(type)])),
  );
  const defaults = PyDict.from(namespace.entries().filter(([key]) => annotations.has(key)));
  return makeNamedTuple(createClass(typeClass, asString(name), [tupleClass], namespace), fields, defaults);
}

/** Subclassing `NamedTuple` makes a plain subclass of `tuple`, and so does calling it. */
const namedTupleClass = defineClass({
  name: "NamedTuple",
  module: "typing",
  metaclass: defineClass({
    name: "NamedTupleMeta",
    module: "typing",
    bases: [typeClass],
    construct: (_, [name, , namespace]) => namedTupleFrom(name, asDict(namespace)),
    variadic: {
      __call__(_, [name, fields = new PyTuple([])], kwargs) {
        const pairs = toArray(fields).map((field) => unpack(field, 2, -1));
        const annotations = PyDict.from([
          ...pairs.map(([field, type]) => [field, type] as const),
          ...(kwargs ?? []),
        ]);
        return namedTupleFrom(name, PyDict.from([["__annotations__", annotations]]));
      },
    },
  }),
});

function resolved(type: PyValue, names: NameSource, keepsExtras: boolean): PyValue {
  if (typeof type === "string" || type instanceof PyForwardRef) {
    return resolved(evaluate(typeof type === "string" ? type : type.text, names), names, keepsExtras);
  }
  if (!(type instanceof PyAlias) || type.spelling === "Literal") return type ?? noneClass;
  if (type.spelling === "Annotated") return keepsExtras ? type : resolved(type.args[0], names, false);
  return new PyAlias(
    type.origin,
    type.args.map((argument) => resolved(argument, names, keepsExtras)),
    type.spelling,
    type.cls,
  );
}

function typeHints(
  target: PyValue,
  globals: PyValue = null,
  locals: PyValue = null,
  extras: PyValue = false,
): PyDict {
  const hints = new PyDict();
  for (const owner of target instanceof PyClass
    ? target.mro.toReversed()
    : [target instanceof PyMethod ? target.func : target]) {
    const own = owner instanceof PyClass || owner instanceof PyFunction ? owner : undefined;
    const given = [locals, globals].filter((names) => names instanceof PyDict);
    const names = {
      resolve: (name: string) => given.find((dict) => dict.has(name))?.get(name) ?? own?.resolve(name),
    };
    for (const [name, type] of asDict(findAttr(owner, "__annotations__") ?? new PyDict()).entries()) {
      hints.set(name, resolved(type, names, truthy(extras)));
    }
  }
  return hints;
}

export const typing: NativeModule = (module) => {
  for (const [name, form] of SPECIAL_FORMS) module.set(name, form);
  for (const [name, origin] of Object.entries(BUILT_IN_ORIGINS))
    module.set(name, new PyAlias(origin, [], name));
  setAll(module, {
    Union: UNION,
    TYPE_CHECKING: false,
    Text: strClass,
    TypeVar: typeVarClass,
    ParamSpec: typeVarClass,
    TypeVarTuple: typeVarClass,
    Generic: genericClass,
    NamedTuple: namedTupleClass,
    ForwardRef: forwardRefClass,
    _GenericAlias: aliasClass,
    _SpecialForm: specialFormClass,
  });
  defineFunctions(module, {
    "get_origin(type)": (type) =>
      type instanceof PyAlias ? (type.cls === unionTypeClass ? type.cls : type.origin) : null,
    "get_args(type)": (type) => new PyTuple(type instanceof PyAlias ? type.args : []),
    "get_type_hints(obj, globalns?, localns?, include_extras?)": typeHints,
  });
  module.missing = (name) => {
    const [source, member] = FOREIGN_ORIGINS.get(name)?.split(":") ?? [];
    return source === undefined ? undefined : new PyAlias(getAttr(importModule(source), member), [], name);
  };
};
