import type { Span } from "#python/source";
import { formatType, writtenType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";
import { annotateFix } from "./edits";

export const untypedEmptyContainer = defineDiagnostic<{
  literal: Span;
  target?: Span;
  assumed: Type;
  wanted: Type;
}>({
  code: "untyped-empty-container",
  severity: "error",
  message: ({ assumed, wanted }) =>
    `An empty ${assumed.kind.toLowerCase()} without an annotation is ${formatType(assumed)}, ` +
    `but this use needs ${formatType(wanted)}.`,
  related: ({ literal }) => [{ span: literal, message: "created without a type" }],
  cause: ({ literal }) => literal,
  fix: ({ target, wanted }) => {
    const annotation = writtenType(wanted);
    return target && annotation ? annotateFix(target, annotation) : undefined;
  },
  explanation:
    "`[]` is a List[Tensor] and `{}` is a Dict[str, Tensor]. Later uses do not change that; an annotation does.",
  wrong: "def f(x):\n    sizes = []\n    sizes.append(x.dim())\n    return sizes",
  right: "def f(x):\n    sizes: List[int] = []\n    sizes.append(x.dim())\n    return sizes",
});

export const dictKey = defineDiagnostic<{ type: Type; earlier?: Type }>({
  code: "dict-key",
  severity: "error",
  message: ({ type, earlier }) =>
    earlier
      ? `The keys of a dict have one type, but this is ${formatType(type)} and an earlier one is ${formatType(earlier)}.`
      : `${formatType(type)} cannot be the key of a dict.`,
  explanation: "The keys of a dict are all of one type: str, int, float, complex, bool, Tensor or a device.",
  wrong: "def f(x):\n    return {(0, 1): x}",
  right: 'def f(x):\n    return {"0,1": x}',
});

export const invalidIndex = defineDiagnostic<{ problem: string }>({
  code: "invalid-index",
  severity: "error",
  message: ({ problem }) => problem,
  explanation:
    "A tensor is indexed by ints, slices, None, lists, tensors and one `...`, with no list or tensor after the " +
    "`...`. Other types take a single index, and a tuple's must be an int within its length.",
  wrong: "def f(x):\n    return x[x.size(0) / 2]",
  right: "def f(x):\n    return x[x.size(0) // 2]",
});

export const resultNeedsType = defineDiagnostic<{ what: string; example: string }>({
  code: "result-needs-type",
  severity: "error",
  message: ({ what, example }) =>
    `The type of ${what} cannot be inferred. Assign it to a variable annotated as, say, ${example}.`,
  explanation:
    "What `tolist()` gives depends on the tensor's rank and dtype, which are not part of its type. " +
    "Declare it: int, float, complex or bool, inside one List for each dimension.",
  wrong: "def f(x):\n    sizes = x.tolist()\n    return sizes",
  right: "def f(x):\n    sizes: List[int] = x.tolist()\n    return sizes",
});
