import { expect, test } from "vitest";
import { applyFix, checkText, dedent, statuses } from "./support";

const fn = (parameters, body) => `@torch.jit.script\ndef f(${parameters}):\n    ${body.join("\n    ")}\n`;
const net = (init, forward, members = "") =>
  dedent(`
    class Net(nn.Module):
        def __init__(self):
            super().__init__()
            ${init}

        def forward(self, x):
            ${forward.join("\n            ")}
  `) + `${members}\nnet = torch.jit.script(Net())\n`;

test.each([
  ["Annotate as int", fn("x, dim=1", ["return x.sum(dim)"])],
  ["Annotate as float", `def g(x, by):\n    return x * by\n\n${fn("x", ["return g(x, 0.5)"])}`],
  ["Annotate as List[int]", fn("x", ["sizes = []", "sizes.append(x.dim())", "return sizes"])],
  ["Annotate as Dict[str, int]", fn("x", ["sizes = {}", "sizes['rank'] = x.dim()", "return sizes"])],
  ["Annotate as Optional[Tensor]", `def g(x, mask=None):\n    return x\n\n${fn("x", ["return g(x)"])}`],
  [
    "Annotate as Optional[Tensor]",
    fn("x", ["best = None", "for row in x:", "    best = row", "return best"]),
  ],
  ["Change the type to Optional[int]", fn("x, dim: int = None", ["return x.argmax(dim)"])],
  ["Assert that 'n' is not None", fn("n: 'int | None'", ["return n + 1"])],
  ["Change to 'sigmoid'", fn("x", ["return torch.sigmod(x)"])],
  ["Change to 'transpose'", fn("x", ["return x.tranpose(0, 1)"])],
  ["Change to 'keepdim'", fn("x", ["return x.sum(0, kepdim=True)"])],
  ["Change to 'total'", fn("x", ["total = x.sum()", "return totl"])],
  ["Change to 'relu'", fn("x", ["return torch.ops.aten.rleu(x)"])],
  ["Write 2.0 here", `GAIN = 2.0\n${fn("x", ["return x * GAIN"])}`],
  [
    "Wrap in nn.ModuleList",
    net("self.steps = [nn.ReLU()]", ["for step in self.steps:", "    x = step(x)", "return x"]),
  ],
  ["Wrap in nn.ModuleDict", net("self.steps = {'a': nn.ReLU()}", ["return self.steps['a'](x)"])],
  [
    "Declare 'seen: list[int]' in the class",
    net("self.seen: list[int] = []", ["self.seen.append(1)", "return x"]),
  ],
  [
    "Declare 'gated: torch.jit.Final[bool]' in the class",
    net("self.gated = False", ["if self.gated:", "    x = self.gate(x)", "return x"]),
  ],
  [
    "Declare 'both: torch.jit.Final[bool]' in the class",
    net("self.both = False", ["if self.both:", "    return x, x", "return x"]),
  ],
  [
    "Declare 'at: torch.jit.Final[int]' in the class",
    net("self.at, self.steps = 0, nn.ModuleList([nn.ReLU()])", ["return self.steps[self.at](x)"]),
  ],
  [
    "Mark 'plot' as unused, so that it is not compiled",
    `def plot(x) -> None:\n    import pylab\n\n${fn("x", ["if x.dim() > 9:", "    plot(x)", "return x"])}`,
  ],
  [
    "Export 'predict'",
    `${net("pass", ["return x"], "\n    def predict(self, x):\n        return x\n")}net.predict(torch.ones(1))\n`,
  ],
])("%s leaves a file that is accepted", (title, source) => {
  const text = `import torch\nfrom torch import nn\n\n${source}`;
  const fixes = checkText(text).diagnostics.flatMap((diagnostic) => diagnostic.fixes);
  expect(fixes.map((fix) => fix.title)).toContain(title);
  const report = checkText(
    applyFix(
      text,
      fixes.find((fix) => fix.title === title),
    ),
  );
  expect(report.diagnostics).toEqual([]);
  expect(statuses(report)).toEqual(["ok"]);
});
