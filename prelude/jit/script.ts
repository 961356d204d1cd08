// `torch.jit.script` and its kin: what each kind of argument compiles to, and what becomes of its faults.
import type { Diagnostic } from "#compiler/diagnostics/diagnostic";
import { gatherFindings } from "#compiler/diagnostics/findings";
import { cannotScript, unsupportedClass } from "#compiler/diagnostics/modules/python-objects";
import { CompiledFunction } from "#compiler/frontend/function";
import type { ScriptFunction } from "#compiler/types/types";
import type { Model } from "#compiler/model";
import { unqualified } from "#compiler/types/format";
import type { ScriptObject } from "#compiler/values/values";
import {
  callStack,
  isImportingLibrary,
  objectClass,
  PyClass,
  PyDict,
  pyError,
  PyFunction,
  PyList,
  PyMethod,
  type PyValue,
  typeName,
  typeOf,
  Unknown,
} from "#python/api";
import { placeOf } from "#python/source";
import { currentSite } from "./current";
import { scriptFunction } from "./functions";
import type { ScriptTarget } from "./host";
import { prepared, scriptModule } from "./modules/script-module";
import { isScriptedFunction, PyScriptFunction } from "./objects/script-function";
import { PyScriptObject, scriptObjectOf, wrapScriptObject } from "./objects/script-object";
import { isError, type Site, undecided } from "./site";
import { isCompilable, isModuleClass, typeOfClass } from "./types/classes";
import { isEnumClass } from "./types/enums";
import { type ClassMark, markClass } from "./types/script-classes";
import { sharedCopy } from "./values/shared";

export type Outcome = Pick<ScriptTarget, "model" | "module"> & { readonly result: PyValue };

export function script(given: PyValue): PyValue {
  const inner = given instanceof PyFunction ? given.dict?.get("_scripts_as") : undefined;
  if (inner !== undefined) return script(inner);
  if (given instanceof PyList || given instanceof PyDict)
    return target("", "class", given, () => ({ result: sharedCopy(given) }));
  if (given instanceof PyClass && isEnumClass(given))
    return target("", "class", given, () => ({ result: given }));
  if (isScriptedFunction(given) && !isImportingLibrary())
    return scriptedFunction(
      given.code.name,
      given.original,
      (site) => given.compiled(site),
      () => given,
    );
  if (isScriptedFunction(given)) return given;
  if (given instanceof PyClass) return scriptClass(given, "script");
  if (given instanceof Unknown || isModuleClass(typeOf(given))) {
    return target(moduleName(given), "module", given, (site) => {
      const module = scriptModule(given, site);
      return { module, model: modelOf(module), result: wrapScriptObject(module, site.compilation) };
    });
  }
  const chosen =
    given instanceof PyFunction
      ? given
      : (currentSite().findings.attempt(() => prepared(given, currentSite())) ?? given);
  const fn = chosen instanceof PyMethod ? chosen.func : chosen;
  if (!(fn instanceof PyFunction)) return scriptOther(chosen);
  if (isImportingLibrary()) return new PyScriptFunction(fn, fn);
  return scriptedFunction(
    fn.name,
    fn,
    (site) => scriptFunction(fn, site),
    (compiled) => new PyScriptFunction(compiled, fn),
  );
}

function moduleName(module: PyValue): string {
  const scripted = scriptObjectOf(module);
  return scripted
    ? unqualified(scripted.type.qualifiedName)
    : module instanceof Unknown
      ? ""
      : typeName(module);
}

function scriptedFunction(
  name: string,
  source: PyFunction | undefined,
  compile: (site: Site) => ScriptFunction,
  wrap: (compiled: ScriptFunction) => PyValue,
): PyValue {
  return target(name, "function", source, (site) => {
    const compiled = compile(site);
    if (compiled instanceof CompiledFunction)
      site.findings.dependOn(compiled.findings, site.span, `'${name}' is scripted here`);
    return { model: { name, function: compiled }, result: wrap(compiled) };
  });
}

/** The state of an instance of a `torch.jit.ScriptModule` subclass, whose `__init__` has just ended. */
export function scriptInstance(instance: PyValue): PyValue {
  return target(typeName(instance), "module", instance, (site) => {
    const module = scriptModule(instance, site);
    site.compilation.wrappers.set(module, instance);
    return { module, model: modelOf(module), result: new PyScriptObject(module) };
  });
}

export function scriptClass(cls: PyClass, mark: ClassMark): PyValue {
  const { name } = cls;
  const compile = (site: Site): Outcome => {
    if (mark === "script" && isModuleClass(cls)) {
      throw cannotScript.error(site.span, {
        what: `the class '${name}'`,
        hint: `Script an instance of it: ${name}(…).`,
      });
    }
    const allowed = (base: PyClass): boolean =>
      base === objectClass || (mark === "interface" && base.name === "Module");
    if (!cls.bases.every(allowed)) {
      throw unsupportedClass.error(site.span, {
        name,
        problem: "it cannot inherit from another class",
        definedAt: cls.node?.nameSpan,
      });
    }
    markClass(cls, mark);
    typeOfClass(cls, site);
    return { result: cls };
  };
  if (isImportingLibrary()) markClass(cls, mark);
  else target(name, "class", cls, compile);
  return cls;
}

function scriptOther(value: PyValue): PyValue {
  const cls = typeOf(value);
  return target(cls.name, "class", value, (site) => {
    if (value instanceof Unknown) throw undecided(site, value);
    prepared(value, site);
    if (isCompilable(cls)) typeOfClass(cls, site);
    const hint = "It takes a function, an instance of nn.Module, or a class.";
    throw cannotScript.error(site.span, { what: `a '${cls.name}' object`, hint });
  });
}

export function modelOf(module: ScriptObject, method = "forward"): Model | undefined {
  const fn = module.type.methods.get(method);
  return fn && { name: unqualified(module.type.qualifiedName), function: fn, self: module };
}

/** Compiles, and tells the host. Python then gets the result, or the first fault as an exception. */
export function target(
  name: string,
  kind: ScriptTarget["kind"],
  source: PyValue | undefined,
  compile: (site: Site) => Outcome,
  isListed = true,
): PyValue {
  const site = currentSite();
  const { findings, compilation, span } = site;
  const stack = callStack().map(({ at, function: fn }) => ({ at, function: fn }));
  const outcome = findings.attempt(() => compile(site));
  const { model, module } = outcome ?? {};
  if (isListed && !isImportingLibrary())
    compilation.host.onTarget?.({ name, kind, stack, findings, model, module, source });
  if (compilation.host.keepsGoing)
    return outcome?.result ?? new Unknown(`'${name}' could not be scripted.`, span);

  const { diagnostics, unknowns } = gatherFindings(findings);
  const fault = diagnostics.find(isError);
  if (fault) throw pyError("RuntimeError", describe(fault));
  if (!outcome || unknowns.length > 0)
    throw pyError("UnsupportedError", unknowns[0]?.reason ?? `'${name}' could not be scripted.`);
  return outcome.result;
}

/** One line, as it ends a traceback. */
function describe({ message, span, related }: Diagnostic): string {
  const { path, line } = placeOf(
    [span, ...related.map((place) => place.span)].find(({ file }) => !file.isBuiltIn) ?? span,
  );
  return `${message} (File "${path}", line ${line})`;
}
