import type { Span } from "#python/source";
import { Findings } from "../diagnostics/findings";
import { unsupportedSyntax } from "../diagnostics/syntax";
import type { Graph } from "../ir/graph";
import type { Schema } from "../schemas/schema";
import { unqualified } from "../types/format";
import { ERROR, type ScriptFunction } from "../types/types";
import { Builder } from "./builder";
import { Emitter, type TypedSpan } from "./emit/emitter";
import { finishBody, raise } from "./emit/exits";
import { spoil, store } from "./emit/variables";
import { lower } from "./lower/lower";
import { readSignature, schemaOf, type Signature } from "./signature";
import type { FunctionSource } from "./source";
import { ExceptionInstance } from "./sugar/classes";
import { checkSyntax } from "./syntax-check";

/** A function that is checked when first asked about, and whose graph is only finished when that is wanted. */
export class CompiledFunction implements ScriptFunction {
  readonly name: string;
  readonly qualifiedName: string;
  readonly span: Span;
  private state: "waiting" | "compiling" | "checked" | "lowered" = "waiting";
  private emitter: Emitter;
  private compiledSchema: Schema;
  private irregular = false;

  constructor(readonly source: FunctionSource) {
    this.qualifiedName = source.qualifiedName;
    this.name = unqualified(source.qualifiedName);
    this.span = source.definition.nameSpan;
    this.emitter = this.freshEmitter();
    this.compiledSchema = { name: this.name, id: this.name, parameters: [], results: [] };
  }

  get isCompiling(): boolean {
    return this.state === "compiling";
  }

  /** It has parameters that TorchScript cannot have, so its schema says little of how it is called. */
  get isIrregular(): boolean {
    return this.compile().irregular;
  }

  get schema(): Schema {
    return this.compile().compiledSchema;
  }

  get findings(): Findings {
    return this.compile().emitter.builder.findings;
  }

  /** The type of each parameter, assigned variable and expression. Those in unrolled loops come several times. */
  get typedSpans(): readonly TypedSpan[] {
    return this.compile().emitter.typedSpans;
  }

  /** It can only be run if there are no errors or unknowns. */
  get graph(): Graph {
    const { graph } = this.compile().emitter.builder;
    if (this.state === "checked") {
      this.state = "lowered";
      lower(graph);
    }
    return graph;
  }

  compile(): this {
    if (this.state !== "waiting") return this;
    this.state = "compiling";
    try {
      this.check();
      this.state = "checked";
    } catch (interruption) {
      // A cancelled check must leave nothing half done in a function that is kept.
      this.state = "waiting";
      this.emitter = this.freshEmitter();
      throw interruption;
    }
    return this;
  }

  private freshEmitter(): Emitter {
    return new Emitter(new Builder(this.name, new Findings()), this.source);
  }

  private check(): void {
    const { source, emitter } = this;
    const { builder } = emitter;
    const { definition } = source;
    checkSyntax(source, builder.findings);
    const signature = readSignature(source, builder.findings);
    this.irregular = signature.isIrregular;
    this.compiledSchema = schemaOf(source, signature, signature.result?.type ?? ERROR);
    emitter.result = { declared: signature.result };
    builder.graph.paramNode.origin = builder.graph.returnNode.origin = { span: this.span };
    bindParameters(emitter, signature);
    if (source.unused) {
      const message = builder.constant(
        `'${this.name}' is marked torch.jit.unused, so compiled code cannot call it.`,
        this.span,
      );
      raise(emitter, this.span, () => new ExceptionInstance(message, "builtins.RuntimeError"));
    } else emitter.statements(definition.body);
    this.compiledSchema = schemaOf(source, signature, finishBody(emitter, definition));
  }
}

function bindParameters(emitter: Emitter, { parameters }: Signature): void {
  const { builder, source, scope } = emitter;
  for (const parameter of source.definition.parameters) {
    const { name, mode } = parameter;
    if (mode === "*args" || mode === "**kwargs") spoil(emitter, name, parameter);
    if (mode !== "positional-only") continue;
    const facts = { what: "positional-only parameters", hint: `Remove the '/' after '${name}'.` };
    emitter.losses.set(name, (use) => unsupportedSyntax.error(use, facts));
  }
  parameters.forEach(({ name, type, span }, index) => {
    const value = builder.graph.addInput(type, name);
    const sugar = index === 0 ? source.self?.sugar : undefined;
    emitter.typedSpans.push({ span, type });
    if (sugar) scope.aliases.set(name, sugar(value));
    else store(emitter, name, value, { type, span });
  });
}
