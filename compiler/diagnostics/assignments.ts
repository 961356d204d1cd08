import type { Span } from "#python/source";
import { counted } from "#python/text/words";
import { formatType, writtenType } from "../types/format";
import { optionalOf } from "../types/relations";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";
import { annotateFix } from "./edits";

interface Change {
  readonly name: string;
  readonly before: Type;
  readonly after: Type;
  readonly declaration: Span;
  /** The declaration is a plain `name = value`. */
  readonly canAnnotate: boolean;
}

export const variableTypeChanged = defineDiagnostic<Change>({
  code: "variable-type-changed",
  severity: "error",
  message: ({ name, before, after }) =>
    `'${name}' is ${formatType(before)} outside this block, so it cannot be given ${formatType(after)} inside it.`,
  related: ({ name, before, declaration }) => [
    { span: declaration, message: `'${name}' became ${formatType(before)} here` },
  ],
  fix: ({ before, after, declaration, canAnnotate }) => {
    const present = before.kind === "None" ? after : after.kind === "None" ? before : undefined;
    const annotation = canAnnotate && present && writtenType(optionalOf(present));
    return annotation ? annotateFix(declaration, annotation) : undefined;
  },
  explanation:
    "Inside a branch or a loop, a variable keeps the type that it has outside. One that starts as None needs an " +
    "Optional annotation, and a sum of floats must start from `0.0`.",
  wrong: "def f(x, flag: bool):\n    best = None\n    if flag:\n        best = x\n    return best",
  right:
    "def f(x, flag: bool):\n    best: Optional[Tensor] = None\n    if flag:\n        best = x\n    return best",
});

export const annotationMismatch = defineDiagnostic<{ wanted: Type; actual: string }>({
  code: "annotation-mismatch",
  severity: "error",
  message: ({ wanted, actual }) => `The declared type is ${formatType(wanted)}, but this is ${actual}.`,
  explanation:
    "An annotation is checked and converts nothing: an int is not a float, and a List[int] is not a List[float].",
  wrong: "def f():\n    scale: float = 1\n    return scale",
  right: "def f():\n    scale: float = 1.0\n    return scale",
});

export const invalidAssignment = defineDiagnostic<{ problem: string }>({
  code: "invalid-assignment",
  severity: "error",
  message: ({ problem }) => problem,
  explanation:
    "Some assignments that Python allows have no meaning here: to an item of a tuple or a slice of a list, " +
    "of a function or a module to a variable of an outer block, or with a second annotation in an inner block.",
  wrong: "def f(n: int, flag: bool):\n    if flag:\n        n: int = 1\n    return n",
  right: "def f(n: int, flag: bool):\n    if flag:\n        n = 1\n    return n",
});

export const unpackCount = defineDiagnostic<{ wanted: string; actual: number }>({
  code: "unpack-count",
  severity: "error",
  message: ({ wanted, actual }) => `This unpacks ${counted(actual, "value")} into ${wanted}.`,
  explanation: "A tuple's length is part of its type, so the number of targets is checked while compiling.",
  wrong: "def f(t: Tuple[int, int, int]):\n    a, b = t\n    return a + b",
  right: "def f(t: Tuple[int, int, int]):\n    a, b, _ = t\n    return a + b",
});
