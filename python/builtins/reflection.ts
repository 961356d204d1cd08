/** The built-in functions that reach into frames and modules, or run text as code. */
import { evaluate, runModule, syntaxError } from "../evaluator/modules";
import { importModule, importValue, topLevelOf } from "../imports/importer";
import { PyDict, type PyValue } from "../objects/core";
import { pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import { PyModule } from "../objects/module";
import { findAttr, getAttr } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { asDict, asString, truthy, wrongType } from "../protocols/conversions";
import type { BoundBody } from "../protocols/natives";
import { native } from "../protocols/natives";
import { SourceFile } from "../source";
import { parse } from "../syntax/parse";

function caller(): Frame {
  if (!machine.frame) throw pyError("RuntimeError", "no Python code is running");
  return machine.frame;
}

export function localsOf(frame: Frame): PyDict {
  if (frame.namespace) return frame.namespace;
  if (!frame.parent) return frame.module.globals();
  const locals = new PyDict();
  for (const [name, slot] of frame.layout.slots) {
    const value = frame.locals[slot];
    if (value !== undefined) locals.set(name, value);
  }
  return locals;
}

/** A module whose globals are the given variables, with the outer ones readable behind them. */
function moduleFor(globals: PyValue, locals: PyValue): PyModule {
  const frame = caller();
  if (globals === null && locals === null && !frame.parent) return frame.module;
  const given = locals ?? globals;
  const module = new PyModule(frame.module.name, given === null ? new PyDict() : asDict(given));
  module.deferred = {
    resolve: (name) => (globals === null ? frame.resolve(name) : asDict(globals).get(name)),
    resolveAll: () => {},
    forget: () => false,
  };
  return module;
}

export const REFLECTION: Readonly<Record<string, BoundBody>> = {
  "globals()": () => caller().module.globals(),
  "locals()": () => localsOf(caller()),
  "vars(object?)"(value?: PyValue) {
    if (value === undefined) return localsOf(caller());
    const dict = findAttr(value, "__dict__");
    if (dict === undefined) throw wrongType(value, "an object with a __dict__");
    return dict;
  },
  "eval(source, globals?, locals?)": (source, globals = null, locals = null) =>
    evaluate(asString(source), moduleFor(globals, locals)),
  "exec(source, globals?, locals?)"(source, globals = null, locals = null) {
    const { module: tree, errors } = parse(new SourceFile("<string>", asString(source)));
    if (errors.length > 0) throw syntaxError(errors[0]);
    runModule(tree, moduleFor(globals, locals));
  },
  "__import__(name, globals?, locals?, fromlist?, level?)"(name, _globals, _locals, names = null) {
    const module = importValue(asString(name), true);
    return truthy(names) ? module : importValue(topLevelOf(asString(name)));
  },
};

/** A builtin that a module of the standard library implements, loaded at the first call. */
export const borrowed = (module: string, name: string): PyValue =>
  native(name, (args, kwargs) => call(getAttr(importModule(module), name), args, kwargs));
