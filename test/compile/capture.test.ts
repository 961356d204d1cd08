// The counts and results here are those that PyTorch 2.13 gives.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dedent, printed } from "../analysis/support";

const COUNTING = `
graphs = []
def counting(module, inputs):
    graphs.append(module)
    return module.forward
def targets():
    calls = lambda module: [n.target for n in module.graph.nodes if n.op.startswith("call")]
    return " | ".join(" ".join(getattr(t, "__name__", t) for t in calls(module)) for module in graphs)
`;
const run = (source) => printed(COUNTING + dedent(source));

describe("a break", () => {
  test("in a callee splits both functions, and each part is compiled once", async () => {
    const lines = await run(`
      def inner(x):
          y = x.sin()
          print("between")
          return y.cos()
      f = torch.compile(lambda x: inner(x + 1) * 2, backend=counting)
      f(torch.ones(1)), f(torch.zeros(1))
      print(targets())`);
    expect(lines).toEqual(["between", "between", "add | sin | cos | mul"]);
  });

  test("in a loop leaves the function uncompiled, but not what it calls", async () => {
    const lines = await run(`
      def step(x):
          return x * 2 + 1
      @torch.compile(backend=counting)
      def f(x):
          x = x - 1
          for _ in range(2):
              x = step(x)
              print(x.item())
      f(torch.ones(1))
      print(targets())`);
    expect(lines).toEqual(["1.0", "3.0", "mul add"]);
  });

  test("in a comprehension keeps the rows that are yet to come", async () => {
    const lines = await run(`
      f = torch.compile(lambda x: [row.tolist() for row in x * 2 if row.sum() > 2])
      print(f(torch.tensor([[1, 0], [1, 1], [2, 2]])))`);
    expect(lines).toEqual(["[[2, 2], [4, 4]]"]);
  });

  test("at a recurrent layer ends the capture of that function", async () => {
    const lines = await run(`
      rnn = nn.GRU(2, 2)
      @torch.compile(backend=counting)
      def f(x):
          y = x.exp() + 1
          return rnn(y * 2)[0].tanh()
      f(torch.ones(1, 2))
      print(targets())`);
    expect(lines).toEqual(["exp add"]);
  });

  test("is refused under fullgraph before anything has happened", async () => {
    const lines = await run(`
      log, x = [], torch.zeros(1)
      @torch.compile(fullgraph=True)
      def f(x):
          log.append(x.add_(1))
          try:
              print("never")
          except Exception:
              pass
      try:
          f(x)
      except torch._dynamo.exc.Unsupported as error:
          print(log, x.item(), str(error).split(": ")[0].endswith("main.py:17"))`);
    expect(lines).toEqual(["[] 0.0 True"]);
  });

  test("is not made by an assert, a masked write or torch.cond", async () => {
    const lines = await run(`
      @torch.compile(backend=counting, fullgraph=True)
      def f(x):
          assert x.sum() < 9
          x[x < 0] = 0
          return torch.cond(x.sum() > 0, torch.neg, torch.exp, (x,))
      print(f(torch.tensor([-1.0, 2.0])).abs().tolist(), len(graphs))`);
    expect(lines).toEqual(["[0.0, 2.0] 1"]);
  });
});

describe("guards", () => {
  test("a size that changes becomes free, and the numbers that follow from it stay right", async () => {
    const lines = await run(`
      f = torch.compile(lambda x: x.view(x.size(0), -1).sum() / x.size(0), backend=counting)
      print([(f(torch.ones(n, 2, 3)).item(), len(graphs)) for n in (2, 3, 5, 1)])`);
    expect(lines).toEqual(["[(6.0, 1), (6.0, 2), (6.0, 2), (6.0, 3)]"]);
  });

  test("a call that is recalled sees every change to what it read", async () => {
    const lines = await run(`
      class Config:
          scale = 2
      def make(shift):
          return lambda x, more: x * Config.scale + shift + table["k"][0] + len(more) + layer.bias
      table, layer, x = {"k": [10]}, nn.Linear(1, 1), torch.ones(1)
      nn.init.zeros_(layer.bias)
      plain = make(100)
      fast = torch.compile(plain)
      for change in ["pass", "Config.scale = 3", "table['k'][0] = 20", "layer.bias.data += 1", "x = x.double()"]:
          exec(change)
          print([fast(x, []).item() for _ in range(2)] == [plain(x, []).item()] * 2, end=" ")
      print(fast(x, [1]).item())`);
    expect(lines).toEqual(["True True True True True 125.0"]);
  });

  test("side effects and Python's random numbers happen on every call", async () => {
    const lines = await run(`
      import random
      seen = {}
      @torch.compile
      def f(x):
          seen["calls"] = seen.get("calls", 0) + 1
          return x
      g = torch.compile(lambda x: x + random.randint(0, 10**6))
      print([f(torch.ones(1)).item() for _ in range(3)], seen, len({g(torch.ones(1)).item() for _ in range(3)}))`);
    expect(lines).toEqual(["[1.0, 1.0, 1.0] {'calls': 3} 3"]);
  });

  test("past the limit calls run eagerly, and a stance can forbid compiling", async () => {
    const lines = await run(`
      torch._dynamo.config.recompile_limit = 2
      f = torch.compile(lambda x, word: x + torch.compiler.is_compiling() + len(word) * 0, backend=counting)
      for word in "abc":
          f(torch.zeros(1), word)
      print(len(graphs), f(torch.zeros(1), "a").item(), f(torch.zeros(1), "d").item())
      with torch.compiler.set_stance("fail_on_recompile"):
          try:
              torch.compile(lambda x: -x)(torch.ones(1))
          except RuntimeError as error:
              print("forbids" in str(error))`);
    expect(lines).toEqual(["2 1.0 0.0", "True"]);
  });
});

