import { describe, expect, test } from "vitest";
import { check, codes, printed, statuses } from "./support";

describe("a trace", () => {
  test("follows sizes, and keeps the numbers that Python took", async () => {
    const lines = await printed(`
      def halves(x):
          return x[: x.size(0) // 2].view(-1, 1) * len(x)
      print(torch.jit.trace(halves, torch.ones(2))(torch.arange(6)).tolist())`);
    expect(lines).toEqual(["[[0], [2], [4]]"]);
  });

  test("tells one tensor apart as two inputs, and takes keywords", async () => {
    const lines = await printed(`
      def minus(a, b): return a - b
      one = torch.ones(1)
      print(torch.jit.trace(minus, example_kwarg_inputs={"b": one, "a": one})(one * 5, b=one).item())`);
    expect(lines).toEqual(["4.0"]);
  });

  test("keeps a scripted submodule's branch, through saving too", async () => {
    const lines = await printed(`
      import io
      class Sign(nn.Module):
          def forward(self, x):
              return (x, [x + 1]) if bool(x.sum() > 0) else (-x, [x - 1])
      class Net(nn.Module):
          def __init__(self):
              super().__init__()
              self.sign = torch.jit.script(Sign())
              self.gain = nn.Parameter(torch.tensor(10.0))
          def forward(self, x):
              size, (moved,) = self.sign(x)
              return size * self.gain + moved
      file = io.BytesIO()
      torch.jit.save(torch.jit.trace(Net(), torch.ones(1)), file)
      file.seek(0)
      print(torch.jit.load(file)(torch.tensor([-2.0])).item())`);
    expect(lines).toEqual(["17.0"]);
  });

  test("that differs on the inputs that check it is refused", async () => {
    const lines = await printed(`
      try:
          torch.jit.trace(lambda x: x + 1 if x.dim() > 1 else x * 2, torch.ones(2), check_inputs=[torch.ones(2, 2)])
      except torch.jit.TracingCheckError as error:
          print(error)`);
    expect(lines).toEqual(["Two traces of '_lambda' have different graphs."]);
  });
});

describe("checking a trace", () => {
  test("says nothing of assertions, or of values that no input decides", () => {
    const report = check(`
      def scaled(x):
          assert x.size(1) == 3
          return F.avg_pool1d(x, 2) * torch.tensor(2.0).item()
      torch.jit.trace(scaled, torch.randn(2, 3))`);
    expect([statuses(report), codes(report)]).toEqual([["ok"], []]);
  });

  test("finds a branch on values that it cannot compute, and claims no graph", () => {
    const report = check(`
      def fold(x):
          if x.sum() > 0:
              x.add_(1)
          return x
      torch.jit.trace(fold, torch.randn(3))`);
    expect([statuses(report), codes(report)]).toEqual([["unknown"], ["trace-bakes-branch", "undecided"]]);
  });
});

test("scripted code sees through script_if_tracing", () => {
  const report = check(`
    @torch.jit.script_if_tracing
    def twice(x: int) -> int:
        return x * 2
    @torch.jit.script
    def f(x: int):
        return twice(x)`);
  expect(statuses(report)).toEqual(["ok"]);
});

test("Lightning's to_torchscript is a target, scripted or traced", async () => {
  const source = `
    import lightning
    class Lit(lightning.LightningModule):
        def __init__(self, width=3):
            super().__init__()
            self.save_hyperparameters()
            self.layer = nn.Linear(self.hparams.width, 2)
            self.example_input_array = torch.ones(1, width)
        def forward(self, x):
            return self.layer(x)
    model = Lit()
    for made in model.to_torchscript(), \\
            model.to_torchscript(method="trace"):
        print(list(made(torch.ones(4, 3)).shape), made.training, model.training)`;
  expect(statuses(check(source))).toEqual(["ok", "ok"]);
  expect(await printed(source)).toEqual(["[4, 2] False True", "[4, 2] False True"]);
});
