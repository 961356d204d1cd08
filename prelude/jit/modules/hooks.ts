import { hookSignature } from "#compiler/diagnostics/modules/hooks";
import { cannotScript } from "#compiler/diagnostics/modules/python-objects";
import type { Builder } from "#compiler/frontend/builder";
import { CompiledFunction } from "#compiler/frontend/function";
import { FunctionValue } from "#compiler/frontend/sugar/functions";
import { SimpleValue } from "#compiler/frontend/sugar/simple";
import type { Call, Sugared } from "#compiler/frontend/sugar/sugared";
import type { Value } from "#compiler/ir/graph";
import { formatType } from "#compiler/types/format";
import { sameType } from "#compiler/types/relations";
import { type ClassType, NONE, type ScriptFunction, tupleOf, type Type } from "#compiler/types/types";
import { PyFunction, type PyValue, typeName } from "#python/api";
import { sourceOf } from "../functions";
import type { Site } from "../site";
import type { ModuleType } from "./module-type";

/** Compiles a module's forward hooks, and holds their signatures against that of `forward`. */
export function compileHooks({ type, layout, receiver }: ModuleType, site: Site): void {
  const forward = type.methods.get("forward")?.schema;
  const inputs = tupleOf(forward?.parameters.slice(1).map((parameter) => parameter.type) ?? []);
  let output = forward?.results[0].type ?? NONE;

  const compile = (hook: PyValue, wanted: readonly Type[]): CompiledFunction => {
    if (!(hook instanceof PyFunction)) {
      const hint = "A hook must be a plain function. Remove this one before scripting.";
      throw cannotScript.error(site.span, { what: `a '${typeName(hook)}' as a hook`, hint });
    }
    const qualifiedName = `${type.qualifiedName}.${hook.name}`;
    const compiled = new CompiledFunction(sourceOf(hook, site, { qualifiedName, self: receiver })).compile();
    site.findings.dependOn(compiled.findings, site.span, "the hook is compiled with this module");
    const given = compiled.schema.parameters.slice(1).map((parameter) => parameter.type);
    if (forward && !sameType(tupleOf(given), tupleOf(wanted))) {
      const problem = `must take the module and then ${wanted.map(formatType).join(" and ")}`;
      throw hookSignature.error(compiled.span ?? site.span, { name: hook.name, problem });
    }
    return compiled;
  };

  for (const hook of layout.preHooks) {
    site.findings.attempt(() => {
      const compiled = compile(hook, [inputs]);
      const allowed = [NONE, inputs, ...(inputs.elements.length === 1 ? inputs.elements : [])];
      if (!declaresResult(hook) || !allowed.some((one) => sameType(one, compiled.schema.results[0].type))) {
        const problem = `must be annotated to return ${allowed.map(formatType).join(" or ")}`;
        throw hookSignature.error(compiled.span ?? site.span, { name: compiled.name, problem });
      }
      type.forwardPreHooks.push(compiled);
    });
  }
  for (const hook of layout.hooks) {
    site.findings.attempt(() => {
      const compiled = compile(hook, [inputs, output]);
      const result = compiled.schema.results[0].type;
      if (result.kind !== "None") output = result;
      type.forwardHooks.push(compiled);
    });
  }
}

function declaresResult(hook: PyValue): boolean {
  const node = hook instanceof PyFunction ? hook.node : undefined;
  if (node?.kind !== "FunctionDef") return false;
  return (
    node.returns !== undefined ||
    node.comments.some(({ file, start }) => file.text.startsWith("# type: (", start))
  );
}

/** A call of a module as a whole: its pre-hooks, then `forward`, then its hooks. */
export function callWithHooks(
  builder: Builder,
  self: Value,
  type: ClassType,
  forward: Sugared,
  call: Call,
): Sugared {
  if (type.forwardPreHooks.length + type.forwardHooks.length === 0) return forward.call(builder, call);
  const { span } = call;
  const asArguments = (values: readonly Value[]): Call["args"] => values.map((value) => ({ span, value }));
  const pack = (values: readonly Value[]): Value =>
    builder.emit("prim::TupleConstruct", values, [tupleOf(values.map((value) => value.type))], span).output;
  const run = (hook: ScriptFunction, ...values: Value[]): Value =>
    new FunctionValue([hook])
      .call(builder, { span, args: asArguments([self, ...values]), keywords: [], binders: 1 })
      .asValue(builder, span);

  let inputs = pack([...call.args, ...call.keywords].map(({ value }) => value));
  let changed = false;
  for (const hook of type.forwardPreHooks) {
    const result = run(hook, inputs);
    if (result.type.kind === "None") continue;
    inputs = sameType(result.type, inputs.type) ? result : pack([result]);
    changed = true;
  }
  const unpacked = (): Value[] =>
    new SimpleValue(inputs).unpack(builder, span).map((item) => item.asValue(builder, span));
  const actual = changed ? { ...call, args: asArguments(unpacked()), keywords: [] } : call;
  let output = forward.call(builder, actual).asValue(builder, span);
  for (const hook of type.forwardHooks) {
    const result = run(hook, inputs, output);
    if (result.type.kind !== "None") output = result;
  }
  return new SimpleValue(output);
}
