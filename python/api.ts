/** What other folders use to embed Python. docs/python.md explains it. */
export { evaluate, type NameSource } from "./evaluator/modules";
export { PyGenerator } from "./evaluator/generator";
export { decodeSource, diskFiles, type FileSystem, OverlayFiles } from "./imports/files";
export { currentInterpreter, importModule } from "./imports/importer";
export { Interpreter, type InterpreterOptions, type RunOptions, type RunResult } from "./interpreter";
export type { Limits } from "./limits";
export * from "./objects/callables";
export {
  dictClass,
  type Kwargs,
  objectClass,
  PyClass,
  PyDict,
  PyObject,
  type PyValue,
  typeClass,
} from "./objects/core";
export * from "./objects/data";
export {
  exceptionClass,
  type ExceptionName,
  isPyError,
  PyError,
  pyError,
  PyException,
  type TracebackEntry,
} from "./objects/errors";
export type { Frame } from "./objects/frame";
export { advance, isChangedByRun, Journal, permanently } from "./objects/journal";
export {
  callStack,
  currentGuesses,
  currentMachine,
  currentSpan,
  Halt,
  hasOpaqueImports,
  isImportingLibrary,
  isSandbox,
  reserve,
  spend,
  tick,
  userSpan,
} from "./objects/machine";
export { moduleClass, type NativeModule, PyModule } from "./objects/module";
export { abort, findUnknown, makeUnknown, recordGuess, UnknownSignal } from "./objects/unknowns";
export { currentWatcher, watchedBy, type Watcher } from "./objects/watcher";
export {
  bind,
  delAttr,
  findAttr,
  getAttr,
  missingAttribute,
  ordinaryDelete,
  ordinarySet,
  setAttr,
} from "./protocols/attributes";
export { call, callMethod, callSpecial, instantiate, isCallable } from "./protocols/calls";
export { createClass, isInstance, isSubclass } from "./protocols/classes";
export {
  contains,
  delItem,
  getItem,
  iterate,
  length,
  mappingEntries,
  setItem,
  toArray,
} from "./protocols/containers";
export * from "./protocols/conversions";
export { hash, identityOf } from "./protocols/hashing";
export * from "./protocols/natives";
export { binary, compare, equals, inPlace, unary } from "./protocols/operators";
export { warn } from "./stdlib/warnings";
export { floatRepr } from "./text/floats";
export { format } from "./text/format-spec";
export { repr, str } from "./text/repr";
