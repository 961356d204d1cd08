// A check compiles our own layers once, and keeps their types from one run to the next.
import { SchemaRegistry } from "#compiler/schemas/registry";
import { containsType } from "#compiler/types/relations";
import type { Type } from "#compiler/types/types";
import { currentInterpreter, type PyObject } from "#python/api";
import { isPristine } from "../../torch/layer-copies";
import { Compilation } from "../compilation";
import type { Site } from "../site";
import type { Layout } from "./layout";
import { ModuleType } from "./module-type";

const MAX_KEPT = 2048;
const libraries = new WeakMap<object, Compilation>();

const hasIdentity = (type: Type): boolean =>
  "qualifiedName" in type || (type.kind === "Tuple" && type.named !== undefined);

export function moduleTypeOf(instance: PyObject, layout: Layout, site: Site): ModuleType {
  const { cls } = instance;
  if (!site.compilation.host.sharesLayers || !cls.node || !isSelfContained(instance, layout))
    return ModuleType.of(instance, layout, site);
  let compilation = libraries.get(currentInterpreter());
  if (!compilation || compilation.moduleTypes.size > MAX_KEPT)
    compilation = new Compilation({}, new SchemaRegistry());
  // It is put back only if the run is not cancelled halfway through.
  libraries.delete(currentInterpreter());
  const shared = ModuleType.of(instance, layout, {
    compilation,
    span: cls.node.nameSpan,
    findings: site.findings,
  });
  libraries.set(currentInterpreter(), compilation);
  site.compilation.moduleTypes.set(shared.type, shared);
  site.compilation.latestModuleTypes.set(cls, shared);
  return shared;
}

/** Nothing of the user's takes part in compiling it. */
function isSelfContained(
  { cls, dict }: PyObject,
  { attributes, functions, silenced, hooks, preHooks }: Layout,
): boolean {
  if (
    functions.size + silenced.size + hooks.length + preHooks.length > 0 ||
    dict?.has("forward") ||
    !isPristine(cls)
  )
    return false;
  for (const { type } of attributes.values()) if (containsType(type, hasIdentity)) return false;
  return true;
}
