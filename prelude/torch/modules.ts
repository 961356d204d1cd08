import {
  defineClass,
  importModule,
  isSandbox,
  native,
  type NativeModule,
  PyModule,
  PyObject,
  type PyValue,
  nativeFunction,
} from "#python/api";
import sources from "embedded:prelude/python";
import { makeTensor, setRequiresGrad } from "./creation";
import { unsupported } from "./eager";
import { factsAbout } from "./function-facts";
import { defineInternals } from "./internals";
import { kindInPyTorch, torchModuleNames } from "./names";
import { atenFunction, PyOperatorNamespace } from "./operator-objects";
import { completeTensorClass } from "./tensor-class";
import { PyTensor, tensorClass } from "./tensor-object";
import {
  deviceClass,
  dtypeClass,
  enumConstants,
  generatorClass,
  layoutClass,
  memoryFormatClass,
  qschemeClass,
  sizeClass,
} from "./value-objects";

/** The modules whose functions are operators, and how the operators' names begin. */
const OPERATOR_PREFIXES: Readonly<Record<string, string>> = {
  torch: "",
  "torch._VF": "",
  "torch._C._nn": "",
  "torch._C._VariableFunctions": "",
  "torch.nn.functional": "",
  "torch.linalg": "linalg_",
  "torch.fft": "fft_",
  "torch.special": "special_",
};

const NUMPY_MODULES = [
  "numpy",
  ...["fft", "lib", "linalg", "random", "testing", "typing"].map((name) => `numpy.${name}`),
];

/** A class that can be named, tested against and subclassed. Only making one is unsupported. */
function placeholderClass(module: string, name: string): PyValue {
  const refuse = (): PyValue => unsupported(`${module}.${name}`);
  // All that a check needs to know of these is that they are no layers.
  const isInert = isSandbox() && /^torch\.(optim|distributions)\b/.test(module);
  return defineClass({
    name,
    module,
    instance: PyObject,
    construct: (cls) => (isInert ? new PyObject(cls) : refuse()),
    variadic: isInert ? { __init__: () => null, __getattr__: refuse, __call__: refuse } : {},
    acceptsUnknown: isInert ? ["__new__", "__init__"] : [],
    attributes: {
      __class_getitem__: native("__class_getitem__", () => importModule(module).get(name) ?? null),
    },
  });
}

/** What stands for a name that PyTorch has and we lack. Importing it is harmless; using it is not supported. */
function placeholder(module: string, name: string, kind: "class" | "value" | "unlisted"): PyValue {
  if (kind === "class" || (kind === "unlisted" && /^_?[A-Z]\w*[a-z]/.test(name)))
    return placeholderClass(module, name);
  const feature = `${module}.${name}`;
  const isFunction = !isSandbox() || factsAbout(name).some((fact) => fact.module === module);
  return isFunction
    ? native(name, () => unsupported(feature), { acceptsUnknown: true })
    : unsupported(feature);
}

function defineTorch(module: PyModule): void {
  completeTensorClass();
  for (const [name, value] of enumConstants()) module.set(name, value);
  for (const cls of [
    tensorClass,
    sizeClass,
    deviceClass,
    dtypeClass,
    layoutClass,
    memoryFormatClass,
    qschemeClass,
    generatorClass,
  ])
    module.set(cls.name, cls);
  module.set("ops", new PyOperatorNamespace());
}

function defineCreation(module: PyModule): void {
  const create = (
    data: PyValue,
    dtype: PyValue,
    device: PyValue,
    copy: PyValue,
    requiresGrad: PyValue,
  ): PyValue => {
    const result = makeTensor(data, { dtype, device, copy: copy === true });
    if (result instanceof PyTensor && requiresGrad !== false) setRequiresGrad(result.tensor, requiresGrad);
    return result;
  };
  module.set(
    "_make_tensor",
    nativeFunction("_make_tensor(data, dtype, device, copy, requires_grad)", create, {
      acceptsUnknown: true,
    }),
  );
}

/** Every module of PyTorch, with `extra` ones. Each can be imported, whether or not we have any of its contents. */
export function torchModules(extra: Readonly<Record<string, NativeModule>>): Record<string, NativeModule> {
  const contents: Record<string, NativeModule | undefined> = {
    torch: defineTorch,
    "torch._C": (module) => {
      defineInternals(module);
      defineCreation(module);
    },
    ...extra,
  };
  const modules: Record<string, NativeModule> = {};
  const define: NativeModule = (module) => {
    const owner = module.name;
    module.guessesNames = kindInPyTorch(owner, "") === "unlisted" && !(owner in OPERATOR_PREFIXES);
    module.missing = (name) => {
      if (`${owner}.${name}` in modules) return importModule(`${owner}.${name}`);
      if (name.startsWith("_") && `${owner.replaceAll(".", "/")}/${name}.py` in sources) return undefined;
      const kind = kindInPyTorch(owner, name);
      if (!kind) return undefined;
      return (
        (owner in OPERATOR_PREFIXES ? atenFunction(OPERATOR_PREFIXES[owner] + name) : undefined) ??
        placeholder(owner, name, kind)
      );
    };
    contents[owner]?.(module);
  };
  for (const name of [
    ...torchModuleNames(),
    ...Object.keys(OPERATOR_PREFIXES),
    ...NUMPY_MODULES,
    ...Object.keys(contents),
  ])
    modules[name] = define;
  return modules;
}
