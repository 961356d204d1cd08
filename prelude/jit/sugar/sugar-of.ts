// What each kind of Python object means to scripted code.
import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import type { Builder } from "#compiler/frontend/builder";
import { ExceptionClass } from "#compiler/frontend/sugar/classes";
import { BooleanDispatch, FunctionValue } from "#compiler/frontend/sugar/functions";
import { OperatorValue } from "#compiler/frontend/sugar/operators";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import { specialForm } from "#compiler/frontend/sugar/special-forms";
import type { Sugared } from "#compiler/frontend/sugar/sugared";
import { unknownValue } from "#compiler/frontend/sugar/unknown";
import {
  asIndex,
  asString,
  PyClass,
  PyFunction,
  PyModule,
  PyTuple,
  type PyValue,
  truthy,
  Unknown,
} from "#python/api";
import { compiledFunctions } from "../functions";
import { staysPython } from "../marks";
import { scriptedFunctionOf } from "../objects/script-function";
import type { Site } from "../site";
import { isOperatorRoot, operatorNamespaceOf } from "../torch-values";
import { dottedName, isExceptionClass } from "../types/classes";
import { enumValueOf } from "../types/enums";
import { builtinOperatorOf, specialFormOf } from "./builtin-functions";
import { ProjectNamespace } from "./custom-operators";
import { ForeignValue } from "./foreign";
import { PythonNamespace } from "./namespace";
import { PythonCall } from "./python-call";
import { PythonClass } from "./python-class";
import { torchFunction } from "./torch-functions";

export function sugarOf(value: PyValue, builder: Builder, site: Site): Sugared {
  const { compilation, span } = site;
  if (value instanceof Unknown) return unknownValue(builder, span, value.reason);

  const scripted = scriptedFunctionOf(value, site);
  if (scripted) return new FunctionValue([scripted]);
  const namespace = operatorNamespaceOf(value);
  if (namespace !== undefined) return new ProjectNamespace(namespace, compilation.operators);
  if (value instanceof PyModule || isOperatorRoot(value)) return new PythonNamespace(value, compilation);
  const form = specialFormOf(value);
  if (form) return specialForm(form);
  const ofTorch = torchFunction(value, site);
  if (ofTorch) return ofTorch;
  const operator = builtinOperatorOf(value);
  if (operator !== undefined) return new OperatorValue(operator, compilation.operators);

  if (value instanceof PyFunction) return sugarOfFunction(value, builder, site);
  if (value instanceof PyClass) {
    if (!isExceptionClass(value)) return PythonClass.of(value, site);
    return new ExceptionClass(value.moduleName === "builtins" ? `builtins.${value.name}` : dottedName(value));
  }
  const member = enumValueOf(value, site);
  return member
    ? new SimpleValue(builder.constant(member, span))
    : new ForeignValue(value, compilation, span);
}

function sugarOfFunction(fn: PyFunction, builder: Builder, site: Site): Sugared {
  const inner = fn.dict?.get("_scripts_as");
  if (inner !== undefined) return sugarOf(inner, builder, site);
  const dispatch = fn.dict?.get("_boolean_dispatch");
  if (dispatch instanceof PyTuple) {
    const [name, index, fallback, ifTrue, ifFalse] = dispatch.items;
    return new BooleanDispatch({
      name: asString(name),
      index: asIndex(index),
      default: truthy(fallback),
      ifTrue: sugarOf(ifTrue, builder, site),
      ifFalse: sugarOf(ifFalse, builder, site),
    });
  }
  if (staysPython(fn)) return new PythonCall(fn, site.compilation);
  const { module, node } = fn;
  if (node.file.isBuiltIn && !module.name.startsWith("torch") && !fn.dict?.has("__wrapped__")) {
    const hint = "Scripted code can call torch, most of math, and functions that are themselves TorchScript.";
    throw cannotScript.error(site.span, { what: `'${module.name}.${fn.name}'`, hint });
  }
  return new FunctionValue([...compiledFunctions(fn, site)]);
}
