/** Modules that expose the interpreter's own objects. */
import { unionTypeClass } from "../builtins/aliases";
import { asBytes } from "../builtins/bytes";
import { codeClass } from "../builtins/callables";
import { itemsClass, keysClass, valuesClass } from "../builtins/dicts";
import { mappingProxyClass } from "../builtins/objects";
import { generatorClass } from "../evaluator/generator";
import { TRACEBACK } from "../evaluator/guarded";
import { runModule, syntaxError } from "../evaluator/modules";
import { decodeSource } from "../imports/files";
import { absoluteName } from "../imports/statements";
import { importer, importValue } from "../imports/importer";
import { redirectImports } from "../imports/loaders";
import { importsMentioned } from "../imports/mentions";
import { isStandardModule } from "../imports/standard-modules";
import { functionClass, methodClass, nativeClass, PyFunction } from "../objects/callables";
import { PyClass, PyDict, PyObject, type PyValue } from "../objects/core";
import {
  aliasClass,
  ELLIPSIS,
  noneClass,
  NOT_IMPLEMENTED,
  PyList,
  PySet,
  PyTuple,
  Unknown,
  PyBoxed,
} from "../objects/data";
import { PyError, pyError, PyException } from "../objects/errors";
import { isSandbox, machine } from "../objects/machine";
import { moduleClass, type NativeModule, PyModule } from "../objects/module";
import { makeUnknown } from "../objects/unknowns";
import { asIndex, asString, wrongType } from "../protocols/conversions";
import { toArray } from "../protocols/containers";
import { defineFunctions } from "../protocols/natives";
import { placeOf, SourceFile } from "../source";
import { parse } from "../syntax/parse";
import type { Module, Statement } from "../syntax/tree";
import { containsYield } from "../evaluator/scope";

export function setAll(module: PyModule, values: Readonly<Record<string, PyValue>>): void {
  for (const name in values) module.set(name, values[name]);
}

export const future: NativeModule = (module) => {
  module.missing = (name) => (name.startsWith("_") ? undefined : name);
};

export const builtins: NativeModule = (module) => {
  machine.builtins.set("__name__", "builtins");
  module.dict = machine.builtins;
  module.isPartial = false;
};

export const types: NativeModule = (module) =>
  setAll(module, {
    FunctionType: functionClass,
    LambdaType: functionClass,
    MethodType: methodClass,
    BuiltinFunctionType: nativeClass,
    BuiltinMethodType: nativeClass,
    ModuleType: moduleClass,
    GeneratorType: generatorClass,
    CodeType: codeClass,
    TracebackType: TRACEBACK.cls,
    NoneType: noneClass,
    EllipsisType: ELLIPSIS.cls,
    NotImplementedType: NOT_IMPLEMENTED.cls,
    MappingProxyType: mappingProxyClass,
    GenericAlias: aliasClass,
    UnionType: unionTypeClass,
  });

/** A new object of the same class with the built-in contents given, and no attributes. None for an opaque one. */
function blankLike(value: PyValue, items: PyValue = new PyTuple([])): PyValue {
  if (value instanceof PyList) return new PyList([], value.cls);
  if (value instanceof PyDict) return new PyDict(value.cls);
  if (value instanceof PyTuple) return new PyTuple(toArray(items), value.cls);
  if (value instanceof PySet) return new PySet(toArray(items), value.cls);
  if (value instanceof PyBoxed) return new PyBoxed(value.value, value.cls);
  if (value instanceof PyException) return new PyException(value.cls, value.args);
  const isPlain =
    value instanceof PyObject &&
    value.constructor === PyObject &&
    (value.cls.node || value.cls.bases.length === 0);
  return isPlain ? new PyObject(value.cls) : null;
}

/** The file, first line and text of a definition. */
function sourceOf(value: PyValue): PyValue {
  if (value instanceof PyModule && value.file) return new PyTuple([value.file.path, 1n, value.file.text]);
  const node = value instanceof PyFunction || value instanceof PyClass ? value.node : undefined;
  if (!node) throw wrongType(value, "a module, class or function written in Python");
  const first = placeOf(node.kind === "Lambda" ? node : (node.decorators.at(0) ?? node)).line;
  const lines = Array.from(
    { length: placeOf(node).endLine - first + 1 },
    (_, index) => `${node.file.lineText(first - 1 + index)}\n`,
  );
  return new PyTuple([node.file.path, BigInt(first), lines.join("")]);
}

