import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { loadArchive } from "#runtime/archive/load";
import { exportModel } from "#runtime/export/export";
import { tensor, values } from "../../compiler/operators/support";
import { fixture, run, temporaryFolder } from "./helpers";

async function exported(model, more = {}) {
  const output = path.join(temporaryFolder(), "out.pt");
  await exportModel({ model, target: "torchscript", output, ...more }, () => undefined);
  return output;
}

function source(text) {
  const file = path.join(temporaryFolder(), "net.py");
  writeFileSync(file, `import torch\nfrom torch import nn\n${text}`);
  return { kind: "expression", path: file, expression: "model" };
}

test("an archive keeps its extra files", async () => {
  const { extraFiles } = loadArchive(await exported({ kind: "archive", path: fixture("sampler.pt") }));
  expect(Buffer.from(extraFiles.get("labels.txt")).toString()).toBe("cat\ndog");
});

test("a model from source has the weights that its file gave it", async () => {
  const model = source("model = nn.Linear(5000, 1, bias=False)\nnn.init.constant_(model.weight, 0.5)");
  expect(values(run(await exported(model), tensor(new Array(5000).fill(1))))).toEqual([2500]);
});

test("a container that is indexed through an interface can be read back", async () => {
  const model = source(`
@torch.jit.interface
class Step(nn.Module):
    def forward(self, input: torch.Tensor) -> torch.Tensor:
        pass

class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.steps = nn.ModuleList([nn.Identity(), nn.ReLU()])

    def forward(self, x, index: int):
        step: Step = self.steps[index]
        return step.forward(x)

model = Net()`);
  const file = await exported(model);
  expect([0n, 1n].map((index) => values(run(file, tensor([-1]), index)))).toEqual([[-1], [0]]);
});

test("a target that needs inputs says so, and nothing is written", async () => {
  const output = path.join(temporaryFolder(), "out.nnapi");
  await expect(
    exported({ kind: "archive", path: fixture("sampler.pt") }, { target: "nnapi", output }),
  ).rejects.toThrow("Give --input or --inputs");
  expect(existsSync(output)).toBe(false);
});
