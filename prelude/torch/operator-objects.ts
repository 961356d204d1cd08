import { operatorName } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import {
  asString,
  defineClass,
  isSandbox,
  makeUnknown,
  type PyClass,
  pyError,
  PyList,
  PyObject,
  type PyValue,
} from "#python/api";
import { currentContext } from "./context";
import { callOverloads, eagerOverloads, unsupported } from "./eager";

/** `torch.add` and `F.conv2d`, or with `isRaw` an operator of `torch.ops`, which may be one overload. */
export class PyOperator extends PyObject {
  constructor(
    /** `aten::add` */
    readonly name: string,
    readonly isRaw = false,
    /** `aten::add.Tensor` */
    readonly overloadId?: string,
  ) {
    super(isRaw ? (overloadId ? overloadClass : packetClass) : functionClass);
  }

  get overloads(): readonly Schema[] {
    if (!this.isRaw) return eagerOverloads(this.name);
    const all = currentContext().schemas.overloadsOf(this.name);
    return this.overloadId ? all.filter(({ id }) => id === this.overloadId) : all;
  }
}

/** `torch.ops.aten`, or without a namespace `torch.ops` itself. */
export class PyOperatorNamespace extends PyObject {
  constructor(readonly namespace?: string) {
    super(namespaceClass);
  }
}

const shortName = ({ name }: PyOperator): string => name.split("::")[1];
const dotted = ({ name }: PyOperator): string => name.replace("::", ".");
const overloadName = (id: string): string => id.slice(operatorName(id).length + 1) || "default";

function operatorClass(
  name: string,
  module: string,
  methods: Record<string, (self: PyOperator, argument: PyValue) => PyValue>,
): PyClass {
  return defineClass({
    name,
    module,
    instance: PyOperator,
    acceptsUnknown: ["__call__"],
    variadic: {
      __call__: (self, args, kwargs) =>
        callOverloads(self.overloads, { args, kwargs, isMethod: false }, self.isRaw ? "raw" : "loose"),
    },
    getters: {
      __name__: shortName,
      __qualname__: shortName,
      _qualified_op_name: (self) => self.overloadId ?? self.name,
    },
    methods: { "__deepcopy__(memo)": (self) => self, "__copy__()": (self) => self, ...methods },
  });
}

const functionClass = operatorClass("builtin_function_or_method", "torch", {
  "__repr__()": (self) => `<built-in method ${shortName(self)}>`,
});

const overloadClass = operatorClass("OpOverload", "torch._ops", {
  "__repr__()": (self) =>
    `<OpOverload(op='${dotted(self)}', overload='${overloadName(self.overloadId ?? "")}')>`,
  "__str__()": (self) => `${dotted(self)}.${overloadName(self.overloadId ?? "")}`,
});

/** Keeps a member that was found, so that it is the same object next time. */
function remember(owner: PyObject, name: string, member: PyValue): PyValue {
  owner.ownDict().set(name, member);
  return member;
}

const packetClass = operatorClass("OpOverloadPacket", "torch._ops", {
  "__repr__()": (self) => `<OpOverloadPacket(op='${dotted(self)}')>`,
  "__str__()": dotted,
  "overloads()": (self) => new PyList(self.overloads.map(({ id }) => overloadName(id))),
  "__getattr__(name)": (self, name) => {
    const schema = self.overloads.find(({ id }) => overloadName(id) === name);
    if (!schema) throw pyError("AttributeError", `${self.name} has no overload '${asString(name)}'`);
    return remember(self, asString(name), new PyOperator(self.name, true, schema.id));
  },
});

const namespaceClass: PyClass = defineClass({
  name: "_OpNamespace",
  module: "torch._ops",
  instance: PyOperatorNamespace,
  acceptsUnknown: ["load_library"],
  methods: {
    // A check learns the operators of a compiled library from the workspace's C++ files instead.
    "load_library(path)": () => {
      currentContext().noteLoadedLibrary();
      return isSandbox() ? null : unsupported("loading a library that was compiled against libtorch");
    },
    "__getattr__(name)": (self, attribute) => {
      const name = asString(attribute);
      if (self.namespace === undefined && !name.startsWith("__"))
        return remember(self, name, new PyOperatorNamespace(name));
      const qualified = `${self.namespace}::${name}`;
      const doubt = name.startsWith("__")
        ? undefined
        : currentContext().customOperators.look(self.namespace ?? "", name);
      if (doubt && isSandbox()) return makeUnknown(doubt);
      if (currentContext().schemas.overloadsOf(qualified).length === 0)
        throw pyError("AttributeError", `there is no operator ${qualified}`);
      return remember(self, name, new PyOperator(qualified, true));
    },
  },
});

const functions = new Map<string, PyOperator>();

/** The function `torch.<name>`, if there is such an operator. `F.conv2d` is `torch.conv2d`, so they are shared. */
export function atenFunction(name: string): PyOperator | undefined {
  const qualified = `aten::${name}`;
  if (!functions.has(name) && currentContext().schemas.overloadsOf(qualified).length > 0)
    functions.set(name, new PyOperator(qualified));
  return functions.get(name);
}
