// Where `torch.compile` cannot keep code in one graph.
import { defineDiagnostic, type Related } from "./diagnostic";

export interface BreakCause {
  /** Follows the name of what was called, unless it is a whole sentence. */
  readonly reason: string;
  readonly cure: string;
}

const MOVE_OUT = "Move it out of the compiled code.";

export const BREAK_CAUSES = {
  branch: {
    reason: "This branches on the value of a tensor.",
    cure: "Use torch.where, or torch.cond for costly branches.",
  },
  value: {
    reason: "takes a tensor's values into Python.",
    cure: "Keep the value a tensor, or read it outside the compiled code.",
  },
  shape: {
    reason: "gives a tensor whose shape depends on values.",
    cure: "Keep the shape fixed, as with a mask and torch.where.",
  },
  text: { reason: "This turns a tensor into text.", cure: MOVE_OUT },
  outside: {
    reason: "reaches outside the program.",
    cure: "Move it out of the compiled code, or put it under 'if not torch.compiler.is_compiling()'.",
  },
  random: { reason: "draws from Python's generator.", cure: "Draw with torch, or pass the number in." },
  state: { reason: "changes PyTorch's own state.", cure: MOVE_OUT },
  parameter: { reason: "This makes a parameter.", cure: "Build layers in __init__." },
  copy: { reason: "This copies a tensor as an object.", cure: "Use .clone()." },
  recurrent: {
    reason: "Recurrent layers are not captured.",
    cure: "Compile the code around the layer, or write the loop with a cell.",
  },
  scripted: { reason: "A call of a scripted module is not captured.", cure: "Call the original module." },
  disabled: {
    reason: "is marked with torch.compiler.disable.",
    cure: "Remove the mark, if it can be captured.",
  },
  asked: { reason: "The code asks for a break here.", cure: "Remove the call once it has served." },
} as const satisfies Record<string, BreakCause>;

interface BreakFacts extends BreakCause {
  /** The functions that run uncompiled as a whole, since they cannot resume there. */
  readonly skipped: readonly string[];
  readonly related: readonly Related[];
}

export const skipNote = (skipped: readonly string[]): string =>
  skipped.length === 0
    ? ""
    : ` It lies in a loop, a try or a with, so all of ${new Intl.ListFormat("en").format(skipped)} runs uncompiled.`;

const compiled = (options: string, result: string): string =>
  `@torch.compile${options}\ndef fold(x: Tensor):\n    return ${result}`;
const BRANCH = "x * 2 if x.sum() > 0 else x";
const CHOICE = "torch.where(x.sum() > 0, x * 2, x)";

export const graphBreak = defineDiagnostic<BreakFacts>({
  code: "graph-break",
  severity: "information",
  message: ({ reason, cure, skipped }) => `Graph break. ${reason}${skipNote(skipped)} ${cure}`,
  related: ({ related }) => related,
  explanation:
    "`torch.compile` ends its graph here, runs this in Python and starts another graph. The result is right, but " +
    "nothing is fused across the break.",
  wrong: compiled("", BRANCH),
  right: compiled("", CHOICE),
});

export const fullgraphBreak = defineDiagnostic<BreakFacts>({
  code: "fullgraph-break",
  severity: "warning",
  message: ({ reason, cure }) => `With fullgraph=True, torch.compile raises here. ${reason} ${cure}`,
  related: ({ related }) => related,
  explanation: "`fullgraph=True` turns a graph break into an exception, at the first call.",
  wrong: compiled("(fullgraph=True)", BRANCH),
  right: compiled("(fullgraph=True)", CHOICE),
});
