import { Findings } from "#compiler/diagnostics/findings";
import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import { ScriptObject } from "#compiler/values/values";
import { callMethod, PyObject, type PyValue, truthy, typeName, Unknown } from "#python/api";
import { scriptObjectOf } from "../objects/script-object";
import { type Site, undecided } from "../site";
import { LayoutReader } from "./layout";
import { ModuleType } from "./module-type";

/** The scripted form of a module and of all below it. Tensors are shared with the original. */
export function scriptModule(given: PyValue, site: Site, ancestors: readonly PyValue[] = []): ScriptObject {
  const instance = prepared(given);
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
  const { type, findings } = ModuleType.of(instance, layout, own);
  site.findings.dependOn(findings, site.span, `'${name}' is scripted from here`);
  return new ScriptObject(type, values);
}

/** What an object wants compiled in its place. */
export function prepared(value: PyValue): PyValue {
  return hasMethod(value, "__prepare_scriptable__") ? callMethod(value, "__prepare_scriptable__") : value;
}

function hasMethod(value: PyValue, name: string): boolean {
  return value instanceof PyObject && value.cls.lookup(name) !== undefined;
}
