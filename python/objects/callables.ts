/** Functions, methods and the descriptors that wrap them. */
import type { FunctionDef, Lambda } from "../syntax/tree";
import { coreClass, type Kwargs, objectClass, PyClass, type PyDict, PyObject, type PyValue } from "./core";
import type { Frame } from "./frame";
import type { PyModule } from "./module";

export const functionClass = new PyClass("function", [objectClass]);
export const nativeClass = new PyClass("builtin_function_or_method", [objectClass]);
export const methodClass = coreClass("method");
export const propertyClass = new PyClass("property", [objectClass]);
export const staticMethodClass = new PyClass("staticmethod", [objectClass]);
export const classMethodClass = new PyClass("classmethod", [objectClass]);
export const superClass = coreClass("super");

/** What the evaluator makes of a `def` or a `lambda`. All functions from one statement share it. */
export interface FunctionCode {
  readonly node: FunctionDef | Lambda;
  readonly name: string;
  readonly qualifiedName: string;
  invoke(fn: PyFunction, args: PyValue[], kwargs: Kwargs | undefined): PyValue;
  evaluateAnnotations(fn: PyFunction): PyDict;
}

export class PyFunction extends PyObject {
  name: string;
  qualifiedName: string;
  /** The function whose docstring and annotations this one shows, after `functools.wraps`. */
  describedBy: PyFunction | undefined;
  private evaluatedAnnotations: PyDict | undefined;

  /** `closure` is the frame that ran the definition. `defaults` are by parameter name. */
  constructor(
    readonly code: FunctionCode,
    readonly closure: Frame,
    readonly defaults: ReadonlyMap<string, PyValue>,
  ) {
    super(functionClass);
    this.name = code.name;
    this.qualifiedName = code.qualifiedName;
  }

  get node(): FunctionDef | Lambda {
    return this.code.node;
  }

  get module(): PyModule {
    return this.closure.module;
  }

  /** Evaluated on first use. They are strings under `from __future__ import annotations`. */
  get annotations(): PyDict {
    return (
      this.describedBy?.annotations ?? (this.evaluatedAnnotations ??= this.code.evaluateAnnotations(this))
    );
  }

  set annotations(annotations: PyDict) {
    this.describedBy = undefined;
    this.evaluatedAnnotations = annotations;
  }

  /** A name that is not local to the function: from its closure, its globals or the builtins. */
  resolve(name: string): PyValue | undefined {
    return this.closure.resolveFromInside(name);
  }
}

/** Returning nothing means None. */
export type NativeBody = (args: PyValue[], kwargs: Kwargs | undefined) => PyValue | void;

export interface NativeOptions {
  /** Runs even when an argument is `Unknown`. Otherwise that argument is the result. */
  readonly acceptsUnknown?: boolean;
  /** Binds to the instance when found on a class. */
  readonly isMethod?: boolean;
  /** Changes an argument, so that giving up on an `Unknown` leaves a wrong state behind. */
  readonly mutates?: boolean;
}

export class PyNative extends PyObject {
  constructor(
    readonly name: string,
    readonly run: NativeBody,
    readonly options: NativeOptions = {},
  ) {
    super(nativeClass);
  }
}

export class PyMethod extends PyObject {
  constructor(
    readonly func: PyValue,
    readonly self: PyValue,
  ) {
    super(methodClass);
  }
}

/** An absent accessor is None. */
export class PyProperty extends PyObject {
  constructor(
    public getter: PyValue,
    public setter: PyValue = null,
    public deleter: PyValue = null,
    cls = propertyClass,
  ) {
    super(cls);
  }
}

export class PyStaticMethod extends PyObject {
  constructor(
    readonly func: PyValue,
    cls = staticMethodClass,
  ) {
    super(cls);
  }
}

export class PyClassMethod extends PyObject {
  constructor(
    readonly func: PyValue,
    cls = classMethodClass,
  ) {
    super(cls);
  }
}

export class PySuper extends PyObject {
  constructor(
    readonly after: PyClass,
    readonly self: PyValue,
  ) {
    super(superClass);
  }
}
