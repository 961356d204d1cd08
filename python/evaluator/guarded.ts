/** `try` and `with`. They are written once, resumably, and serve ordinary functions and generators alike. */
import { objectClass, PyClass, PyObject, type PyValue } from "../objects/core";
import { PyTuple, typeName, typeOf, Unknown } from "../objects/data";
import { PyError, pyError, translated } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine } from "../objects/machine";
import { makeUnknown, UnknownSignal } from "../objects/unknowns";
import { callSpecial } from "../protocols/calls";
import { truthOf, wrongType } from "../protocols/conversions";
import { textOf } from "../source";
import type { Try, With } from "../syntax/tree";
import { Flow, type Resume, type Steps } from "./code";
import { compileExpression } from "./expressions";
import { compileResumableBlock, compileResumableExpression } from "./resumable";
import type { Scope } from "./scope";
import { compileTarget } from "./targets";
import { compileStore, compileUnbind } from "./variables";

/** The third part of `sys.exc_info()`. The exception itself holds the entries. */
export const TRACEBACK = new PyObject(new PyClass("traceback", [objectClass]));

function matches(error: PyError, wanted: PyValue): boolean {
  if (wanted instanceof PyTuple) return wanted.items.some((item) => matches(error, item));
  if (wanted instanceof PyClass) return error.is(wanted);
  if (wanted instanceof Unknown) return false;
  throw wrongType(wanted, "an exception class after 'except'");
}

function* whileHandling<T>(error: PyError, steps: Steps<T>): Steps<T> {
  const outer = machine.handling;
  machine.handling = error.value;
  try {
    return yield* steps;
  } finally {
    machine.handling = outer;
  }
}

export function compileTry(node: Try, scope: Scope): Resume {
  const guarded =
    node.handlers.length > 0 ? compileHandled(node, scope) : compileResumableBlock(node.body, scope);
  if (node.finalbody.length === 0) return guarded;
  const cleanUp = compileResumableBlock(node.finalbody, scope);
  return function* (frame) {
    let flow: Flow;
    try {
      flow = yield* guarded(frame);
    } catch (thrown) {
      const error = translated(thrown);
      if (error instanceof UnknownSignal) yield* cleanUp(frame);
      if (!(error instanceof PyError)) throw error;
      const override = yield* whileHandling(error, cleanUp(frame));
      if (override === Flow.Next) throw error;
      return override;
    }
    const override = yield* cleanUp(frame);
    return override === Flow.Next ? flow : override;
  };
}

function compileHandled(node: Try, scope: Scope): Resume {
  const body = compileResumableBlock(node.body, scope);
  const orelse = compileResumableBlock(node.orelse, scope);
  const guards = Number(
    node.handlers.some(
      ({ type }) => !type || /Import|ModuleNotFound|\b(Base)?Exception\b/.test(textOf(type)),
    ),
  );
  const handlers = node.handlers.map(({ type, name, body: statements }) => ({
    wanted: type && compileExpression(type, scope),
    store: name === undefined ? undefined : compileStore(name, scope),
    unbind: name === undefined ? undefined : compileUnbind(name, scope),
    block: compileResumableBlock(statements, scope),
  }));

  function* handle(frame: Frame, error: PyError): Steps<Flow> {
    if (node.isStar) throw new UnknownSignal(makeUnknown("Sconce does not support 'except*'."));
    const handler = handlers.find(({ wanted }) => !wanted || matches(error, wanted(frame)));
    if (!handler) throw error;
    handler.store?.(frame, error.value);
    try {
      return yield* handler.block(frame);
    } finally {
      handler.unbind?.(frame);
    }
  }

  return function* (frame) {
    let outcome: Flow | PyError;
    frame.importGuards += guards;
    try {
      outcome = yield* body(frame);
    } catch (thrown) {
      const error = translated(thrown);
      // What Sconce cannot do must not pass for an exception that the program expects.
      if (!(error instanceof PyError) || error.is("UnsupportedError")) throw error;
      outcome = error;
    } finally {
      frame.importGuards -= guards;
    }
    if (outcome instanceof PyError) return yield* whileHandling(outcome, handle(frame, outcome));
    return outcome === Flow.Next ? yield* orelse(frame) : outcome;
  };
}

export function compileWith(node: With, scope: Scope): Resume {
  return node.items.reduceRight(
    (body: Resume, item): Resume => {
      const evaluate = compileResumableExpression(item.context, scope);
      const assign = item.target && compileTarget(item.target, scope);
      return function* (frame) {
        const manager = yield* evaluate(frame);
        const exit = (error?: PyError): PyValue => {
          const outer = machine.handling;
          frame.at = item;
          machine.handling = error?.value ?? outer;
          try {
            return (
              callSpecial(
                manager,
                "__exit__",
                error ? [error.value.cls, error.value, TRACEBACK] : [null, null, null],
              ) ?? null
            );
          } finally {
            machine.handling = outer;
          }
        };
        frame.at = item;
        const entered =
          manager instanceof Unknown || typeOf(manager).lookup("__exit__")
            ? callSpecial(manager, "__enter__")
            : undefined;
        if (entered === undefined)
          throw pyError("TypeError", `a value of type '${typeName(manager)}' is no context manager`);
        let flow: Flow;
        try {
          assign?.(frame, entered);
          flow = yield* body(frame);
        } catch (thrown) {
          const error = translated(thrown);
          if (error instanceof UnknownSignal) exit();
          if (error instanceof PyError && truthOf(exit(error)) === true) return Flow.Next;
          throw error;
        }
        exit();
        return flow;
      };
    },
    compileResumableBlock(node.body, scope),
  );
}
