// What compiles, but misleads.
import type { Span } from "#python/source";
import type { FunctionDef } from "#python/syntax/tree";
import { defineDiagnostic, type Related } from "../diagnostic";
import { insertLineBefore } from "../edits";

const logging = (mark: string, call: string): string =>
  `@torch.jit.${mark}\ndef log(x) -> None:\n    print(x.tolist())\n\ndef f(x):\n${call}\n    return x`;

export const callsPython = defineDiagnostic<{ name: string }>({
  code: "calls-python",
  severity: "warning",
  message: ({ name }) => `'${name}' stays Python, so code that calls it runs but cannot be saved.`,
  explanation:
    "A call to a function marked `torch.jit.ignore`, to an autograd function or to a global layer goes back to " +
    "Python, and `torch.jit.save` refuses it. Mark the function `torch.jit.unused` if deployed code never calls it.",
  wrong: logging("ignore", "    log(x)"),
  right: logging("unused", "    if not torch.jit.is_scripting():\n        log(x)"),
});

const redefining = (later: string): string =>
  `def gain(x):\n    return x * 2\n\n@torch.jit.script\ndef f(x):\n    return gain(x)\n\ndef ${later}(x):\n    return x * 3`;

export const staleCapture = defineDiagnostic<{ name: string }>({
  code: "stale-capture",
  severity: "warning",
  message: ({ name }) =>
    `'${name}' is read once, when this is scripted. The file changes it later, and scripted code will not see that.`,
  explanation:
    "Functions, and constants of imported modules, are written into the graph as they are when it is compiled.",
  wrong: redefining("gain"),
  right: redefining("stronger_gain"),
});

const saving = (mode: string): string =>
  `net = torch.jit.script(nn.Sequential(nn.Linear(4, 4), nn.Dropout())${mode})\nnet.save("net.pt")`;

export const savedInTraining = defineDiagnostic<{ name: string; layer: string }>({
  code: "saved-in-training",
  severity: "warning",
  message: ({ name, layer }) =>
    `'${name}' is saved in training mode, in which its ${layer} behaves differently. Call .eval() first.`,
  explanation:
    "An archive keeps each module's `training` flag, so dropout stays on, and batch norm keeps learning, wherever it is loaded.",
  wrong: saving(""),
  right: saving(".eval()"),
});

const predicting = (mark: string): string =>
  `class Net(nn.Module):\n    def forward(self, x):\n        return x\n\n${mark}    def predict(self, x):\n        return self.forward(x).argmax()\n\ntorch.jit.script(Net()).predict(torch.ones(3))`;

export const notExported = defineDiagnostic<{ definition: FunctionDef }>({
  code: "not-exported",
  severity: "warning",
  message: ({ definition }) =>
    `The scripted module has no '${definition.name}': forward does not call it, and it is not exported.`,
  related: ({ definition }) => [{ span: definition.nameSpan, message: "defined here" }],
  fix: ({ definition }) => ({
    title: `Export '${definition.name}'`,
    safety: "safe",
    edits: [insertLineBefore(definition, "@torch.jit.export")],
  }),
  explanation:
    "Scripting keeps `forward`, the methods marked `torch.jit.export`, and those that they call. Using any other raises AttributeError.",
  wrong: predicting(""),
  right: predicting("    @torch.jit.export\n"),
});

const multiplying = (rows: number): string =>
  `@torch.jit.script\ndef f(x, y):\n    return x @ y\n\nf(torch.ones(2, 3), torch.ones(${rows}, 5))`;

export const shapeMismatch = defineDiagnostic<{ problem: string; origins: readonly Related[] }>({
  code: "shape-mismatch",
  severity: "warning",
  message: ({ problem }) => `This fails on the inputs that the file gives it: ${problem.replace(/\.$/, "")}.`,
  related: ({ origins }) => origins,
  explanation:
    "Where the file calls a scripted model, Sconce follows the shapes and dtypes of those arguments through the graph.",
  wrong: multiplying(4),
  right: multiplying(3),
});

export const undecidedTarget = defineDiagnostic<{ name: string; reason: string; cause: Span | undefined }>({
  code: "undecided",
  severity: "information",
  message: ({ name, reason }) => `'${name}' could not be fully checked. ${reason}`,
  related: ({ cause }) => (cause ? [{ span: cause, message: "not known here" }] : []),
  explanation:
    "A check reads source files and nothing else, so a checkpoint, a required command-line argument or a compiled " +
    "extension gives an unknown value. Add a missing package's folder to the search paths, give the argument a " +
    "default, or check the class on its own with a `# sconce: Net(10)` comment above it.",
  wrong: 'torch.jit.script(torch.load("net.pt"))',
  right: 'net = nn.Linear(4, 2)\nnet.load_state_dict(torch.load("net.pt"))\ntorch.jit.script(net)',
});
