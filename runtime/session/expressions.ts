import type { Model } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import type { SchemaRegistry } from "#compiler/schemas/registry";
import type { Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import { currentSite } from "#prelude/jit/current";
import { crossBorder } from "#prelude/jit/objects/arguments";
import type { World } from "#prelude/world";
import type { PyModule, PyValue } from "#python/api";
import { JobError } from "./failure";
import type { ModelReference } from "./jobs";
import type { Scripted } from "./models";
import { loadPackageModel, type PackageChoice, type PythonModel } from "./package-model";
import { asJobError, type PythonOptions, PythonWorld } from "./python-world";
import { loadSourceModel } from "./source-model";

const ALWAYS_IMPORTED = ["torch", "math"];

/** An expression for an input or a setting. It may use the file's globals. */
export function evaluateIn(
  { interpreter }: World,
  globals: PyModule | undefined,
  expression: string,
): PyValue {
  const resolve = (name: string): PyValue | undefined =>
    globals?.global(name) ?? (ALWAYS_IMPORTED.includes(name) ? interpreter.importModule(name) : undefined);
  return interpreter.evaluate(expression.trim(), { resolve });
}

/** The Python side of one request: the model's file, and the expressions for its inputs and settings. */
export class Expressions {
  private readonly python: PythonWorld;
  private globals: PyModule | undefined;

  constructor(options: PythonOptions) {
    this.python = new PythonWorld(options);
  }

  get schemas(): SchemaRegistry {
    return this.python.world.torch.schemas;
  }

  load(reference: Exclude<ModelReference, { kind: "archive" }>): Scripted {
    const { scripted, globals } = loadSourceModel(reference, this.python);
    this.globals = globals;
    return scripted;
  }

  unpack(choice: PackageChoice): Scripted | PythonModel {
    const { root, globals } = loadPackageModel(choice, this.python);
    this.globals = globals;
    return root;
  }

  /** Makes this the Python that compiled code calls back into, where a thread has several. */
  activate(): void {
    this.python.world.interpreter.activate();
  }

  observedArguments(model: Model): readonly ScriptValue[] | undefined {
    return this.python.observer.callOf(model)?.args;
  }

  /** `subject` is what the value is for, in messages. */
  valueOf(expression: string, type: Type, subject: string): ScriptValue {
    try {
      return crossBorder(
        evaluateIn(this.python.world, this.globals, expression),
        type,
        currentSite(),
        `For ${subject}`,
      );
    } catch (thrown) {
      if (thrown instanceof ScriptError) throw new JobError("call", thrown.message);
      const error = asJobError(thrown, "call");
      throw error instanceof JobError
        ? new JobError("call", `For ${subject}, ${expression} fails. ${error.message}`, error.spans)
        : error;
    }
  }
}
