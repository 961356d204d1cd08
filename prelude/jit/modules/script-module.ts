import { Findings } from "#compiler/diagnostics/findings";
import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import { ScriptObject } from "#compiler/values/values";
import { callMethod, PyError, PyObject, type PyValue, truthy, typeName, Unknown } from "#python/api";
import { textOf } from "#python/source";
import { scriptObjectOf } from "../objects/script-object";
import { type Site, undecided } from "../site";
import { LayoutReader } from "./layout";
import { moduleTypeOf } from "./shared-layers";

/** The scripted form of a module and of all below it. Tensors are shared with the original. */
export function scriptModule(given: PyValue, site: Site, ancestors: readonly PyValue[] = []): ScriptObject {
  const instance = prepared(given, site);
  if (instance instanceof Unknown) throw undecided(site, instance);
  const name = typeName(instance);
  const already = scriptObjectOf(instance);
  if (already) {
    const known = site.compilation.moduleTypes.get(already.type);
    if (known) site.findings.dependOn(known.findings, site.span, `'${known.cls.name}' is used here`);
    return already;
  }

  const refuse = (hint: string): never => {
    throw cannotScript.error(site.span, { what: `this '${name}'`, hint });
  };
  if (!(instance instanceof PyObject) || !instance.dict?.has("_parameters")) {
    return refuse("Its __init__ must call super().__init__().");
  }
  if (ancestors.includes(instance)) refuse("It is a submodule of itself.");
  if (
    hasMethod(instance, "has_uninitialized_params") &&
    truthy(callMethod(instance, "has_uninitialized_params"))
  ) {
    refuse("Its lazy parameters have no shape yet: run it once first.");
  }

  const own = { ...site, findings: new Findings() };
  site.findings.dependOn(own.findings, site.span, `'${name}' is scripted from here`);
  const scriptChild = (child: PyValue, at: Site): ScriptObject =>
    scriptModule(child, at, [...ancestors, instance]);
  const { layout, values } = new LayoutReader(instance, own, scriptChild).read();
  const { type, findings } = moduleTypeOf(instance, layout, own);
  site.findings.dependOn(findings, site.span, `'${name}' is scripted from here`);
  return new ScriptObject(type, values);
}

/** What an object wants compiled in its place. */
export function prepared(value: PyValue, { span }: Site): PyValue {
  try {
    return hasMethod(value, "__prepare_scriptable__") ? callMethod(value, "__prepare_scriptable__") : value;
  } catch (error) {
    const definedAt = error instanceof PyError ? error.traceback.at(-1)?.span : undefined;
    // Only the object's own `raise` is a refusal. Any other exception may be a gap in our evaluation.
    if (!(
      error instanceof PyError &&
      definedAt &&
      textOf(definedAt).match(/^(raise|\w*(Error|Exception))\b/)
    ))
      throw error;
    const hint = `Its __prepare_scriptable__ raises ${error.summary}`;
    throw cannotScript.error(span, { what: `this '${typeName(value)}'`, hint, definedAt });
  }
}

function hasMethod(value: PyValue, name: string): boolean {
  return value instanceof PyObject && value.cls.lookup(name) !== undefined;
}
