// Turns the definitions in an archive's code into types and functions, each when it is first named.
import { Findings, gatherFindings } from "#compiler/diagnostics/findings";
import { dottedName, resolveAnnotation } from "#compiler/frontend/annotations";
import { defineInterface } from "#compiler/frontend/classes";
import { CompiledFunction } from "#compiler/frontend/function";
import type { DefaultValue } from "#compiler/frontend/source";
import { overloadsOf, type SchemaRegistry } from "#compiler/schemas/registry";
import { type ClassAttribute, ClassType, INT, type ScriptFunction, type Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import type { ScriptValue } from "#compiler/values/values";
import { SourceFile, type Span } from "#python/source";
import { parseExpression } from "#python/syntax/parse";
import type { ClassDef, Expression, FunctionDef, Statement } from "#python/syntax/tree";
import { LIMITS } from "../../limits";
import type { Container } from "../container";
import { ArchiveError, damaged } from "../errors";
import { type CodeFile, CodeFiles, operatorsIn } from "./definitions";
import { type LiteralScope, literalOf } from "./literals";
import { findNativeClass } from "./native-methods";
import { ArchiveResolver, type ArchiveScope } from "./resolver";
import { restoreTracedNumbers } from "./traced-numbers";
import { olderOperator, upgradeOperators } from "./upgraders";

export interface ImporterOptions {
  readonly container: Container;
  readonly version: number;
  readonly registry?: SchemaRegistry;
  readonly constantAt: (index: number) => ScriptValue | undefined;
}

/** `name : annotation = value`, in any of the ways that a class body spells it. */
interface Field {
  readonly name: string;
  readonly annotation?: Expression;
  readonly value?: Expression;
}

export class Importer implements ArchiveScope, LiteralScope {
  readonly files: CodeFiles;
  readonly registry: SchemaRegistry | undefined;
  private readonly resolver = new ArchiveResolver(this);
  private readonly types = new Map<string, Type>();
  private readonly functions = new Map<string, ScriptFunction>();
  /** The definitions that are being worked on, each needed by the one before. */
  private readonly pending = new Set<Span>();

  constructor(private readonly options: ImporterOptions) {
    this.files = new CodeFiles(options.container);
    this.registry = options.registry;
  }

  constant(name: string): ScriptValue | undefined {
    return /^c\d+$/.test(name) ? this.options.constantAt(Number(name.slice(1))) : undefined;
  }

  olderOperator(name: string): ScriptFunction[] | undefined {
    return olderOperator(name, this.options.version);
  }

  fail(expression: Expression): never {
    throw this.files.fault(expression, "this is not a constant.");
  }

  findType(qualifiedName: string): Type | undefined {
    const known = this.types.get(qualifiedName) ?? findNativeClass(qualifiedName);
    if (known) return known;
    const { definition, file } = this.files.find(qualifiedName) ?? {};
    if (definition?.kind !== "ClassDef" || !file) return undefined;
    const type = this.working(definition, () => this.importType(qualifiedName, definition, file));
    this.types.set(qualifiedName, type);
    return type;
  }

  findFunction(qualifiedName: string): ScriptFunction | undefined {
    const known = this.functions.get(qualifiedName);
    if (known) return known;
    const { definition, file } = this.files.find(qualifiedName) ?? {};
    return definition?.kind === "FunctionDef" && file
      ? this.importFunction(qualifiedName, definition, file)
      : undefined;
  }

  parseType(text: string): Type {
    const { path } = this.options.container;
    const file = new SourceFile(`${path}/data.pkl`, text);
    const { expression } = parseExpression({ file, start: 0, end: text.length });
    if (!expression) throw damaged(path, `in its data, ${JSON.stringify(text.slice(0, 80))} is not a type`);
    return this.annotated(expression);
  }

  private importType(qualifiedName: string, definition: ClassDef, file: CodeFile): Type {
    const base = definition.bases.map(dottedName).at(0);
    const fields = definition.body.flatMap(fieldOf);
    const methods = definition.body.filter((statement) => statement.kind === "FunctionDef");
    if (base === "NamedTuple") return this.namedTuple(qualifiedName, fields);
    if (base === "Enum") return this.enumeration(qualifiedName, fields);
    if (base === "Interface" || base === "ModuleInterface") {
      const isModule = base === "ModuleInterface";
      return this.checked((findings) =>
        defineInterface({ qualifiedName, isModule, methods, resolver: this.resolver }, findings),
      );
    }
    const type = new ClassType(qualifiedName, base === "Module");
    // A class may name itself.
    this.types.set(qualifiedName, type);
    this.fillClass(type, fields);
    const [preHooks, hooks] = ["__forward_pre_hooks__", "__forward_hooks__"].map((list) =>
      this.namesIn(fields, list),
    );
    for (const method of methods) {
      type.methods.set(
        method.name,
        this.importFunction(`${qualifiedName}.${method.name}`, method, file, type),
      );
    }
    type.forwardPreHooks.push(...preHooks.flatMap((name) => type.methods.get(name) ?? []));
    type.forwardHooks.push(...hooks.flatMap((name) => type.methods.get(name) ?? []));
    for (const name of [...preHooks, ...hooks]) type.methods.delete(name);
    return type;
  }

  private fillClass(type: ClassType, fields: readonly Field[]): void {
    const [parameters, buffers] = ["__parameters__", "__buffers__"].map(
      (list) => new Set(this.namesIn(fields, list)),
    );
    for (const { name, annotation, value } of fields) {
      if (!annotation) continue;
      if (value) {
        type.constants.set(name, literalOf(value, this));
        continue;
      }
      const attribute = this.annotated(annotation);
      const isModule = (attribute.kind === "Class" || attribute.kind === "Interface") && attribute.isModule;
      const role: ClassAttribute["role"] = parameters.has(name)
        ? "parameter"
        : buffers.has(name)
          ? "buffer"
          : isModule
            ? "module"
            : "attribute";
      type.attributes.set(name, { type: attribute, role });
    }
  }

  private namesIn(fields: readonly Field[], list: string): string[] {
    const { value } = fields.find(({ name }) => name === list) ?? {};
    return value?.kind === "List" ? value.elements.map((name) => String(literalOf(name, this))) : [];
  }

  private namedTuple(qualifiedName: string, fields: readonly Field[]): Type {
    const defaults = new Map(
      fields.flatMap(({ name, value }) => (value ? [[name, literalOf(value, this)] as const] : [])),
    );
    const typed = fields.flatMap(({ name, annotation }) =>
      annotation ? [{ name, type: this.annotated(annotation) }] : [],
    );
    return {
      kind: "Tuple",
      elements: typed.map(({ type }) => type),
      named: { qualifiedName, fields: typed.map(({ name }) => name), defaults },
    };
  }

  private enumeration(qualifiedName: string, fields: readonly Field[]): Type {
    const members = new Map<string, bigint | number | string>();
    for (const { name, value } of fields) {
      if (!value) continue;
      const member = literalOf(value, this);
      members.set(
        name,
        typeof member === "object" || typeof member === "boolean" ? this.fail(value) : member,
      );
    }
    return {
      kind: "Enum",
      qualifiedName,
      valueType: [...members.values()].map(typeOfValue).at(0) ?? INT,
      members,
    };
  }

  private importFunction(
    qualifiedName: string,
    definition: FunctionDef,
    file: CodeFile,
    owner?: ClassType,
  ): ScriptFunction {
    let compiled: ScriptFunction | undefined;
    const compile = (): ScriptFunction =>
      (compiled ??= this.working(definition, () => this.compile(qualifiedName, definition, file, owner)));
    const imported: ScriptFunction = {
      name: definition.name,
      qualifiedName,
      span: definition,
      get schema() {
        return compile().schema;
      },
      get graph() {
        return compile().graph;
      },
    };
    this.functions.set(qualifiedName, imported);
    return imported;
  }

  private compile(
    qualifiedName: string,
    definition: FunctionDef,
    file: CodeFile,
    owner?: ClassType,
  ): ScriptFunction {
    const defaults = new Map<string, DefaultValue>();
    for (const parameter of definition.parameters) {
      if (parameter.default)
        defaults.set(parameter.name, { kind: "value", value: literalOf(parameter.default, this) });
    }
    const { resolver } = this;
    const self = owner && { type: owner };
    const compiled = new CompiledFunction({
      definition,
      qualifiedName,
      resolver,
      self,
      defaults,
      dialect: "archive",
    });
    this.check(compiled.findings);
    const graphs = [compiled.graph];
    for (const graph of graphs) {
      for (const node of graph.allNodes()) {
        const { span } = node.origin;
        if (span?.file === definition.file) node.origin = { ...node.origin, span: file.debug.original(span) };
        if (node.attributes.subgraph) graphs.push(node.attributes.subgraph);
      }
      restoreTracedNumbers(graph);
      upgradeOperators(graph, this.options.version);
    }
    return compiled;
  }

  private annotated(annotation: Expression): Type {
    return this.checked((findings) => resolveAnnotation(annotation, this.resolver, findings));
  }

  private checked<Result>(action: (findings: Findings) => Result): Result {
    const findings = new Findings();
    const result = action(findings);
    this.check(findings);
    return result;
  }

  private check(findings: Findings): void {
    const { diagnostics, unknowns } = gatherFindings(findings);
    const error = diagnostics.find(({ severity }) => severity === "error");
    if (!error && unknowns.length === 0) return;
    const unknown = this.unknownOperators();
    if (unknown.length > 0) throw new UnknownOperatorsError(this.options.container.path, unknown);
    throw error
      ? this.files.fault(error.span, error.message)
      : this.files.fault(unknowns[0].span, unknowns[0].reason);
  }

  /** Those anywhere in the archive that neither PyTorch nor the user has declared. */
  unknownOperators(): string[] {
    const names = [...operatorsIn(this.files.all()).keys()];
    return names
      .filter((name) => (this.registry?.overloadsOf(name) ?? overloadsOf(name)).length === 0)
      .sort();
  }

  private working<Result>(definition: Span, action: () => Result): Result {
    if (this.pending.has(definition)) throw this.files.fault(definition, "it depends on itself.");
    if (this.pending.size >= LIMITS.definitionDepth) {
      throw this.files.fault(definition, `definitions nest more than ${LIMITS.definitionDepth} deep.`);
    }
    this.pending.add(definition);
    try {
      return action();
    } finally {
      this.pending.delete(definition);
    }
  }
}

export class UnknownOperatorsError extends ArchiveError {
  constructor(
    path: string,
    readonly operators: readonly string[],
  ) {
    super(
      path,
      `needs operators that are not part of PyTorch: ${operators.join(", ")}. To run it, supply them with --operators.`,
    );
  }
}

function fieldOf(statement: Statement): Field[] {
  if (statement.kind === "AnnAssign" && statement.target.kind === "Name") {
    return [{ name: statement.target.id, annotation: statement.annotation, value: statement.value }];
  }
  if (statement.kind !== "Assign") return [];
  const {
    targets: [target],
    value,
  } = statement;
  if (target.kind === "Name") return [{ name: target.id, value }];
  // `__annotations__["0"] = Type` declares an attribute whose name is not an identifier.
  const isDeclaration = target.kind === "Subscript" && dottedName(target.value) === "__annotations__";
  return isDeclaration && target.slice.kind === "Constant"
    ? [{ name: String(target.slice.value), annotation: value }]
    : [];
}
