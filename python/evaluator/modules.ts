/** Running a module's statements, and evaluating a lone expression. */
import type { PyValue } from "../objects/core";
import { Unknown } from "../objects/data";
import { PyError, pyError, translated } from "../objects/errors";
import { Frame } from "../objects/frame";
import { PyModule } from "../objects/module";
import { absorbed, recordGuess } from "../objects/unknowns";
import { placeOf, SourceFile } from "../source";
import { parseExpression } from "../syntax/parse";
import type { Expression, Module, Statement, SyntaxFault } from "../syntax/tree";
import type { Execute } from "./code";
import { compileExpression } from "./expressions";
import { within } from "./frames";
import { docstringOf } from "./functions";
import { boundNames, Scope } from "./scope";
import { compileStatement } from "./statements";

interface CompiledModule {
  readonly scope: Scope;
  readonly statements: Execute[];
}

const compiledModules = new WeakMap<Module, CompiledModule>();

function compiled(tree: Module): CompiledModule {
  let result = compiledModules.get(tree);
  if (!result) {
    const scope = new Scope("module", "<module>");
    scope.postponesAnnotations = tree.body.some(
      (node) =>
        node.kind === "ImportFrom" &&
        node.module === "__future__" &&
        node.names.some(({ name }) => name === "annotations"),
    );
    compiledModules.set(tree, (result = { scope, statements: [] }));
  }
  return result;
}

/**
 * Runs `tree` with the globals of `module`. A statement that raises ends the module, unless `recover` takes the
 * error and gives the value for the names that the statement would have bound.
 */
export function runModule(
  tree: Module,
  module: PyModule,
  recover?: (error: PyError, statement: Statement) => Unknown | undefined,
): void {
  const { scope, statements } = compiled(tree);
  const docstring = docstringOf(tree.body);
  if (docstring !== null) module.set("__doc__", docstring);
  within(new Frame(scope, module, undefined, [], tree), (frame) => {
    tree.body.forEach((statement, index) => {
      try {
        frame.at = statement;
        (statements[index] ??= compileStatement(statement, scope))(frame);
      } catch (thrown) {
        const error = translated(thrown);
        const unknown = error instanceof PyError ? recover?.(error, statement) : absorbed(error);
        if (!(unknown instanceof Unknown)) throw error;
        recordGuess(unknown);
        for (const name of boundNames(statement)) module.set(name, unknown);
      }
    });
  });
}

/** Anything that gives meaning to names: a function, a class or a frame. */
export interface NameSource {
  resolve(name: string): PyValue | undefined;
}

function parsed(text: string): Expression {
  const { expression, errors } = parseExpression({
    file: new SourceFile("<string>", text),
    start: 0,
    end: text.length,
  });
  if (!expression) throw syntaxError(errors[0]);
  return expression;
}

export function evaluate(code: string | Expression, names: PyModule | NameSource): PyValue {
  const expression = typeof code === "string" ? parsed(code) : code;
  const module = names instanceof PyModule ? names : moduleOver(names);
  const scope = new Scope("module", "<expression>");
  try {
    return within(new Frame(scope, module, undefined, [], expression), compileExpression(expression, scope));
  } catch (error) {
    return absorbed(error);
  }
}

function moduleOver(names: NameSource): PyModule {
  const module = new PyModule("__main__");
  module.deferred = { resolve: (name) => names.resolve(name), resolveAll: () => {}, forget: () => false };
  return module;
}

export function syntaxError({ message, span }: SyntaxFault): PyError {
  const { path, line } = placeOf(span);
  const error = pyError("SyntaxError", `${message} (${path}, line ${line})`);
  error.value.traceback = [...error.traceback, { name: "<module>", span }];
  return new PyError(error.value);
}
