/** The `builtins` module. Importing these files also gives the built-in classes their methods. */
import { classMethodClass, propertyClass, staticMethodClass, superClass } from "../objects/callables";
import { dictClass, objectClass, PyDict, typeClass } from "../objects/core";
import {
  boolClass,
  bytesClass,
  complexClass,
  ELLIPSIS,
  floatClass,
  frozensetClass,
  intClass,
  listClass,
  NOT_IMPLEMENTED,
  rangeClass,
  setClass,
  sliceClass,
  strClass,
  tupleClass,
  Unknown,
} from "../objects/data";
import { EXCEPTION_CLASSES, exceptionClass, PyError } from "../objects/errors";
import { UnknownSignal } from "../objects/unknowns";
import { KEY_PROTOCOL } from "../protocols/hashing";
import { defineFunctions } from "../protocols/natives";
import { str } from "../text/repr";
import "./callables";
import "./complex";
import "./dicts";
import "./exceptions";
import { FUNCTIONS, TOLERANT_FUNCTIONS } from "./functions";
import { ITERATOR_TYPES } from "./iterators";
import "./numbers";
import "./ranges";
import { borrowed, REFLECTION } from "./reflection";
import "./sets";
import "./strings";

PyDict.keyProtocol = KEY_PROTOCOL;
PyError.describe = (exception) => {
  try {
    return str(exception);
  } catch (error) {
    if (error instanceof UnknownSignal || error instanceof PyError) return "(its message is not known)";
    throw error;
  }
};

const CLASSES = [
  objectClass,
  typeClass,
  superClass,
  boolClass,
  intClass,
  floatClass,
  complexClass,
  strClass,
  bytesClass,
  listClass,
  tupleClass,
  dictClass,
  setClass,
  frozensetClass,
  rangeClass,
  sliceClass,
  propertyClass,
  staticMethodClass,
  classMethodClass,
  ...ITERATOR_TYPES,
  ...EXCEPTION_CLASSES.values(),
];
const UNSUPPORTED = [
  "aiter",
  "anext",
  "breakpoint",
  "bytearray",
  "compile",
  "help",
  "memoryview",
  "BaseExceptionGroup",
  "ExceptionGroup",
];

export function installBuiltins(builtins: PyDict): void {
  for (const cls of CLASSES) builtins.set(cls.name, cls);
  for (const name of UNSUPPORTED)
    builtins.set(name, new Unknown(`Sconce does not provide '${name}'.`, undefined));
  for (const name of ["IOError", "EnvironmentError"]) builtins.set(name, exceptionClass("OSError"));
  for (const name of ["exit", "quit"]) builtins.set(name, borrowed("sys", "exit"));
  defineFunctions(builtins, { ...FUNCTIONS, ...REFLECTION });
  defineFunctions(builtins, TOLERANT_FUNCTIONS, { acceptsUnknown: true });
  builtins.set("open", borrowed("io", "open"));
  builtins.set("Ellipsis", ELLIPSIS);
  builtins.set("NotImplemented", NOT_IMPLEMENTED);
  builtins.set("__debug__", true);
  builtins.delete("UnsupportedError");
}
