import { defineDiagnostic } from "./diagnostic";

export const unsupportedUse = defineDiagnostic<{ what: string; use: string; hint?: string }>({
  code: "unsupported-use",
  severity: "error",
  message: ({ what, use, hint }) =>
    `TorchScript cannot ${use.replace("%", () => what)}.${hint ? ` ${hint}` : ""}`,
  explanation:
    "Functions, classes, Python modules and other Python objects exist only while compiling, and each kind allows " +
    "few uses. Likewise only some types can be called, indexed, unpacked or looped over.",
  wrong: "def f(n: int):\n    return [i for i in n]",
  right: "def f(n: int):\n    return [i for i in range(n)]",
});
