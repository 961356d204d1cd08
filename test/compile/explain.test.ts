import { describe, expect, test } from "vitest";
import { migrationOf } from "#analysis/migration";
import { combinedEdits } from "#language-server/code-actions";
import { SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import { explain } from "#runtime/explain/explain";
import { applyFix, check, checkFixture, dedent, MAIN, PRELUDE } from "../analysis/support";

function explained(source, expression?, ...expressions) {
  const model = expression ? { kind: "expression", path: MAIN, expression } : { kind: "program", path: MAIN };
  const overlays = { [MAIN]: PRELUDE + dedent(source) };
  return explain(
    { model, overlays, inputs: { kind: "expressions", expressions }, withKernels: true },
    () => {},
  );
}

describe("explain", () => {
  test("gives the graphs in order, with what each resumes and its kernel", async () => {
    const { graphs, breaks } = await explained(
      `
      @torch.jit.script
      def f(x):
          y = x.exp() + 1
          if not bool(y.sum() < 0):
              y = y * 2
          else:
              y = y * 3
          return y.tanh()`,
      "f",
      "torch.ones(64)",
    );
    expect(graphs.map(({ ops }) => ops)).toEqual([4, 2]);
    expect(breaks).toMatchObject([{ line: 8, reason: "This branches on the value of a tensor." }]);
    expect(graphs[1].resume).toContain("def resume_in_f_at_8(");
    expect(graphs[1].kernels).toEqual([expect.stringContaining("op::Tanh")]);
  });

  test("shows only the side of a branch that was taken", async () => {
    const source = `
      def f(x, unused):
          if not x.any():
              return x + 1
          x = x * 2
          return x`;
    const { graphs } = await explained(source, "f", "torch.ones(1)", "0");
    expect(graphs[1].resume).toBe("def resume_in_f_at_6(x):\n    x = x * 2\n    return x");
  });

  test("names the guard behind each recompilation of a program", async () => {
    const { graphs } = await explained(`
      f = torch.compile(lambda x, flip: -x if flip else x + 1)
      f(torch.ones(2), True), f(torch.ones(3), True), f(torch.ones(4), False)`);
    expect(graphs.map(({ failedGuards }) => failedGuards?.[0])).toEqual([
      undefined,
      "L['x'] has the size 3 at axis 0, not 2",
      "L['flip'] == True no longer holds: now it is False",
    ]);
  });

  test("names Python that it cannot run, with its line", async () => {
    const source = "def f(x):\n    return torch.lu(x + 1)";
    await expect(explained(source, "f", "torch.eye(2)")).rejects.toThrow(
      /line 6[^]*does not support torch\.lu/,
    );
  });
});

describe("a check", () => {
  test("marks each break once, called or not", () => {
    const { compiled } = checkFixture(`
      def scale(x):
          return x / x.max().item()
          #          ^^^^^^^^^^^^^^ graph-break
      @torch.compile
      def called(x):
          return scale(scale(x))
      called(torch.ones(3))
      @torch.compile(fullgraph=True)
      def uncalled(x, count):
          if count > 1 and x.dim() > 1:
              count = 0
          return x if x.any() else -x
          #           ^^^^^^^ fullgraph-break`);
    expect(compiled).toMatchObject([
      { name: "called", parameters: [{ example: "torch.randn(3)", observed: true }] },
      { name: "uncalled", parameters: [{ observed: false }, { observed: false }] },
    ]);
  });

  test("says nothing of a model that is captured whole", () => {
    const report = check(`
      model = torch.compile(nn.Sequential(nn.Conv2d(3, 8, 3), nn.BatchNorm2d(8), nn.Flatten(), nn.Dropout()))
      print(model(torch.randn(2, 3, 64, 64)).sum().item())`);
    expect(report).toMatchObject({ diagnostics: [], compiled: [{ name: "Sequential" }] });
  });
});

test("a file is moved to torch.compile by its mechanical edits", () => {
  const text = dedent(`
    from torch import jit, nn
    class Net(nn.Module):
        @jit.export
        def size(self):
            return jit.annotate(int, 1 + 2) * 2
        @jit.ignore
        def log(self):
            return jit.is_scripting()
    jit.save(jit.trace(Net(), (1,)), "net.pt")`);
  const found = migrationOf(parse(new SourceFile(MAIN, text)).module);
  expect(found.filter(({ fix }) => !fix).map(({ construct }) => construct)).toEqual(["torch.jit.save"]);
  expect(applyFix(text, { edits: combinedEdits(found.flatMap(({ fix }) => fix ?? [])) })).toBe(
    dedent(`
      import torch
      from torch import jit, nn
      class Net(nn.Module):
          def size(self):
              return (1 + 2) * 2
          @torch.compiler.disable
          def log(self):
              return torch.compiler.is_compiling()
      jit.save(torch.compile(Net()), "net.pt")`),
  );
});