function runSource(file: PyValue, module: PyValue): void {
  const source = importer.finder.sourceOf({ origin: "workspace", file: asString(file) });
  if (!source) throw pyError("FileNotFoundError", 2n, "No such source file", file);
  if (!(module instanceof PyModule)) throw wrongType(module, "a module");
  const { module: tree, errors } = importer.finder.workspaceTree(source);
  if (errors.length > 0) throw syntaxError(errors[0]);
  module.file = tree.file;
  runModule(tree, module);
}

function treeOf(file: PyValue, text: PyValue): Module {
  const { module, errors } = parse(new SourceFile(asString(file), asString(text)));
  if (errors.length > 0) throw syntaxError(errors[0]);
  return module;
}

function onlyBinds(statement: Statement): boolean {
  if (statement.kind === "Assign") return statement.targets.every(({ kind }) => kind === "Name");
  if (statement.kind === "AnnAssign") return statement.target.kind === "Name";
  return ["FunctionDef", "ClassDef", "Import", "ImportFrom"].includes(statement.kind);
}

/**
 * Runs a text as the body of `module`, whose imports all go to the function `importModule`. Such texts are often whole
 * libraries, so a definition that needs something unsupported fails where it is used, and not here.
 */
function runIsolated(file: PyValue, text: PyValue, module: PyValue, importModule: PyValue): void {
  if (!(module instanceof PyModule)) throw wrongType(module, "a module");
  const tree = treeOf(file, text);
  module.file = tree.file;
  redirectImports(module, importModule);
  runModule(tree, module, (error, statement) =>
    error.is("UnsupportedError") && onlyBinds(statement)
      ? new Unknown(PyError.describe(error.value), statement)
      : undefined,
  );
}

/** What Sconce's own Python sources need from the interpreter. */
export const sconce: NativeModule = (module) => {
  defineFunctions(
    module,
    {
      "is_unknown(value)": (value) => value instanceof Unknown,
      "why_unknown(value)": (value) => (value instanceof Unknown ? value.reason : null),
    },
    { acceptsUnknown: true },
  );
  defineFunctions(module, {
    "unknown(reason)": (reason) => makeUnknown(asString(reason)),
    "assumed_arguments()": () => PyDict.from(machine.assumedArguments),
    "is_sandbox()": isSandbox,
    "blank_like(value, items?)": blankLike,
    "attributes_of(value)": (value) => (value instanceof PyObject ? value.ownDict() : new PyDict()),
    "source_of(value)": sourceOf,
    "is_generator_function(value)": (value) =>
      value instanceof PyFunction && [value.node.body].flat().some(containsYield),
    "import_module(name, level, package)": (name, level, packageName) =>
      importValue(absoluteName(asString(name), asIndex(level), packageName), !isSandbox() || isGuarded()),
    "format_error(exception)": (exception) =>
      exception instanceof PyException ? new PyError(exception).format() : "",
    "forget_listings()": () => importer.finder.forgetListings(),
    "run_source(path, module)": runSource,
    "run_isolated(path, text, module, import_module)": runIsolated,
    "decode_source(data)": (data) => decodeSource(asBytes(data)),
    "imports_mentioned(path, text, package)": (file, text, packageName) =>
      new PyList(
        importsMentioned(treeOf(file, text), asString(packageName)).map(
          ([source, member = null]) => new PyTuple([source, member]),
        ),
      ),
    "is_standard_module(name)": (name) => isStandardModule(asString(name)),
    "is_built_in(module)": (value) => importer.originOf(value) === "built-in",
    "locate_module(name)"(name) {
      const location = importer.locate(asString(name));
      return location
        ? new PyTuple([
            location.file ?? null,
            location.directories ? new PyList([...location.directories]) : null,
          ])
        : null;
    },
  });
  setAll(module, { dict_keys: keysClass, dict_values: valuesClass, dict_items: itemsClass });
};

/** Whether the code that called into `importlib` is ready for an `ImportError`. */
const isGuarded = (): boolean => (machine.frame?.back?.importGuards ?? 0) > 0;
