import path from "node:path";
import { expect, test } from "vitest";
import { verify } from "#runtime/verify/verify";
import { ARCHIVES } from "../../studio/processes";
import { inject, quiet, useWorkspace } from "./support";

const { call, shrink } = useWorkspace();

const verdicts = ({ forms }) => Object.fromEntries(forms.map(({ form, status }) => [form, status]));
const SOUND = {
  eager: "reference",
  scripted: "agrees",
  traced: "agrees",
  optimised: "agrees",
  saved: "agrees",
};

test("a model with random numbers and state agrees in every form, on several shapes", async () => {
  const text = `class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(nn.Conv1d(3, 4, 3), nn.BatchNorm1d(4), nn.Dropout())
        self.register_buffer("calls", torch.zeros(1))
    def forward(self, x):
        self.calls += 1
        return self.layers(x.relu_()) * self.calls
f = Net()`;
  const result = await verify(call(text, "torch.randn(2, 3, 20)"), quiet);
  expect(verdicts(result)).toEqual(SOUND);
  expect([...new Set(result.trials)]).toEqual([
    "float32[2, 3, 20]",
    "float32[3, 3, 20]",
    "float32[2, 3, 11]",
  ]);
  expect(result.passed).toBe(true);
});

test("a size that a trace has fixed is found at its node", async () => {
  const text = "def f(x):\n    y = x.tanh()\n    return y / len(x)";
  const result = await verify(call(text, "torch.randn(2, 3)"), quiet);
  expect(verdicts(result)).toEqual({ ...SOUND, traced: "differs" });
  const traced = result.forms[2];
  expect(result.trials[traced.trial]).toBe("float32[3, 3]");
  expect(traced).toMatchObject({
    largestError: expect.closeTo(0.5),
    firstNode: { kind: "aten::div", source: { line: 5 } },
  });
});

test("code that only scripting runs is found at its node", async () => {
  const text =
    "def f(x):\n    y = x.exp()\n    if torch.jit.is_scripting():\n        y = y.sin()\n    return y + 1";
  const { forms } = await verify(call(text, "torch.randn(4)"), quiet);
  expect(forms[1]).toMatchObject({ form: "scripted", status: "differs", firstNode: { kind: "aten::sin" } });
});

test("an injected fault is found at its node, and can be handed to the minifier", async () => {
  inject("accuracy:tanh");
  const request = call("def f(x):\n    return (x * 2).tanh().exp()", "torch.randn(4)");
  const result = await verify(request, quiet);
  expect(verdicts(result)).toEqual({ ...SOUND, optimised: "differs" });
  const { firstNode, minify } = result.forms[3];
  expect(firstNode.kind).toBe("aten::tanh");
  expect((await shrink({ ...request, ...minify })).size).toMatchObject({ before: 3, after: 1 });
});

test("float64 tells rounding from a fault", async () => {
  const text = `def f(x):
    if torch.jit.is_scripting():
        return (x + 1e4) - 1e4
    else:
        return (x - 3e4) + 3e4`;
  const result = await verify({ ...call(text, "torch.rand(50)"), ways: ["eager", "scripted"] }, quiet);
  expect(result.forms[1]).toMatchObject({
    status: "rounding",
    detail: expect.stringMatching(/Against float64/),
  });
  expect(result.forms[1].largestError).toBeGreaterThan(1e-4);
  expect(result.passed).toBe(true);
});

test("a NaN from the given inputs fails, and forms that a model lacks are skipped", async () => {
  const nan = await verify(call("def f(x):\n    return (x - 2).sqrt() + 1", "torch.ones(2)"), quiet);
  expect(nan).toMatchObject({
    passed: false,
    forms: [{ status: "fails", firstNode: { kind: "aten::sqrt" } }],
  });
  const model = { kind: "archive", path: path.join(ARCHIVES, "traced.pt") } as const;
  const archive = await verify(
    { model, inputs: { kind: "expressions", expressions: ["torch.ones(3, 2)"] } },
    quiet,
  );
  expect(verdicts(archive)).toEqual({ ...SOUND, scripted: "reference", eager: "skipped", traced: "skipped" });
});

test.each([
  ["relu", /KIND:OPERATOR/],
  ["accuracy:rellu", /no operator aten::rellu/],
])("a wrong fault to inject is named: %s", async (fault, message) => {
  inject(fault);
  await expect(verify(call("def f(x):\n    return x", "torch.ones(1)"), quiet)).rejects.toThrow(message);
});
