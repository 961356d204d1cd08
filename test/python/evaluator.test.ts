import path from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "#runtime/session/program";
import { check, codes, statuses } from "../analysis/support";

async function run(name) {
  const printed = { stdout: "", stderr: "" };
  const code = await runProgram({ path: path.join(import.meta.dirname, name), argv: [] }, (event) => {
    if (event.kind === "output") printed[event.stream] += event.text;
  });
  return { code, stderr: printed.stderr, passed: printed.stdout.trim().replaceAll("\n", " ") };
}

test.each([
  ["CPython", "semantics.py", "numbers text scopes classes generators exceptions records library"],
  ["PyTorch", "shipping.py", "comparing loading timing hooking sharing seeding inspecting defining"],
])("the evaluator does what %s does", async (_, name, passed) => {
  expect(await run(name)).toEqual({ code: 0, stderr: "", passed });
});

test("a check reads no data, repeats no timed call, and gets past what it cannot compare", () => {
  const report = check(`
    import timeit
    from torch.utils.data import DataLoader, Dataset

    class Endless(Dataset):
        def __init__(self):
            while True:
                pass

    model = torch.jit.script(nn.Linear(2, 2))
    for batch in DataLoader(Endless(), batch_size=8):
        torch.testing.assert_close(model(batch), batch)
    timeit.timeit(lambda: model(torch.ones(2)), number=10**9)
    model.define("def twice(self, x):\\n    return self.forward(x) * 2\\n")
    model.twice(torch.ones(2))
    torch.jit.script(nn.ReLU())
  `);
  expect([statuses(report), codes(report)]).toEqual([["ok", "ok"], []]);
});
