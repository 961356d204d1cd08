import type { FusionStrategy } from "#compiler/model";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { SchemaRegistry } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import type { DType } from "#compiler/values/dtype";
import type { Generator } from "#compiler/values/generator";
import type { ScriptValue } from "#compiler/values/values";
import { currentInterpreter, isImportingLibrary, type PyValue } from "#python/api";
import { CustomOperators, type DeclarationFinder } from "./custom-operators";
import { DEFAULT_PRINT_OPTIONS, type PrintOptions } from "./format";
import type { Tracer } from "./tracer";

/** The file format of `torch.save`. The prelude itself opens the file. */
export interface Serializer {
  encode(value: ScriptValue): Uint8Array;
  decode(bytes: Uint8Array, name: string): ScriptValue;
}

export interface PreludeServices {
  readonly dispatcher: Dispatcher & { readonly state: { defaultDtype: DType; generator: Generator } };
  /** Without one, `torch.load` gives an unknown value and `torch.save` writes nothing. */
  readonly serializer?: Serializer;
  readonly findDeclarations?: DeclarationFinder;
}

/** A change to the custom operators. Those that libraries make are kept, as the libraries stay imported. */
type Registration = (context: TorchContext) => void;

/** PyTorch's process-wide state, kept for each interpreter. */
export class TorchContext {
  /** The trace that is being recorded. */
  tracer: Tracer | undefined;
  /** Stands in for the dispatcher while `torch.compile` tries operators on tensors without data. */
  rehearsal: Dispatcher | undefined;
  /** Captured code is being rehearsed or run. NumPy then gives arrays in place of scalars, as under PyTorch. */
  isInGraph = false;
  gradEnabled = true;
  /** Factories make tensors without data, as under `with torch.device("meta")`. */
  defaultsToMeta = false;
  /** For models that are first called from now on. */
  fusionStrategy: FusionStrategy | undefined;
  printOptions: PrintOptions = DEFAULT_PRINT_OPTIONS;
  /** PyTorch's operators and the program's own. */
  schemas = new SchemaRegistry();
  customOperators: CustomOperators;
  /** The Python functions behind custom operators, by overload id. */
  readonly implementations = new Map<string, PyValue>();
  private keepsRegistrations = false;
  private readonly fromLibraries: Registration[] = [];

  constructor(readonly services: PreludeServices) {
    this.customOperators = new CustomOperators(this.schemas, services.findDeclarations);
  }

  /** Every eager operator call goes through it. */
  get dispatcher(): Dispatcher {
    return this.rehearsal ?? this.tracer ?? this.services.dispatcher;
  }

  get state(): PreludeServices["dispatcher"]["state"] {
    return this.services.dispatcher.state;
  }

  defineOperator(schema: Schema): void {
    this.register((context) => context.schemas.define(schema));
  }

  implementOperator(id: string, implementation: PyValue): void {
    this.register((context) => context.implementations.set(id, implementation));
  }

  noteLoadedLibrary(): void {
    this.register((context) => (context.customOperators.hasLoadedLibrary = true));
  }

  /** The operators that `action` registers outlast every program, as those of libraries do. */
  permanently(action: () => void): void {
    this.keepsRegistrations = true;
    try {
      action();
    } finally {
      this.keepsRegistrations = false;
    }
  }

  /** Forgets what the last program changed. */
  reset(): void {
    this.tracer = this.rehearsal = undefined;
    this.gradEnabled = true;
    this.defaultsToMeta = false;
    this.fusionStrategy = undefined;
    this.printOptions = DEFAULT_PRINT_OPTIONS;
    this.state.defaultDtype = "float32";
    this.schemas = new SchemaRegistry();
    this.customOperators = new CustomOperators(this.schemas, this.services.findDeclarations);
    this.implementations.clear();
    for (const registration of this.fromLibraries) registration(this);
  }

  private register(registration: Registration): void {
    if (this.keepsRegistrations || isImportingLibrary()) this.fromLibraries.push(registration);
    registration(this);
  }
}

const contexts = new WeakMap<object, TorchContext>();

export function bindContext(context: TorchContext): void {
  contexts.set(currentInterpreter(), context);
}

/** The context of the interpreter that is running, which has imported `torch`. */
export function currentContext(): TorchContext {
  const context = contexts.get(currentInterpreter());
  if (!context) throw new Error("This interpreter has not imported torch.");
  return context;
}
