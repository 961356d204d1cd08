/** What the rest of Sconce needs to recognise and convert the prelude's Python objects. */
export { currentContext, type PreludeServices, type Serializer, TorchContext } from "./context";
export { fromScriptValue, toScriptValue } from "./convert";
export { DEFAULT_PRINT_OPTIONS, formatTensor, type PrintOptions } from "./format";
export { moduleBaseClass } from "./module-base";
export { PyOperator, PyOperatorNamespace } from "./operator-objects";
export { isParameter, PyTensor, tensorClass, unknownShapeOf, wrapTensor } from "./tensor-object";
export {
  deviceClass,
  dtypeClass,
  dtypeObject,
  generatorClass,
  layoutClass,
  makeSize,
  memoryFormatClass,
  PyDevice,
  PyDType,
  PyGenerator,
  PyTorchEnum,
  qschemeClass,
  sizeClass,
} from "./value-objects";
