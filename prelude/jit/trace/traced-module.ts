// The state of a traced module. Tensors are shared with the original.
import { ClassType, BOOL, TENSOR } from "#compiler/types/types";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { getAttr, PyDict, PyObject, type PyValue, truthy, typeOf, Unknown } from "#python/api";
import { PyTensor } from "../../torch/tensor-object";
import { exportedMethods } from "../modules/class-facts";
import { LayoutReader, MEMBER_TABLES } from "../modules/layout";
import { ModuleType } from "../modules/module-type";
import { scriptObjectOf } from "../objects/script-object";
import { type Site, undecided } from "../site";

/** Exported methods are scripted, so from a module that has any on down, scripted code sees every attribute. */
export function tracedModule(instance: PyValue, site: Site, isSeenByScript = false): ScriptObject {
  if (instance instanceof Unknown) throw undecided(site, instance);
  const already = scriptObjectOf(instance);
  if (already) return already;
  if (!(instance instanceof PyObject) || !(isSeenByScript || exportedMethods(instance.cls).length > 0))
    return stateOf(instance, site);
  const { layout, values } = new LayoutReader(instance, site, (child, at) =>
    tracedModule(child, at, true),
  ).read();
  // Hooks run while the trace is recorded.
  const { type, findings } = ModuleType.forTrace(instance, { ...layout, preHooks: [], hooks: [] }, site);
  site.findings.dependOn(findings, site.span, `'${instance.cls.name}' is traced from here`);
  return new ScriptObject(type, values);
}

function stateOf(instance: PyValue, site: Site): ScriptObject {
  const { moduleName, name: className } = typeOf(instance);
  const type = new ClassType(site.compilation.uniqueName(moduleName, className), true);
  const values = new Map<string, ScriptValue>();
  for (const [table, role] of Object.entries(MEMBER_TABLES)) {
    const members = getAttr(instance, table);
    if (members instanceof Unknown) throw undecided(site, members);
    for (const [name, member] of members instanceof PyDict ? members.entries() : []) {
      if (member === null) continue;
      const value = member instanceof PyTensor ? member.tensor : tracedModule(member, site);
      type.attributes.set(String(name), { type: value instanceof ScriptObject ? value.type : TENSOR, role });
      values.set(String(name), value);
    }
  }
  const training = getAttr(instance, "training");
  if (training instanceof Unknown) throw undecided(site, training);
  type.attributes.set("training", { type: BOOL, role: "attribute" });
  return new ScriptObject(type, values.set("training", truthy(training)));
}