test("a backend may change the graph, and read its code", async () => {
  const lines = await run(`
    import operator
    def swap(module, inputs):
        module.graph.find_nodes(op="call_function", target=operator.add)[0].target = operator.mul
        print(module.code)
        return module
    def f(x):
        y = 2 + x
        return F.relu(y).sum(dim=0)
    print(torch.compile(f, backend=swap)(torch.tensor([3.0, 4.0])).item())`);
  expect(lines.map((line) => line.trim()).filter(Boolean)).toEqual([
    "def forward(self, l_x_):",
    "y = 2 * l_x_",
    "relu = torch.nn.functional.relu(y)",
    "sum_1 = relu.sum(dim = 0)",
    "return (sum_1,)",
    "14.0",
  ]);
});

test("NumPy code is one graph, and gives arrays", async () => {
  const lines = await run(`
    import numpy as np
    f = torch.compile(lambda a: np.where(a > 1, np.sqrt(a), 0).sum(axis=0), fullgraph=True)
    for _ in range(2):
        print(repr(f(np.array([[1.0, 4.0], [9.0, 16.0]]))))`);
  expect(lines).toEqual(["array([3., 6.])", "array([3., 6.])"]);
});

test("compiled equals eager on random programs with views, writes and breaks", async () => {
  const name = fc.constantFrom("a", "b", "c");
  const statement = fc
    .tuple(name, name, name, fc.nat(13))
    .map(
      ([x, y, z, form]) =>
        [
          `${x} = ${y} * 0.5 + ${z}`,
          `${x} = ${y}.t()`,
          `${x}.add_(${y}.clone())`,
          `${x}[0] = ${y}[1].clone()`,
          `${x} = ${y}.relu().contiguous()`,
          `${x} = ${y} - ${z}.sum().item()`,
          `${x} = ${y} if ${z}.sum() > 2 else -${y}`,
          `kept.append(${y} + 1)`,
          `${x} = helper(${y}) + ${z}`,
          `${x} = torch.stack([row * float(row[0]) / 9 for row in ${y}])`,
          `${x} = sum(helper(v) for v in (${y} + 1, ${z} * 2))`,
          `${x} = (lambda v=${y} + 1: helper(${z}) + v)()`,
          `for v in [${y} + 1, ${z} - 1]: ${x} = helper(v)`,
          `${x} = ${y}.view(2, ${y}.size(1)) if ${y}.is_contiguous() else ${z} * n`,
        ][form],
    );
  const bodies = fc.sample(fc.array(statement, { minLength: 2, maxLength: 7 }), { seed: 5, numRuns: 80 });
  const functions = bodies.map(
    (body, at) =>
      `def f${at}(a, b, kept, n):\n    c = a + 1\n${body.map((line) => `    ${line}\n`).join("")}    return a, b, c\n`,
  );
  const lines = await run(`
def helper(v):
    w = v * 2
    return w - 1 if w.max() > 3 else w
def outcome(f, n):
    a, b, kept = torch.arange(4.0).view(2, 2) * n, torch.eye(2), []
    results = [*f(a, b, kept, n), a, b, *kept]
    results[0].add_(1)
    return torch.stack(results)
${functions.join("")}
for at in range(${bodies.length}):
    f = globals()[f"f{at}"]
    for backend in ("inductor", counting):
        torch.compiler.reset()
        fast = torch.compile(f, backend=backend)
        if not all(torch.allclose(outcome(fast, n), outcome(f, n), 1e-4, 1e-4) for n in (1, 1, -2, 3)):
            print(f.__name__, backend)
print(len(graphs) > ${bodies.length})`);
  expect(lines).toEqual(["True"]);
});
