import { type FunctionCode, PyFunction } from "../objects/callables";
import { type Kwargs, PyDict, type PyValue } from "../objects/core";
import { Unknown } from "../objects/data";
import { PyError } from "../objects/errors";
import { Frame } from "../objects/frame";
import { advance, time } from "../objects/journal";
import { machine } from "../objects/machine";
import { absorbed, makeUnknown, recordGuess } from "../objects/unknowns";
import { textOf } from "../source";
import type { Expression, FunctionDef, Lambda, Statement } from "../syntax/tree";
import type { Evaluate } from "./code";
import { compileExpression } from "./expressions";
import { within } from "./frames";
import { PyGenerator } from "./generator";
import { type Binder, compileBinder } from "./parameters";
import { compileResumableBlock } from "./resumable";
import { containsYield, Scope } from "./scope";
import { compileBlock } from "./statements";
import { settleCall } from "./uncertainty";

interface CompiledBody {
  readonly scope: Scope;
  readonly bind: Binder;
  start(frame: Frame): PyValue;
}

/** The body is parsed, analysed and compiled at the first call: most functions of a library never get one. */
class Code implements FunctionCode {
  readonly name: string;
  private body: CompiledBody | undefined;
  private watchedBody: CompiledBody | undefined;

  constructor(
    readonly node: FunctionDef | Lambda,
    private readonly outer: Scope,
  ) {
    this.name = node.kind === "Lambda" ? "<lambda>" : node.name;
  }

  get qualifiedName(): string {
    return this.outer.qualify(this.name);
  }

  invoke(fn: PyFunction, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
    const { watcher } = machine;
    return watcher
      ? watcher.call(fn, args, kwargs, () => this.run(fn, args, kwargs))
      : this.run(fn, args, kwargs);
  }

  private run(fn: PyFunction, args: PyValue[], kwargs: Kwargs | undefined): PyValue {
    const { watcher } = machine;
    const body = watcher ? (this.watchedBody ??= this.compile(true)) : (this.body ??= this.compile(false));
    if (time.now > 0) advance();
    const frame = new Frame(
      body.scope,
      fn.closure.module,
      fn.closure,
      body.bind(fn, args, kwargs),
      this.node,
    );
    frame.function = fn;
    const recalled = watcher?.recall(frame);
    return recalled === undefined ? body.start(frame) : recalled;
  }

  evaluateAnnotations({ closure }: PyFunction): PyDict {
    const annotations = new PyDict();
    const { node, outer } = this;
    const add = (name: string, annotation: Expression | undefined): void => {
      if (annotation) annotations.set(name, compileAnnotation(annotation, outer)(closure));
    };
    for (const { name, annotation } of node.parameters) add(name, annotation);
    if (node.kind === "FunctionDef") add("return", node.returns);
    return annotations;
  }

  private compile(isWatched: boolean): CompiledBody {
    const { node } = this;
    const scope = new Scope("function", this.name, this.outer);
    scope.isWatched = isWatched;
    const statements: readonly Statement[] =
      node.kind === "Lambda"
        ? [{ kind: "Return", file: node.file, start: node.body.start, end: node.end, value: node.body }]
        : node.body;
    for (const { name } of node.parameters) scope.declare(name);
    scope.declareAll(statements);
    scope.isGenerator = statements.some(containsYield);
    const bind = compileBinder(node.parameters);
    if (node.kind === "FunctionDef" && node.isAsync) {
      return { scope, bind, start: () => makeUnknown("Sconce does not run asynchronous code.") };
    }
    if (scope.isGenerator) {
      const resume = compileResumableBlock(statements, scope);
      return { scope, bind, start: (frame) => new PyGenerator(frame, resume(frame)) };
    }
    const execute = compileBlock(statements, scope);
    return {
      scope,
      bind,
      start(frame) {
        try {
          within(frame, execute);
        } catch (error) {
          if (frame.possibleExits) return settleCall(frame, error);
          const unknown = absorbed(error);
          recordGuess(unknown);
          return unknown;
        }
        return frame.possibleExits ? settleCall(frame) : frame.result;
      },
    };
  }
}

export function compileAnnotation(node: Expression, scope: Scope): Evaluate {
  if (scope.postponesAnnotations) return () => textOf(node);
  const evaluate = compileExpression(node.kind === "Starred" ? node.value : node, scope);
  return (frame) => {
    try {
      return evaluate(frame);
    } catch (error) {
      if (!(error instanceof PyError && frame.module.isLibrary)) throw error;
      return new Unknown(`The annotation '${textOf(node)}' failed with ${error.summary}.`, node);
    }
  };
}

const NO_DEFAULTS: ReadonlyMap<string, PyValue> = new Map();

/** Makes the function, without its decorators. */
export function compileFunction(node: FunctionDef | Lambda, scope: Scope): Evaluate {
  const code = new Code(node, scope);
  const defaults: { name: string; evaluate: Evaluate }[] = [];
  for (const { name, default: initial } of node.parameters) {
    if (initial) defaults.push({ name, evaluate: compileExpression(initial, scope) });
  }
  return (frame) => {
    let values = NO_DEFAULTS;
    if (defaults.length > 0) {
      const evaluated = new Map<string, PyValue>();
      for (let index = 0; index < defaults.length; index++)
        evaluated.set(defaults[index].name, defaults[index].evaluate(frame));
      values = evaluated;
    }
    const fn = new PyFunction(code, frame, values);
    // A library's annotations wait until they are read, since each may cost an import.
    if (!frame.module.isLibrary && node.kind === "FunctionDef") fn.annotations = code.evaluateAnnotations(fn);
    return fn;
  };
}

export function docstringOf(body: readonly Statement[]): string | null {
  const first = body.at(0);
  return first?.kind === "Expr" && first.value.kind === "Constant" && typeof first.value.value === "string"
    ? first.value.value
    : null;
}
