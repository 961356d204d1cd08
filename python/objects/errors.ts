import { placeOf, type Span } from "../source";
import { objectClass, PyClass, PyObject, type PyValue } from "./core";
import { callStack, machine } from "./machine";

/** The built-in exceptions, under their bases. */
const HIERARCHY = {
  BaseException: ["Exception", "GeneratorExit", "KeyboardInterrupt", "SystemExit", "UnsupportedError"],
  Exception: [
    "ArithmeticError",
    "AssertionError",
    "AttributeError",
    "BufferError",
    "EOFError",
    "ImportError",
    "LookupError",
    "MemoryError",
    "NameError",
    "OSError",
    "ReferenceError",
    "RuntimeError",
    "StopAsyncIteration",
    "StopIteration",
    "SyntaxError",
    "SystemError",
    "TypeError",
    "ValueError",
    "Warning",
  ],
  ArithmeticError: ["FloatingPointError", "OverflowError", "ZeroDivisionError"],
  ImportError: ["ModuleNotFoundError"],
  LookupError: ["IndexError", "KeyError"],
  NameError: ["UnboundLocalError"],
  OSError: [
    "ConnectionError",
    "FileExistsError",
    "FileNotFoundError",
    "InterruptedError",
    "IsADirectoryError",
    "NotADirectoryError",
    "PermissionError",
    "TimeoutError",
  ],
  ConnectionError: ["BrokenPipeError"],
  RuntimeError: ["NotImplementedError", "RecursionError"],
  SyntaxError: ["IndentationError"],
  ValueError: ["UnicodeError"],
  UnicodeError: ["UnicodeDecodeError", "UnicodeEncodeError"],
  Warning: [
    "BytesWarning",
    "DeprecationWarning",
    "FutureWarning",
    "ImportWarning",
    "PendingDeprecationWarning",
    "ResourceWarning",
    "RuntimeWarning",
    "SyntaxWarning",
    "UnicodeWarning",
    "UserWarning",
  ],
} as const;

export type ExceptionName = "BaseException" | (typeof HIERARCHY)[keyof typeof HIERARCHY][number];

export const EXCEPTION_CLASSES = new Map([["BaseException", new PyClass("BaseException", [objectClass])]]);
for (const [base, names] of Object.entries(HIERARCHY)) {
  for (const name of names) EXCEPTION_CLASSES.set(name, new PyClass(name, [exceptionClass(base)]));
}

export function exceptionClass(name: ExceptionName | (string & {})): PyClass {
  const cls = EXCEPTION_CLASSES.get(name);
  if (!cls) throw new Error(`Python has no built-in exception '${name}'.`);
  return cls;
}

export interface TracebackEntry {
  readonly name: string;
  readonly span: Span;
}

export class PyException extends PyObject {
  cause: PyException | undefined;
  context: PyException | undefined;
  suppressesContext = false;
  /** Outermost first. Set when first raised. */
  traceback: readonly TracebackEntry[] | undefined;

  constructor(
    cls: PyClass,
    public args: readonly PyValue[],
  ) {
    super(cls);
  }
}

const SHOWN_REPEATS = 3;

/** A Python exception on its way up the JavaScript stack. */
export class PyError extends Error {
  /** `str` of an exception. It runs Python code, so the layer above supplies it. */
  static describe: (exception: PyException) => string;

  readonly value: PyException;
  readonly traceback: readonly TracebackEntry[];

  constructor(value: PyException) {
    // Python code raises as a matter of course, and a JavaScript stack would be most of the cost.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super();
    Error.stackTraceLimit = stackTraceLimit;
    this.value = value;
    this.traceback = value.traceback ??= callStack()
      .map(({ name, at }) => ({ name, span: at }))
      .reverse();
    if (machine.handling !== value) value.context ??= machine.handling;
  }

  override get message(): string {
    return this.summary;
  }

  is(kind: ExceptionName | PyClass): boolean {
    return this.value.cls.isSubclassOf(typeof kind === "string" ? exceptionClass(kind) : kind);
  }

  /** `Type: message`, as the last line of a traceback. */
  get summary(): string {
    const { moduleName, qualifiedName } = this.value.cls;
    const prefix = moduleName === "builtins" || moduleName === "__main__" ? "" : `${moduleName}.`;
    const text = PyError.describe(this.value);
    return `${prefix}${qualifiedName}${text ? `: ${text}` : ""}`;
  }

  /** The traceback as Python lays it out, after those of the exceptions that led to it. */
  format(seen = new Set<PyException>()): string {
    const { cause, context, suppressesContext } = this.value;
    seen.add(this.value);
    const earlier = cause ?? (suppressesContext ? undefined : context);
    const link = cause ? "That exception caused the next one:" : "While it was handled, another was raised:";
    const before = earlier && !seen.has(earlier) ? `${new PyError(earlier).format(seen)}\n${link}\n\n` : "";
    const entries = this.traceback
      .filter(({ span }) => !span.file.isBuiltIn)
      .filter(({ span }, index, all) => all[index - SHOWN_REPEATS]?.span !== span)
      .map(({ name, span }) => {
        const { path, line } = placeOf(span);
        return `  File "${path}", line ${line}, in ${name}\n    ${span.file.lineText(line - 1).trim()}\n`;
      });
    return `${before}Traceback (most recent call last):\n${entries.join("")}${this.summary}\n`;
  }
}

/** An exception to throw. `args` is usually its message. */
export function pyError(kind: ExceptionName | PyClass, ...args: PyValue[]): PyError {
  return new PyError(new PyException(typeof kind === "string" ? exceptionClass(kind) : kind, args));
}

export function isPyError(error: unknown, kind: ExceptionName): error is PyError {
  return error instanceof PyError && error.is(kind);
}

/** A JavaScript error as the Python exception that it stands for, or else unchanged. */
export function translated(error: unknown): unknown {
  if (error instanceof PyError) return error;
  if (error instanceof RangeError && error.message.includes("call stack")) return recursionError();
  if (
    error instanceof RangeError &&
    /Invalid (string|array) length|BigInt too big|Maximum BigInt/.test(error.message)
  ) {
    return pyError("MemoryError", "the value is too large");
  }
  return machine.options.translateError(error) ?? error;
}

export const recursionError = (): PyError => pyError("RecursionError", "calls are nested too deeply");
