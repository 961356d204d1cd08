import { defineDiagnostic } from "../diagnostic";
import { moduleExample } from "./examples";

const init = "self.steps = nn.ModuleList([nn.ReLU(), nn.Tanh()])";

export const containerIndex = defineDiagnostic<{ problem: string; isVariable: boolean }>({
  code: "container-index",
  severity: "error",
  message: ({ problem, isVariable }) =>
    `This container ${problem}.${isVariable ? " To visit each item, loop over the container itself." : ""}`,
  explanation:
    "Each item of a ModuleList, Sequential or ModuleDict has its own type, so the compiler must know which one is " +
    "meant. An index may vary only if the result is assigned to a variable annotated with a `torch.jit.interface`.",
  wrong: moduleExample({
    init,
    forward: "for i in range(len(self.steps)):\n    x = self.steps[i](x)\nreturn x",
  }),
  right: moduleExample({ init, forward: "for step in self.steps:\n    x = step(x)\nreturn x" }),
});
