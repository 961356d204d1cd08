import path from "node:path";
import { describe, expect, test } from "vitest";
import { toNumbers } from "#compiler/values/data";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { relativeDifference } from "#runtime/bench/difference";
import { exportNnapi } from "#runtime/export/nnapi/exporter";
import { decodeModel } from "#runtime/export/nnapi/format";
import { operators } from "../../../compiler/operators/support";
import { run } from "../../archive/helpers";
import { exported, net, printed } from "../mobile/support";

const nnapi = (...args) => exported(exportNnapi, ...args);
const call = operators();
const IMAGE = ["torch.randn(2, 4, 7, 6)"];
const fixture = (name) => path.join(import.meta.dirname, "fixtures", name);
const layers = (...items) => `model = nn.Sequential(${items.join(", ")}).eval()`;

/** Each also runs at other sizes of the axes that are listed. */
const MODELS = [
  [layers("nn.Conv2d(4, 6, (3, 2), (2, 1), (1, 0))", "nn.BatchNorm2d(6)", "nn.ReLU6(True)"), [0, 2, 3]],
  [layers("nn.Conv2d(4, 8, 3, groups=4, dilation=(2, 1), padding=2)", "nn.Conv2d(8, 4, 1, groups=2)"), [2]],
  [
    layers("nn.ConvTranspose2d(4, 3, (3, 4), 2, 1, (1, 0))", "nn.PReLU(3)", "nn.Upsample(scale_factor=2)"),
    [0, 2, 3],
  ],
  [
    layers(
      "nn.MaxPool2d(3, 2, 1)",
      "nn.AvgPool2d(3, 1, 1)",
      "nn.AvgPool2d(2, 1, 1, count_include_pad=False)",
    ),
    [2, 3],
  ],
  [layers("nn.MaxPool2d(2, ceil_mode=True)", "nn.AvgPool2d(3, 2, 1, ceil_mode=True)"), [0]],
  [layers("nn.AdaptiveAvgPool2d((1, 2))", "nn.Flatten()", "nn.Linear(8, 3)", "nn.LogSoftmax(1)"), [0, 2]],
  [
    layers(
      "nn.BatchNorm2d(4)",
      "nn.Hardswish()",
      "nn.SiLU()",
      "nn.LeakyReLU()",
      "nn.Softmax(1)",
      "nn.Linear(6, 2)",
    ),
    [0, 2],
  ],
  ["def model(x): return x.view(x.size(0), -1), x.reshape(-1, 6), x.permute(3, 1, 0, 2), x, x", [0, 2]],
  [
    "def model(x): return x.mean(2), x.mean([2, 3]), x.mean(-1, True), x.mean(1).unsqueeze(-1).transpose(0, 2)",
    [0, 2, 3],
  ],
  ["def model(x): return torch.cat([x[:, 1::2], x.chunk(3, 1)[1], x[:, :9]], 1), x[:, -1, :, 2:-1]", [0, 2]],
  [
    "def model(x): return 1 - x.clamp(-0.5, 2) * torch.arange(6) + x.mean(0) / 2, F.pad(x.tanh(), [1, 2, 3, 0])",
    [0, 2],
  ],
  [
    `def model(x):
    parts = [x.sigmoid()]
    for i in range(x.size(1)):
        y = parts[-1] * 2
        if i % 2 == 0: y.sub_(x)
        parts.append(y)
    return torch.cat(parts, 2)`,
    [0, 2, 3],
  ],
];

describe.each([false, true])("with channels-last %s", (channelsLast) => {
  test.each(MODELS)("%s", async (model, axes) => {
    const dynamicAxes = axes.map((axis) => `0:${axis}`);
    const { error, obstacles } = await nnapi(model, IMAGE, { channelsLast, dynamicAxes });
    expect(obstacles).toBeUndefined();
    const otherShape = [2, 4, 7, 6].map((size, axis) => (axes.includes(axis) ? size + 3 : size));
    expect(Math.max(error(), error([call("randn", otherShape)]))).toBeLessThan(1e-5);
  });
});

