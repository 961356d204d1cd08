import {
  asString,
  call,
  callMethod,
  defineClass,
  findAttr,
  isSandbox,
  objectClass,
  type PyClass,
  PyDict,
  pyError,
  PyObject,
  type PyValue,
  typeName,
  Unknown,
} from "#python/api";
import { buildOrCopy } from "./layer-copies";
import { isParameter, PyTensor } from "./tensor-object";

const TABLES = ["_parameters", "_buffers", "_modules"] as const;
type Table = (typeof TABLES)[number];

function tableOf(module: PyObject, name: Table): PyDict | undefined {
  const table = module.dict?.get(name);
  return table instanceof PyDict ? table : undefined;
}

function getMember(module: PyObject, name: PyValue): PyValue {
  for (const table of TABLES) {
    const member = tableOf(module, table)?.get(name);
    if (member !== undefined) return member;
  }
  throw pyError("AttributeError", `'${module.cls.name}' object has no attribute '${asString(name)}'`);
}

/** The table that a value belongs in by its kind. */
function tableFor(value: PyValue): Table | undefined {
  if (value instanceof PyTensor)
    return isParameter(value) ? "_parameters" : value.dict?.has("_is_buffer") ? "_buffers" : undefined;
  return value instanceof PyObject && value.cls.isSubclassOf(moduleBaseClass) ? "_modules" : undefined;
}

function setMember(module: PyObject, name: PyValue, value: PyValue): PyValue {
  const present = TABLES.find((table) => tableOf(module, table)?.has(name));
  const wanted = tableFor(value);
  const table = wanted ?? present;
  if (!table) return call(objectClass.lookup("__setattr__") ?? null, [module, name, value]);
  const members = tableOf(module, table);
  if (!members)
    throw pyError(
      "AttributeError",
      `call super().__init__() before '${asString(name)}' is assigned to the module`,
    );
  const fits = wanted
    ? present !== "_parameters" || wanted === present
    : value === null || value instanceof Unknown || (table === "_buffers" && value instanceof PyTensor);
  if (!fits)
    throw pyError(
      "TypeError",
      `'${asString(name)}' is one of the module's ${present?.slice(1)}, and cannot become a ${typeName(value)}`,
    );
  module.dict?.delete(name);
  if (present && present !== table) tableOf(module, present)?.delete(name);
  if (wanted === "_parameters") return callMethod(module, "register_parameter", [name, value]);
  if (wanted === "_buffers")
    return callMethod(module, "register_buffer", [name, value, findAttr(value, "persistent") ?? true]);
  members.set(name, value);
  return null;
}

/** The base of `nn.Module`. Attribute access is most of the work of building a model, so it is native. */
export const moduleBaseClass: PyClass = defineClass({
  name: "_ModuleBase",
  module: "torch._C",
  instance: PyObject,
  acceptsUnknown: ["__setattr__"],
  classMethods: {
    "__init_subclass__()": (cls) => {
      if (isSandbox() && cls.moduleName.startsWith("torch.nn.modules.")) cls.build = buildOrCopy;
    },
  },
  methods: { "__getattr__(name)": getMember, "__setattr__(name, value)": setMember },
});
