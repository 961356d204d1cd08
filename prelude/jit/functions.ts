import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import { CompiledFunction } from "#compiler/frontend/function";
import type { DefaultValue, FunctionSource, Receiver } from "#compiler/frontend/source";
import { type PyClass, type PyFunction, type PyValue, typeName, Unknown } from "#python/api";
import type { FunctionDef } from "#python/syntax/tree";
import { isDropped, overloadDeclarations, unwrapped } from "./marks";
import { PythonResolver } from "./resolver";
import type { Site } from "./site";
import { plainValueOf } from "./values/to-script";

export interface SourceOptions {
  readonly qualifiedName: string;
  readonly self?: Receiver;
  readonly owner?: PyClass;
  readonly declaration?: PyFunction;
}

/** A Python function as the front end takes it. */
export function sourceOf(fn: PyFunction, site: Site, options: SourceOptions): FunctionSource {
  const { qualifiedName, self, owner, declaration } = options;
  const defaults = [...unwrapped(fn).defaults].map(
    ([name, value]) => [name, defaultOf(value, site)] as const,
  );
  return {
    definition: definitionOf(fn, site),
    qualifiedName,
    resolver: PythonResolver.of(site.compilation, fn, owner),
    self,
    defaults: new Map(defaults),
    declaration: declaration && definitionOf(declaration, site),
    unused: isDropped(fn),
  };
}

export function definitionOf(fn: PyFunction, { span }: Site): FunctionDef {
  const { node } = unwrapped(fn);
  if (node.kind === "FunctionDef") return node;
  throw cannotScript.error(span, { what: "a lambda", hint: "Write it with 'def'.", definedAt: node });
}

function defaultOf(value: PyValue, site: Site): DefaultValue {
  if (value instanceof Unknown) return { kind: "unknown", reason: value.reason };
  const converted = plainValueOf(value, site);
  return converted === undefined
    ? { kind: "foreign", typeName: typeName(value) }
    : { kind: "value", value: converted };
}

/** A free function: one compiled function, or one for each overload that it declares. They compile on first use. */
export function compiledFunctions(fn: PyFunction, site: Site): readonly CompiledFunction[] {
  const { compilation } = site;
  const known = compilation.functions.get(fn);
  if (known) return known;
  const { module, name } = unwrapped(fn);
  const declarations = overloadDeclarations(fn);
  const compiled = (declarations.length > 0 ? declarations : [undefined]).map((declaration) => {
    const qualifiedName = compilation.uniqueName(module.name, name);
    return new CompiledFunction(sourceOf(fn, site, { qualifiedName, declaration }));
  });
  compilation.functions.set(fn, compiled);
  return compiled;
}

/** What `torch.jit.script(fn)` gives. */
export function scriptFunction(fn: PyFunction, site: Site): CompiledFunction {
  if (overloadDeclarations(fn).length > 0) {
    const hint = "Call it from a scripted function, where the arguments choose the overload.";
    throw cannotScript.error(site.span, { what: `the overloaded function '${fn.name}' on its own`, hint });
  }
  return compiledFunctions(fn, site)[0];
}
