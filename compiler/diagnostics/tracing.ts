// What a trace gets wrong in silence, and what it refuses.
import { defineDiagnostic } from "./diagnostic";

const traced = (body: string): string => `def fold(x):\n    ${body}\n\ntorch.jit.trace(fold, torch.ones(3))`;

export type Dependence = "values" | "size";

export const traceBakesBranch = defineDiagnostic<{ on: Dependence }>({
  code: "trace-bakes-branch",
  severity: "warning",
  message: ({ on }) =>
    `This tests the ${on} of a tensor, and the trace keeps only the way that the example takes. Script this part.`,
  explanation:
    "A trace records the operators that ran, and no `if` or `while`. Use `torch.where`, or move the branch into a " +
    "function that is scripted, which the trace then calls.",
  wrong: traced("return x * 2 if x.sum() > 0 else x"),
  right: traced("return torch.where(x.sum() > 0, x * 2, x)"),
});

export const traceBakesNumber = defineDiagnostic<{ on: Dependence }>({
  code: "trace-bakes-number",
  severity: "warning",
  message: ({ on }) =>
    `This takes the ${on} of a tensor into Python, so the trace keeps the example's for every input.`,
  explanation:
    "`item`, `tolist`, `int`, `len`, `range` and iteration give Python values, which a trace records as constants. " +
    "Keep the value a tensor: `x.size(0)` is traced, and `len(x)` is not.",
  wrong: traced("return x.sum() / len(x)"),
  right: traced("return x.sum() / x.size(0)"),
});

const tracingDropout = (mode: string): string => `torch.jit.trace(nn.Dropout()${mode}, torch.ones(3))`;

export const traceBakesMode = defineDiagnostic<{ operator: string }>({
  code: "trace-bakes-mode",
  severity: "warning",
  message: ({ operator }) =>
    `This traces '${operator}' in training mode, and .eval() on the trace will not change that. Call .eval() first.`,
  explanation: "A trace holds each layer's `training` flag as a constant.",
  wrong: tracingDropout(""),
  right: tracingDropout(".eval()"),
});

export const untraceableValue = defineDiagnostic<{ problem: string }>({
  code: "untraceable-value",
  severity: "error",
  message: ({ problem }) => `This cannot be traced: ${problem}.`,
  explanation:
    "A trace takes and gives tensors, and tuples, lists and dicts of them. A dict result needs `strict=False`. " +
    "A parameter or scripted module that it uses must belong to the module that is traced.",
  wrong: traced("return x.dim()"),
  right: traced("return x.sum()"),
});
