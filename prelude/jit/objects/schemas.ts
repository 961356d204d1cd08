// Schemas and types, as Python reads them.
import { printSchema } from "#compiler/schemas/print";
import type { Parameter, Schema } from "#compiler/schemas/schema";
import { formatAnnotation } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import {
  asString,
  type ClassMembers,
  defineClass,
  type PyClass,
  pyError,
  PyList,
  PyObject,
  type PyValue,
} from "#python/api";
import { capitalised } from "#python/text/words";
import { unsupported } from "../../torch/eager";
import { currentSite } from "../current";
import { toPython } from "../values/to-python";

/** A class of `torch._C` that has only the members for reading. Any other says that it is not supported. */
export function readOnlyClass<Instance extends PyObject>(
  name: string,
  members: ClassMembers<Instance>,
): PyClass {
  const lacking = (_: Instance, member: PyValue): PyValue => {
    if (asString(member).startsWith("_"))
      throw pyError("AttributeError", `a ${name} has no attribute '${asString(member)}'`);
    return unsupported(`${name}.${asString(member)}`);
  };
  return defineClass({
    name,
    module: "torch._C",
    ...members,
    methods: { ...members.methods, "__getattr__(name)": lacking },
  });
}

export class PyType extends PyObject {
  constructor(readonly type: Type) {
    super(typeClass);
  }
}

const KIND_NAMES: Partial<Record<Type["kind"], string>> = {
  str: "String",
  Scalar: "Number",
  Device: "DeviceObj",
};

const typeClass: PyClass = readOnlyClass("Type", {
  instance: PyType,
  methods: {
    "__repr__()": ({ type }) => formatAnnotation(type),
    "__eq__(other)": ({ type }, other) =>
      other instanceof PyType && formatAnnotation(other.type) === formatAnnotation(type),
    "kind()": ({ type: { kind } }) => `${KIND_NAMES[kind] ?? capitalised(kind)}Type`,
  },
  getters: { annotation_str: ({ type }) => formatAnnotation(type) },
});

class PyArgument extends PyObject {
  constructor(readonly parameter: Parameter) {
    super(argumentClass);
  }
}

const argumentClass: PyClass = readOnlyClass("Argument", {
  instance: PyArgument,
  methods: { "has_default_value()": ({ parameter }) => parameter.default !== undefined },
  getters: {
    name: ({ parameter }) => parameter.name,
    type: ({ parameter }) => new PyType(parameter.type),
    default_value: ({ parameter }) => toPython(parameter.default ?? null, currentSite().compilation),
    kwarg_only: ({ parameter }) => parameter.keywordOnly === true,
  },
});

export class PySchema extends PyObject {
  constructor(readonly schema: Schema) {
    super(schemaClass);
  }
}

const argumentsOf = (parameters: readonly Parameter[]): PyList =>
  new PyList(parameters.map((one) => new PyArgument(one)));

const schemaClass: PyClass = readOnlyClass("FunctionSchema", {
  instance: PySchema,
  methods: { "__repr__()": ({ schema }) => printSchema(schema) },
  getters: {
    name: ({ schema }) => schema.name,
    overload_name: ({ schema }) => schema.id.slice(schema.name.length + 1),
    arguments: ({ schema }) => argumentsOf(schema.parameters),
    returns: ({ schema }) => argumentsOf(schema.results),
  },
});
