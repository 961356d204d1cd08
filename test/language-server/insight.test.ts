import { execFileSync } from "node:child_process";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Diagram } from "#graph-viewer/diagram/diagram";
import { heatOf } from "#graph-viewer/diagram/heat";
import { makeWorkspace, SCONCE } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace({
  "save.py": `import torch
class M(torch.nn.Module):
    def __init__(self, fill, form):
        super().__init__()
        self.weight = torch.nn.Parameter(torch.full((2,), fill))
        self.form = form
    form: torch.jit.Final[int]
    def forward(self, x):
        y = x * self.weight
        if self.form == 0:
            return y - x
        elif self.form == 1:
            return x - y
        else:
            return y + x
for name, fill, form in [("base", 1.0, 0), ("tuned", 1.25, 0), ("swapped", 1.0, 1), ("other", 1.0, 2)]:
    torch.jit.script(M(fill, form)).save(name + ".pt")
`,
});
let client: TestClient;
beforeAll(async () => void (client = await new TestClient(workspace.root).start()));
afterAll(() => client.stop().then(workspace.remove));

async function valuesOf(lines: string[], input: string) {
  await client.write("f.py", scripted("def f(x):", ...lines.map((line) => `    ${line}`)));
  return new Diagram(
    await client.result(client.model("f.py", "f"), { name: "values", stage: "inlined", inputs: [input] }),
  );
}

test("a value is summarised as it was before a later write changed it", async () => {
  const { values, view } = await valuesOf(
    ["y = x * 2", "return y.zero_()"],
    "torch.tensor([[0., 1.], [2., 5.]])",
  );
  const { finite, zeros, slice } = values.get("%y")?.observed?.tensor ?? {};
  expect(finite).toMatchObject({ min: 0, max: 10, mean: 4, deviation: Math.sqrt(14) });
  expect(finite?.histogram.flatMap((count, bin) => (count > 0 ? [bin] : []))).toEqual([0, 6, 12, 31]);
  expect(zeros).toBe(1);
  expect(slice).toEqual({
    index: "[:, :]",
    corner: [
      ["0", "2"],
      ["4", "10"],
    ],
    image: ["07", "ez"],
  });
  expect(view.problems).toEqual([]);
});

test("the first infinity and the first NaN are found in a later trip of a loop", async () => {
  const { view } = await valuesOf(
    ["for i in range(5):", "    y = x / (3 - i)", "    x = x + y.sin()", "return x"],
    "torch.ones(2)",
  );
  expect(view.problems.map(({ message, source }) => [message, source?.line])).toEqual([
    ["The first infinity comes out of aten::div.", 7],
    ["The first NaN comes out of aten::sin.", 8],
  ]);
});

test("a run that fails keeps the values before the fault", async () => {
  const { values, view } = await valuesOf(["y = x + 1", "return y @ y"], "torch.ones(2, 3)");
  expect(values.get("%y")?.observed?.tensor?.finite?.max).toBe(2);
  expect(view.problems).toMatchObject([
    { nodeId: "/aten::matmul#0", message: expect.stringMatching(/^The run stopped here/) },
  ]);
});

test("weight folding removes each batch norm of ResNet-18", async () => {
  await client.write("resnet.py");
  const passes = await client.result(client.model("resnet.py", "ResNet18"), { name: "passes" });
  const { lines = [] } = passes.find(({ name }) => name === "weight folding") ?? {};
  expect(
    lines.filter(({ change, text }) => change === "removed" && text.includes("aten::batch_norm")),
  ).toHaveLength(20);
});

test("each convolution of ResNet-18 finds its time in the profile", async () => {
  await client.write("resnet.py");
  const [model, inputs] = [client.model("resnet.py", "ResNet18"), ["torch.ones(1, 3, 32, 32)"]];
  const { profile = { steps: [] } } = await client.result(model, { name: "bench", inputs, profile: true });
  const diagram = new Diagram(await client.result(model, { name: "graph", stage: "fused", inputs }));
  const timed = [...heatOf(diagram, profile).milliseconds.keys()];
  expect(timed.filter(({ title }) => title.startsWith("conv2d"))).toHaveLength(20);
});

test("the reader of a list is drawn after the loop that fills it", async () => {
  await client.write("recurrent.py");
  const diagram = new Diagram(
    await client.result(client.model("recurrent.py", "LeakyRecurrence"), { name: "graph", stage: "fused" }),
  );
  expect(diagram.wiring(diagram.root).wires.find(({ to }) => to?.title === "stack")?.from?.title).toBe(
    "loop",
  );
});

test("archives are compared by operators, connections and weights", async () => {
  execFileSync(process.execPath, [SCONCE, "run", "save.py"], { cwd: workspace.root });
  const against = (name: string) =>
    client.result(client.model("base.pt"), { name: "compare", other: client.model(name) });
  expect(await against("base.pt")).toEqual({ lines: [], isRewired: false, weights: [], equalWeights: 1 });
  expect(await against("tuned.pt")).toMatchObject({
    lines: [],
    weights: [{ name: "weight", largestGap: 0.25 }],
  });
  expect(await against("swapped.pt")).toMatchObject({ lines: [], isRewired: true });
  expect((await against("other.pt")).lines.map(({ change, text }) => `${change} ${text}`)).toEqual([
    "removed aten::sub(self=…, other=…)",
    "added aten::add(self=…, other=…)",
  ]);
});
