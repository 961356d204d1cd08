import { formatType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";

const tally = (init: string, method: string): string =>
  `@torch.jit.script\nclass Tally:\n    def __init__(self):\n        ${init}\n\n    def update(self):\n        ${method}`;

export const attributeType = defineDiagnostic<{ name: string; wanted: Type; actual: Type }>({
  code: "attribute-type",
  severity: "error",
  message: ({ name, wanted, actual }) =>
    `The attribute '${name}' is ${formatType(wanted)}, so it cannot be given ${formatType(actual)}.` +
    (wanted.kind === "None" ? ` Declare it as Optional[${formatType(actual)}].` : ""),
  explanation:
    "An attribute keeps the type of its first value. In a script class, start an Optional one with " +
    "`torch.jit.annotate(Optional[T], None)`; in a module, annotate it in the class body.",
  wrong: tally("self.count = 0", "self.count = self.count / 2"),
  right: tally("self.count = 0.0", "self.count = self.count / 2"),
});

export const attributeNotSettable = defineDiagnostic<{ name: string; reason: string }>({
  code: "attribute-not-settable",
  severity: "error",
  message: ({ name, reason }) => `'${name}' cannot be set here: ${reason}.`,
  explanation:
    "An object's attributes are those that `__init__` assigns outside any branch or loop. Constants, properties " +
    "without a setter, and the attributes of tensors and named tuples are read-only.",
  wrong: tally("self.count = 0", "self.done = True"),
  right: tally("self.done = False", "self.done = True"),
});

export const invalidClass = defineDiagnostic<{ problem: string }>({
  code: "invalid-class",
  severity: "error",
  message: ({ problem }) => problem,
  explanation:
    "A script class needs its own `__init__`, which returns nothing, and every method takes `self`. " +
    "The methods of an interface declare their result, and have only `pass` for a body.",
  wrong: "@torch.jit.interface\nclass Step:\n    def apply(self, x: Tensor) -> Tensor:\n        return x",
  right: "@torch.jit.interface\nclass Step:\n    def apply(self, x: Tensor) -> Tensor:\n        pass",
});
