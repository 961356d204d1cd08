// Where real Python finds what Sconce has built in. Sconce's own layout of `torch` is not always PyTorch's.
import { kindInPyTorch } from "#prelude/torch/names";
import { PyOperator } from "#prelude/torch/operator-objects";
import {
  findAttr,
  importModule,
  PyAlias,
  PyClass,
  PyFunction,
  PySpecialForm,
  type PyValue,
} from "#python/api";
import { isStandardModule } from "#python/imports/standard-modules";

const HOMES = [
  "builtins",
  "torch",
  "torch.nn",
  "torch.nn.functional",
  "torch.jit",
  "torch.nn.init",
  "typing",
  "math",
  "collections",
  "functools",
  "torch.autograd",
];

/** Whether a repro may import the module. */
export function isAlwaysThere(moduleName: string): boolean {
  const [root] = moduleName.split(".");
  return root === "torch" || isStandardModule(root);
}

/** Whether the user, or a package of theirs, wrote it. */
export function isUsers(value: PyValue): value is PyFunction | PyClass {
  return (value instanceof PyFunction || value instanceof PyClass) && value.node?.file.isBuiltIn === false;
}

/** `writtenAs` is the name under which some source used it. */
export function libraryName(value: PyValue, writtenAs?: string): { home: string; name: string } | undefined {
  if (value instanceof PyOperator && value.isRaw) {
    const [namespace, name] = (value.overloadId ?? value.name).split("::");
    return { home: `torch.ops.${namespace}`, name };
  }
  const own =
    value instanceof PyAlias
      ? value.spelling
      : value instanceof PySpecialForm
        ? value.name
        : findAttr(value, "__name__");
  const names = [writtenAs, own].filter((name) => typeof name === "string");
  const declared = findAttr(value, "__module__");
  const homes = typeof declared === "string" && isAlwaysThere(declared) ? [...HOMES, declared] : HOMES;
  for (const home of homes)
    for (const name of names) {
      const isReal = !home.startsWith("torch") || kindInPyTorch(home, name) !== undefined;
      if (isReal && importModule(home).get(name) === value) return { home, name };
    }
  return undefined;
}
