import { describe, expect, test } from "vitest";
import { Container } from "#runtime/archive/container";
import { openInput } from "#runtime/archive/input-file";
import { loadArchive } from "#runtime/archive/load";
import { exportMobile } from "#runtime/export/mobile/exporter";
import { LiteModule } from "#runtime/export/mobile/lite-module";
import { tensor, values } from "../../../compiler/operators/support";
import { executorWith, fileOf, fixture, recordsOf, run } from "../../archive/helpers";
import { exported, net, printed } from "./support";

const mobile = (...args) => exported(exportMobile, ...args);
const load = (file) =>
  new LiteModule(typeof file === "string" ? openInput(file) : file, executorWith().options);
const IMAGE = ["torch.randn(1, 2, 5, 5)"];

const BLOCK = `
${net(
  "x): return self.drop(F.relu(F.relu6(self.norm(self.first(x))))), F.relu(self.second(x) + x)",
  "first, self.second = nn.Conv2d(2, 2, 3), nn.Conv2d(2, 2, 1)",
  "norm, self.drop = nn.BatchNorm2d(2), nn.Dropout()",
)}
model.norm.running_mean.normal_()
`;

describe("optimising", () => {
  test("folds batch norm, drops dropout and fuses clamps", async () => {
    const { error, section } = await mobile(BLOCK, IMAGE);
    expect(error()).toBeLessThan(1e-6);
    expect(section("Operators")).toEqual([
      "- aten::_add_relu.Tensor",
      "- aten::conv2d",
      "- aten::hardtanh_",
      "- aten::ne.int",
    ]);
  });

  test.each([
    ["CONV_BN_FUSION", "aten::batch_norm"],
    ["remove-dropout", "aten::dropout"],
    ["FUSE_ADD_RELU", "aten::add.Tensor"],
    ["INSERT_FOLD_PREPACK_OPS", "aten::relu6"],
  ])("the blocklist's %s keeps %s", async (name, operator) => {
    const { error, section } = await mobile(BLOCK, IMAGE, { blocklist: [name] });
    expect(section("Operators")).toContain(`- ${operator}`);
    expect(error()).toBeLessThan(1e-6);
  });

  test("a clamp leaves alone what something else reads", async () => {
    const model = net(
      "x):\n        y = self.conv(x)\n        z = y + x\n        return y.relu(), y, z.relu(), z",
      "conv = nn.Conv2d(2, 2, 1)",
    );
    expect((await mobile(model, IMAGE)).error()).toBe(0);
  });

  test("XNNPACK's layers take their clamps, and share the weights with the source", async () => {
    const [plain, packed] = [await mobile(BLOCK, IMAGE), await mobile(BLOCK, IMAGE, { xnnpack: true })];
    expect(packed.section("Operators")).toContain("- prepacked::conv2d_clamp_run");
    expect(packed.section("Operators").join()).not.toMatch(/hardtanh|aten::conv2d/);
    expect(packed.error()).toBeLessThan(1e-6);
    const storages = ({ output }) => new Container(openInput(output)).namesIn("constants/").length;
    expect([storages(plain), storages(packed)]).toEqual([4, 4]);
  });

  test("a model in training mode is exported in eval mode, and stays as it was", async () => {
    const { run: trial, original, section } = await mobile("model = nn.Dropout(1.0)", ["torch.ones(2)"]);
    expect([values(trial()), values(original([tensor([1, 1])]))]).toEqual([
      [1, 1],
      [0, 0],
    ]);
    expect(section("Optimisations")[0]).toMatch("training mode");
  });

  test("preserved methods share their state, and others are dropped", async () => {
    const model = net(
      `x):
        self.total += x
        return self.total * 1
    @torch.jit.export
    def reset(self, to: float = 5.0): self.total.fill_(to)
    @torch.jit.export
    def other(self): return 1`,
      "total = torch.zeros(1)",
    );
    const lite = load((await mobile(model, undefined, { preserve: ["reset"] })).output);
    const step = () => values(lite.run("forward", [tensor([2])]))[0];
    expect([step(), step(), lite.run("reset", []), step(), lite.hasMethod("other")]).toEqual([
      2,
      4,
      null,
      7,
      false,
    ]);
  });

  test("unknown names are refused", async () => {
    await expect(mobile(BLOCK, IMAGE, { blocklist: ["fast"] })).rejects.toThrow("'fast' is no optimisation");
    await expect(mobile(BLOCK, IMAGE, { preserve: ["nope"] })).rejects.toThrow("'nope' cannot be preserved");
  });

  test("the Metal report counts the calls that it takes and lacks", async () => {
    const { section } = await mobile(
      net("x): return torch.erf(self.conv(x).relu())", "conv = nn.Conv2d(2, 2, 1)"),
    );
    expect(section("Metal").slice(1)).toEqual([
      "Takes: aten::conv2d (1), aten::relu_ (1)",
      "Lacks: aten::erf (1)",
    ]);
  });
});

