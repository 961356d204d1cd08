import { unsupportedClass } from "#compiler/diagnostics/modules/python-objects";
import { resolveAnnotation } from "#compiler/frontend/annotations";
import { TENSOR, type TupleType, type Type } from "#compiler/types/types";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { findAttr, type PyClass, PyDict, PyForwardRef, type PyValue, repr, tupleClass } from "#python/api";
import { SourceFile } from "#python/source";
import { parseExpression } from "#python/syntax/parse";
import { listedNames } from "../marks";
import { PythonResolver } from "../resolver";
import type { Site } from "../site";
import { plainValueOf } from "../values/to-script";
import { typeOfAnnotation } from "./annotations";

export function isNamedTupleClass(cls: PyClass): boolean {
  return cls.isSubclassOf(tupleClass) && cls.lookup("_fields") !== undefined;
}

export function namedTupleTypeOf(cls: PyClass, site: Site): TupleType {
  const refuse = (problem: string): never => {
    throw unsupportedClass.error(site.span, { name: cls.name, problem, definedAt: cls.node?.nameSpan });
  };
  const fields = listedNames(cls, "_fields");
  const annotations = cls.lookup("__annotations__");
  const elements = fields.map((field) => {
    const annotation = annotations instanceof PyDict ? annotations.get(field) : undefined;
    if (annotation === undefined) return TENSOR;
    return (
      fieldType(cls, annotation, site) ??
      refuse(`the type of '${field}', ${repr(annotation)}, is not one of TorchScript's`)
    );
  });

  const given = findAttr(cls, "_field_defaults");
  const defaults = new Map<string, ScriptValue>();
  for (const field of fields) {
    const value = given instanceof PyDict ? given.get(field) : undefined;
    if (value === undefined) continue;
    const converted = plainValueOf(value, site);
    if (converted === undefined || converted instanceof Tensor) refuse(`'${field}' cannot have this default`);
    else defaults.set(field, converted);
  }
  const qualifiedName = site.compilation.uniqueName(cls.moduleName, cls.name);
  return { kind: "Tuple", elements, named: { qualifiedName, fields, defaults } };
}

/** An annotation in quotes, or a postponed one, is read where the class was defined. */
function fieldType(cls: PyClass, annotation: PyValue, site: Site): Type | undefined {
  const text = annotation instanceof PyForwardRef ? annotation.text : annotation;
  if (typeof text !== "string") return typeOfAnnotation(annotation, site);
  const file = new SourceFile("<sconce>/annotation", text);
  const { expression } = parseExpression({ file, start: 0, end: text.length });
  const scope = { resolve: (name: string) => (name === cls.name ? undefined : cls.resolve(name)) };
  return (
    expression && resolveAnnotation(expression, new PythonResolver(site.compilation, scope), site.findings)
  );
}
