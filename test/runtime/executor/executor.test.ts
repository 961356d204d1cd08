import { describe, expect, test } from "vitest";
import { tensorOf } from "#compiler/values/data";
import { loadArchive } from "#runtime/archive/load";
import { ExecutionError, formatExecutionError } from "#runtime/executor/errors";
import { missingOperators } from "#runtime/executor/missing";
import { archiveOf, executorWith, fixture, run } from "../archive/helpers";

const forward = (signature, body, definitions = "") =>
  archiveOf(`def forward(self, ${signature}:\n${body.replace(/^/gm, "  ")}`, { definitions });

function failureOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof ExecutionError) return error;
    throw error;
  }
  throw new Error("nothing failed");
}

describe("control flow", () => {
  test("a loop swaps its carried values all at once", () => {
    const file = forward("n: int) -> int", "a, b = 0, 1\nfor _ in range(n):\n  a, b = b, a + b\nreturn a");
    expect([0n, 10n, 93n].map((n) => run(file, n))).toEqual([0n, 55n, -6246583658587674878n]);
  });

  test("a value from outside a loop outlives its last use in the first trip", () => {
    const body = 'out = ""\nwhile len(out) < 5:\n  if len(parts) > 0:\n    out += parts[0]\nreturn out';
    expect(run(forward("parts: List[str]) -> str", body), ["ab"])).toBe("ababab");
  });

  test("a list literal is a new list on each call", () => {
    const { root } = loadArchive(forward(") -> List[int]", "items = [1]\nitems.append(2)\nreturn items"));
    const executor = executorWith();
    executor.callModule(root, []);
    expect(executor.callModule(root, [])).toEqual([1n, 2n]);
  });

  test("isinstance knows what an empty list was made to hold", () => {
    const definitions = "def holds_ints(x: Any) -> bool:\n  return isinstance(x, List[int])";
    const body =
      "return [__torch__.holds_ints(annotate(List[int], [])), __torch__.holds_ints(annotate(List[str], []))]";
    expect(run(forward(") -> List[bool]", body, definitions))).toEqual([true, false]);
  });
});

describe("effects", () => {
  const guard = `class Guard:
  def __enter__(self) -> NoneType:
    print("enter")
  def __exit__(self, a: Any, b: Any, c: Any) -> NoneType:
    print("exit")`;

  function printed(file, ...args) {
    const lines = [];
    const executor = executorWith({
      print: (text) => lines.push(text),
      warn: (text) => lines.push(`${text}!`),
    });
    try {
      executor.callModule(loadArchive(file).root, args);
    } catch (error) {
      lines.push(`${error.pythonClass}: ${error.message}`);
    }
    return lines.join("");
  }

  test("a with block is left once, also by an exception", () => {
    const body = `guard = __torch__.Guard.__new__(__torch__.Guard)
with guard:
  if fail:
    ops.prim.RaiseException("stop", "builtins.ValueError")
print(1., [True])`;
    const file = forward("fail: bool) -> NoneType", body, guard);
    expect(printed(file, false)).toBe("enter\nexit\n1. [True]\n");
    expect(printed(file, true)).toBe("enter\nexit\nValueError: stop");
  });

  test("a warning fires once per call site", () => {
    const definitions = 'def helper() -> NoneType:\n  torch.warn("inner")';
    const body = 'for _ in range(3):\n  __torch__.helper()\n  torch.warn("outer")\n__torch__.helper()';
    expect(printed(forward(") -> NoneType", body, definitions))).toBe("inner!outer!");
  });

  test("forked work gives its result at wait", () => {
    const body = "def work():\n  return n * 2\nreturn torch.wait(fork(work))";
    expect(run(forward("n: int) -> int", body), 21n)).toBe(42n);
  });
});

describe("faults", () => {
  test("an operator's fault shows the author's line and the shapes", () => {
    const error = failureOf(() => run(fixture("sampler.pt"), tensorOf("float32", [1, 1], [0])));
    expect(formatExecutionError(error)).toMatch(
      /archive_fixtures.py", line \d+\n {4}y = torch.mm\(x, self.weight\)\n {8}\^+\n {2}while running aten::mm\(float32\[1, 1\], float32\[2, 3\]\)\nRuntimeError: /,
    );
  });

  test("the call stack runs from the fault outwards", () => {
    const definitions = "def pick(items: List[int]) -> int:\n  return items[3]";
    const { places } = failureOf(() => run(forward(") -> int", "return __torch__.pick([1])", definitions)));
    expect(places.map(({ file, start }) => file.lineText(file.positionAt(start).line).trim())).toEqual([
      "return items[3]",
      "return __torch__.pick([1])",
    ]);
  });
});

describe("backends", () => {
  const file = () =>
    forward(
      "x: Tensor) -> Tensor",
      "return __torch__.f(torch.neg(x))",
      "def f(x: Tensor) -> Tensor:\n  return torch.cos(x)",
    );

  test("a backend's function takes a node's place", () => {
    const marker = tensorOf("float32", [], [5]);
    const executor = executorWith({
      compileNode: ({ kind }) => (kind === "aten::cos" ? () => [marker] : undefined),
    });
    expect(executor.callModule(loadArchive(file()).root, [tensorOf("float32", [], [0])])).toBe(marker);
  });

  test("missing operators are found through calls", () => {
    const { graph } = loadArchive(file()).root.type.methods.get("forward");
    expect(missingOperators(graph, { resolve: () => undefined })).toEqual(["aten::cos", "aten::neg"]);
  });
});
