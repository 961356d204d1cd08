import { defineDiagnostic } from "../diagnostic";

const example = (inputs: string): string =>
  `def halve(module, ${inputs}, output):\n    return output / 2\n\n` +
  "layer = nn.Tanh()\nlayer.register_forward_hook(halve)\ntorch.jit.script(layer)";

export const hookSignature = defineDiagnostic<{ name: string; problem: string }>({
  code: "hook-signature",
  severity: "error",
  message: ({ name, problem }) => `The hook '${name}' ${problem}.`,
  explanation:
    "A hook takes the module, a tuple of the types that `forward` takes and, unless it is a pre-hook, the output. " +
    "A pre-hook declares its result: None, that tuple, or the tuple's only item.",
  wrong: example("inputs"),
  right: example("inputs: Tuple[Tensor]"),
});
