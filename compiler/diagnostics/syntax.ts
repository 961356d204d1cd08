import { defineDiagnostic } from "./diagnostic";

export const invalidSyntax = defineDiagnostic<{ message: string }>({
  code: "invalid-syntax",
  severity: "error",
  message: ({ message }) => `This is not valid Python: ${message.replace(/\.$/, "")}.`,
  explanation: "Python itself cannot read the file, so nothing in it is checked until this is mended.",
  wrong: "def f(x):\n    return (x + 1",
  right: "def f(x):\n    return x + 1",
});

export const unsupportedSyntax = defineDiagnostic<{ what: string; hint?: string }>({
  code: "unsupported-syntax",
  severity: "error",
  message: ({ what, hint }) => `TorchScript does not have ${what}.${hint ? ` ${hint}` : ""}`,
  explanation:
    "TorchScript is a subset of Python. The whole function must keep to it, even branches that are never " +
    "compiled. Move other code to a function marked `@torch.jit.unused` or `@torch.jit.ignore`.",
  wrong: "def f(n: int):\n    return n in {1, 2}",
  right: "def f(n: int):\n    return n in [1, 2]",
});

export const badTypeComment = defineDiagnostic<{ problem: string }>({
  code: "type-comment",
  severity: "error",
  message: ({ problem }) => problem,
  explanation:
    "PyTorch takes any `# type:` inside a function for the function's signature, except a plain " +
    "`# type: ignore` or `# type: ignore[one-code]` that ends its line. Annotations are the safer way.",
  wrong: "def f(x):\n    sizes = [1]  # type: List[int]\n    return x.view(sizes)",
  right: "def f(x):\n    sizes: List[int] = [1]\n    return x.view(sizes)",
});

export const constantRequired = defineDiagnostic<{ what: string }>({
  code: "constant-required",
  severity: "error",
  message: ({ what }) => `${what} must be a literal, because it decides a type.`,
  explanation:
    "Some values choose what is compiled: an index into a tuple of mixed types, the bounds of a tuple's slice, " +
    "the name given to `getattr`, a flag such as `return_indices`. A variable will not do, even if it never changes.",
  wrong: "def f(pair: Tuple[int, str]):\n    i = 0\n    return pair[i]",
  right: "def f(pair: Tuple[int, str]):\n    return pair[0]",
});
