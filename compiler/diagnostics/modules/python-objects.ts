// Python objects that scripted code names, and cannot use.
import type { Span } from "#python/source";
import { defineDiagnostic, type Related } from "../diagnostic";

const definition = ({ definedAt }: { definedAt?: Span }): Related[] =>
  definedAt ? [{ span: definedAt, message: "defined here" }] : [];

export const cannotScript = defineDiagnostic<{ what: string; hint: string; definedAt?: Span }>({
  code: "cannot-script",
  severity: "error",
  message: ({ what, hint }) => `TorchScript cannot compile ${what}. ${hint}`,
  related: definition,
  explanation:
    "TorchScript compiles functions written with `def`, plain classes, and finished instances of `nn.Module`. " +
    "It does not compile lambdas, module classes, or the standard library beyond `math`.",
  wrong: "class Net(nn.Module):\n    def forward(self, x):\n        return x\n\ntorch.jit.script(Net)",
  right: "class Net(nn.Module):\n    def forward(self, x):\n        return x\n\ntorch.jit.script(Net())",
});

export const unsupportedClass = defineDiagnostic<{ name: string; problem: string; definedAt?: Span }>({
  code: "unsupported-class",
  severity: "error",
  message: ({ name, problem }) => `TorchScript cannot use '${name}': ${problem}.`,
  related: definition,
  explanation:
    "A script class has no base class. An enum's values are all ints, all floats or all strings. A named tuple's " +
    "fields have TorchScript types and no tensor defaults. A dataclass is scripted by its own decorator, is not " +
    "frozen, and has no `default_factory`.",
  wrong:
    'from enum import Enum\n\nclass Fill(Enum):\n    OFF = 0\n    WRAP = "wrap"\n\ndef f(fill: Fill):\n    return fill.name',
  right:
    'from enum import Enum\n\nclass Fill(Enum):\n    OFF = "off"\n    WRAP = "wrap"\n\ndef f(fill: Fill):\n    return fill.name',
});

export const capturedValue = defineDiagnostic<{ typeName: string; literal: string | undefined }>({
  code: "captured-value",
  severity: "error",
  message: ({ typeName }) =>
    `Scripted code cannot read this Python '${typeName}' from outside the function. ` +
    "Pass it as an argument or a default, or make it an attribute of the module.",
  fix: ({ literal }, span) =>
    literal === undefined
      ? undefined
      : { title: `Write ${literal} here`, safety: "unsafe", edits: [{ span, text: literal }] },
  explanation:
    "A scripted function can name functions, classes and modules from outside itself, but not data: no global " +
    "number, tuple or tensor. An attribute of an imported module, such as `math.pi`, does count as a constant.",
  wrong: "GAIN = 2.0\n\ndef f(x):\n    return x * GAIN",
  right: "GAIN = 2.0\n\ndef f(x, gain: float = GAIN):\n    return x * gain",
});

export const hiddenByDecorator = defineDiagnostic<{ name: string; wrapped: string }>({
  code: "hidden-by-decorator",
  severity: "error",
  message: ({ name, wrapped }) =>
    `'${name}' is not visible here: TorchScript compiles '${wrapped}' with the globals of the decorator that wraps it. ` +
    "Remove the decorator; for no_grad, use a 'with' block.",
  explanation:
    "Given a function that a decorator wrapped, TorchScript compiles the original's source and drops the wrapper, " +
    "yet looks names up in the wrapper's file.",
  wrong: "@torch.no_grad()\ndef f(x):\n    return torch.relu(x)",
  right: "def f(x):\n    with torch.no_grad():\n        y = torch.relu(x)\n    return y",
});