describe.each(["float", "quantized"])("PyTorch's own %s model", (kind) => {
  const operationsOf = (file) => {
    const { attributes } = loadArchive(file).root.attributes.get("mod");
    const { operands, operations } = decodeModel(Array.from(toNumbers(attributes.get("ser_model"))));
    const describeOperand = (id) => {
      const { buffer, ...facts } = operands[id];
      return { ...facts, weight: buffer && Array.from(toNumbers(attributes.get("weights")[buffer.index])) };
    };
    return operations.map(({ name, inputs, outputs }) => [
      name,
      [...inputs, ...outputs].map(describeOperand),
    ]);
  };
  const [x, expected] = loadValue(fixture(`${kind}-call.pt`)).items;

  test("has the operations that Sconce writes", async () => {
    const model = `model = torch.jit.load(${JSON.stringify(fixture(`${kind}.pt`))})`;
    const { output } = await nnapi(model, ["torch.zeros(1, 3, 8, 8)"], { channelsLast: true });
    expect(operationsOf(output)).toEqual(operationsOf(fixture(`${kind}-nnapi.ptl`)));
  });

  test("gives PyTorch's answer in the reference interpreter", () => {
    expect(relativeDifference(run(fixture(`${kind}-nnapi.ptl`), x), expected)).toBeLessThan(1e-5);
  });
});

describe("refusals", () => {
  test("every operator that NNAPI lacks is listed at its place, and nothing that only follows from one", async () => {
    const { obstacles } = await nnapi(
      "def model(x): return F.max_pool2d(x.erf().relu(), 2).sin(), F.max_pool2d(x, 2, dilation=2)",
      IMAGE,
    );
    expect(obstacles.map(({ at }) => at)).toEqual([
      "x.erf()",
      "F.max_pool2d(x.erf().relu(), 2).sin()",
      "F.max_pool2d(x, 2, dilation=2)",
    ]);
  });

  test.each([
    ["def model(x): return x if bool(x[0, 0, 0, :1]) else -x", "depend on a tensor's values"],
    ["def model(x): return x + torch.randn(6)", "no random numbers"],
    ["def model(x): return x.double()", "this is float64"],
    ["def model(x): return x.unsqueeze(0)", "1 to 4 axes"],
    ["def model(x): return [x]", "a tensor or a tuple"],
    ["def model(x):\n    y = x * 2\n    y[:, 0].relu_()\n    return y", "changed through a view"],
    ["def model(x): return x * 2 if x.size(2) > 5 else x", "A branch depends on a flexible size"],
    ["def model(x):\n    for _ in range(x.size(2)): x = x * 2\n    return x", "A flexible size is used"],
    ["def model(x): return x.view(2, 168)", "fixed shape to a tensor of flexible size"],
    [
      net("x):\n        self.calls += 1\n        return x * self.calls", "calls = torch.zeros(1)"),
      "keeps no state",
    ],
  ])("%s", async (model, reason) => {
    expect((await nnapi(model, IMAGE, { dynamicAxes: ["x:2"] })).obstacles[0].reason).toMatch(reason);
  });

  test("a model's own check of a flexible size is made at the first call", async () => {
    const model = "def model(x):\n    if x.size(0) > 2: raise ValueError('too many')\n    return x * 2";
    const { error } = await nnapi(model, IMAGE, { dynamicAxes: ["x:0=batch"] });
    expect(error()).toBe(0);
    expect(() => error([call("randn", [3, 4, 7, 6])])).toThrow("do not fit");
  });

  test("wrong calls say what is wanted", async () => {
    const model = "def model(x): return -x";
    await expect(nnapi(model)).rejects.toThrow("Give --input");
    await expect(nnapi(model, IMAGE, { dynamicAxes: ["y:0"] })).rejects.toThrow("is not INPUT:AXIS");
    await expect(nnapi(model, IMAGE, { dynamicAxes: ["x:4"] })).rejects.toThrow("has no axis 4");
  });

  test("a damaged model is named as such", () => {
    expect(() => decodeModel([1, 2 ** 30, 0, 0, 0, 0])).toThrow("ends early");
  });
});

test("Python's API takes a size of 0 as flexible, and fixes it at the first call", async () => {
  const lines = await printed(`
from torch.backends._nnapi.prepare import convert_model_to_nnapi
model = torch.jit.script(nn.Sequential(nn.Conv2d(2, 3, 3), nn.AdaptiveAvgPool2d(1), nn.Flatten()).eval())
example = torch.zeros(0, 2, 0, 0)
example.nnapi_nhwc = True
converted = convert_model_to_nnapi(model, example)
x = torch.randn(3, 2, 5, 6)
print(torch.allclose(converted(x), model(x), atol=1e-6), converted.mod.inp_mem_fmts)
converted(x[:1])`);
  expect(lines[0]).toBe("True [1]");
  expect(lines.join("\n")).toMatch(
    "compiled for float32[3, 5, 6, 2] as input 0, but got float32[1, 5, 6, 2]",
  );
});