describe("bytecode", () => {
  test.each([
    [
      "loops with break and continue",
      `def model(n: int):
    found: List[int] = []
    for i in range(n):
        if i % 2 == 0: continue
        a, b = 0, 1
        while b < i: a, b = b, a + b
        if b > 8: break
        found.append(b - a)
    return found`,
      ["20"],
      [1n, 1n, 2n, 3n],
    ],
    [
      "containers and type tests",
      `def model(x: Union[int, List[int]], y: Optional[str] = None):
    names = {"a": 1}
    if isinstance(x, list):
        first, second = x
        names[y if y is not None else "{}!".format(first)] = second
    return names`,
      ["[3, 4]"],
      new Map([
        ["a", 1n],
        ["3!", 4n],
      ]),
    ],
    [
      "new objects, with and fork",
      `class Counter:
    def __init__(self): self.count = 0
    def __enter__(self): self.count += 1
    def __exit__(self, a: Any, b: Any, c: Any): self.count *= 10
def double(n: int): return 2 * n
def model(n: int):
    counter = Counter()
    for _ in range(n):
        with counter: counter.count += torch.jit.wait(torch.jit.fork(double, n))
    return counter.count`,
      ["2"],
      550n,
    ],
    [
      "tolist",
      "def model(x):\n    y: List[List[int]] = x.tolist()\n    return y",
      ["torch.tensor([[1, 2]])"],
      [[1n, 2n]],
    ],
  ])("%s", async (_, model, inputs, expected) => {
    expect((await mobile(model, inputs)).run()).toEqual(expected);
  });

  test("a raise reaches the caller", async () => {
    const { run: trial } = await mobile("def model(n: int):\n    assert n > 0, 'too small'\n    return n", [
      "0",
    ]);
    expect(trial).toThrow("too small");
  });

  test("the file is an ordinary archive too", async () => {
    const { output } = await mobile("def model(x): return x * 2");
    expect(values(run(output, tensor([1, 2])))).toEqual([2, 4]);
    expect(loadArchive(output).root.attributes.get("mobile_optimized")).toBe(true);
  });

  test("PyTorch's own bytecode runs, and it is the bytecode that runs", () => {
    const x = tensor([[1.5, 4]]);
    expect(values(load(fixture("lite.ptl")).run("forward", [x]))).toEqual(
      values(run(fixture("lite.ptl"), x)),
    );
    const records = recordsOf("lite.ptl");
    const bytecode = Buffer.from(
      records["bytecode.pkl"].toString("latin1").replace("::relu", "::sign"),
      "latin1",
    );
    const signs = values(load(fileOf({ ...records, "bytecode.pkl": bytecode })).run("forward", [x]));
    expect(signs.map(Math.abs)).toEqual(signs.map(() => 1));
  });

  test("an archive without bytecode is named as such", () => {
    expect(() => load(fixture("traced.pt"))).toThrow("has no bytecode");
  });

  test("every obstacle is listed at its place", async () => {
    const { obstacles } = await mobile(`
from enum import Enum
class Mode(Enum):
    A = 1
    B = 2
@torch.jit.ignore
def outside(x): return x
def model(x, mode: Mode):
    return outside(x) if mode == Mode.A else x`);
    expect(obstacles.map(({ what, at }) => [what, at])).toEqual([
      ["the parameter 'mode' of forward", "model"],
      ["aten::eq", "mode == Mode.A"],
      ["prim::PythonOp", "outside(x)"],
    ]);
  });
});

test("Python's API optimises, lists, saves and loads", async () => {
  const lines = await printed(`
import io
from torch.utils.mobile_optimizer import MobileOptimizerType, optimize_for_mobile
from torch.jit.mobile import _export_operator_list, _load_for_lite_interpreter

@torch.jit.interface
class Step(nn.Module):
    def forward(self, input: Tensor) -> Tensor: pass
class Scale(nn.Module):
    def __init__(self):
        super().__init__()
        self.factor = 2.0
    def forward(self, input): return input * self.factor
    @torch.jit.export
    def __getstate__(self): return (self.factor, self.training)
    @torch.jit.export
    def __setstate__(self, state: Tuple[float, bool]):
        self.factor = state[0] + 1
        self.training = state[1]
${net("x, index: int):\n        step: Step = self.steps[index]\n        return step.forward(x)", "steps = nn.ModuleList([nn.ReLU(), Scale()])")}
lite = _load_for_lite_interpreter(io.BytesIO(torch.jit.script(model)._save_to_buffer_for_lite_interpreter()))
print([lite(torch.tensor([-1.0]), index).item() for index in (0, 1)])

scripted = torch.jit.script(nn.Sequential(nn.Linear(2, 2), nn.Dropout()))
print(torch.jit.export_opnames(optimize_for_mobile(scripted)), scripted.training)
kept = optimize_for_mobile(scripted, {MobileOptimizerType.REMOVE_DROPOUT})
kept._save_for_lite_interpreter(__file__ + ".ptl")
print(sorted(_export_operator_list(_load_for_lite_interpreter(__file__ + ".ptl"))))
optimize_for_mobile(scripted, preserved_methods=["nope"])`);
  expect(lines.slice(0, 3)).toEqual([
    "[0.0, -3.0]",
    "['aten::linear'] True",
    "['aten::dropout', 'aten::linear']",
  ]);
  expect(lines.at(-1)).toMatch("AttributeError: 'nope' cannot be preserved");
});
