import type { Span } from "#python/source";
import type { FunctionDef, Statement } from "#python/syntax/tree";
import { invalidClass } from "../diagnostics/classes";
import { Findings } from "../diagnostics/findings";
import type { Schema } from "../schemas/schema";
import { type ClassType, ERROR, type InterfaceType } from "../types/types";
import { CompiledFunction } from "./function";
import { declaredSchema } from "./signature";
import type { FunctionSource, Resolver } from "./source";

export interface ClassSource {
  readonly type: ClassType;
  readonly span: Span;
  readonly methods: readonly FunctionSource[];
  /** They are compiled when they are called. */
  readonly staticMethods: readonly FunctionSource[];
  readonly properties: readonly {
    readonly name: string;
    readonly getter: FunctionSource;
    readonly setter?: FunctionSource;
  }[];
}

/** Fills in a script class, and compiles all its methods. `__init__` goes first, because it declares the attributes. */
export function defineClass({ type, methods, staticMethods, properties }: ClassSource): Findings {
  const members: CompiledFunction[] = [];
  const method = (source: FunctionSource, name?: string): CompiledFunction => {
    const qualifiedName = name ? `${type.qualifiedName}.${name}` : source.qualifiedName;
    const compiled = new CompiledFunction({ ...source, qualifiedName, self: { ...source.self, type } });
    if (compiled.name === "__init__") members.unshift(compiled);
    else members.push(compiled);
    type.methods.set(compiled.name, compiled);
    return compiled;
  };
  for (const source of methods) method(source);
  for (const { name, getter, setter } of properties) {
    type.properties.set(name, {
      getter: method(getter, `__${name}_getter`),
      setter: setter && method(setter, `__${name}_setter`),
    });
  }
  for (const source of staticMethods) {
    const compiled = new CompiledFunction(source);
    type.staticMethods.set(compiled.name, compiled);
  }
  const findings = new Findings();
  for (const member of members) findings.dependOn(member.findings, member.span, "compiled with its class");
  return findings;
}

export interface InterfaceSource {
  readonly qualifiedName: string;
  readonly isModule: boolean;
  readonly methods: readonly FunctionDef[];
  readonly resolver: Resolver;
}

export function defineInterface(
  { qualifiedName, isModule, methods, resolver }: InterfaceSource,
  findings: Findings,
): InterfaceType {
  const schemas = new Map<string, Schema>();
  const type: InterfaceType = { kind: "Interface", qualifiedName, isModule, methods: schemas };
  for (const definition of methods) {
    const { name, nameSpan, body } = definition;
    const source = {
      definition,
      qualifiedName: `${qualifiedName}.${name}`,
      resolver,
      self: { type },
      defaults: new Map(),
    };
    const schema = declaredSchema(source, findings);
    const isDeclared = schema.results.length > 0;
    schemas.set(name, isDeclared ? schema : { ...schema, results: [{ name: "", type: ERROR }] });
    if (!isDeclared)
      findings.report(
        invalidClass.at(nameSpan, { problem: "A method of an interface must declare its result." }),
      );
    const isText = (statement: Statement): boolean =>
      statement.kind === "Expr" &&
      statement.value.kind === "Constant" &&
      typeof statement.value.value === "string";
    if (body.at(-1)?.kind !== "Pass" || !body.slice(0, -1).every(isText)) {
      findings.report(
        invalidClass.at(nameSpan, { problem: "The body of an interface's method must be 'pass'." }),
      );
    }
  }
  return type;
}
