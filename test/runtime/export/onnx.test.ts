import { readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { openBackend, prepare } from "#runtime/backends/prepare";
import { loadOnnxRuntime } from "#runtime/backends/onnxruntime";
import { exportOnnx } from "#runtime/export/onnx/exporter";
import { loadModel } from "#runtime/session/models";
import { errorBetween } from "#runtime/verify/values";
import { temporaryFolder } from "../archive/helpers";
import { exported, requestFor } from "./support";

const LOOP = `
  def model(x):
      rows = []
      while bool(x.sum() < 100):
          x = x * 2 if bool(x.min() > 1) else x + 1
          rows.append(x.mean(0))
      return torch.stack(rows), len(rows)`;
const linesOf = ({ sections }, title) => sections.find((section) => section.title.startsWith(title)).lines;

test("data decides an If and a Loop, and ports have the names and axes that were asked for", async () => {
  const exportSettings = { inputNames: ["rows"], outputNames: ["means"], dynamicAxes: ["rows:0=batch"] };
  const { result } = await exported(LOOP, ["torch.ones(2, 3)"], { target: "onnx", exportSettings });
  expect(linesOf(result, "Operators")[0]).toMatch(/\bIf\b.*\bLoop\b/);
  expect(linesOf(result, "Inputs")).toEqual(["rows: float32[batch, 3]"]);
  expect(linesOf(result, "Outputs")[0]).toMatch(/^means: float32\[.*, 3\]$/);
});

test("Triton batches only what is labelled so", async () => {
  const configuration = async (dynamicAxes) => {
    const options = { target: "triton", exportSettings: { dynamicAxes } };
    const { output } = await exported("def model(x):\n    return x.sum(1)", ["torch.ones(2, 3)"], options);
    return readFileSync(path.join(output, "model", "config.pbtxt"), "utf8").replace(/\s+/g, " ");
  };
  expect(await configuration(["x:0=batch"])).toContain(
    'max_batch_size: 32 input { name: "x" data_type: TYPE_FP32 dims: [ 3 ] }',
  );
  expect(await configuration(["x:0"])).toContain(
    'max_batch_size: 0 input { name: "x" data_type: TYPE_FP32 dims: [ -1, 3 ] }',
  );
});

// `.ci/run` installs the package.
describe.skipIf("absent" in loadOnnxRuntime())(
  "ONNX Runtime gives the model's result, also at other sizes",
  () => {
    const layers = (...names) =>
      `model = nn.Sequential(${names.map((name) => `nn.${name}`).join(", ")}).eval()`;
    const of = (body) => `def model(x):\n    ${body.join("\n    ")}`;
    test.each([
      ["control flow", LOOP, "2, 3", "5, 3"],
      [
        "an image model",
        layers(
          "Conv2d(3, 4, 3, 2)",
          "BatchNorm2d(4)",
          "Hardswish()",
          "MaxPool2d(2, ceil_mode=True)",
          "GroupNorm(2, 4)",
          "Upsample(scale_factor=2.0, mode='bilinear')",
          "AdaptiveAvgPool2d(1)",
          "Flatten()",
          "Linear(4, 2)",
        ),
        "2, 3, 11, 11",
        "3, 3, 11, 11",
      ],
      [
        "an encoder",
        "model = nn.TransformerEncoderLayer(8, 2, 16, batch_first=True, activation='gelu').eval()",
        "2, 5, 8",
        "4, 5, 8",
      ],
      ["a recurrent layer", "model = nn.LSTM(3, 4, 2, bidirectional=True).eval()", "5, 2, 3", "7, 2, 3"],
      [
        "writes through views",
        of(["y = x.clone()", "y[:, 1:].mul_(2)", "y.t()[0] = 7", "return y, y[y > 0]"]),
        "2, 3",
        "4, 3",
      ],
      [
        "indexing and sorting",
        of([
          "top = x.topk(2, 1)",
          "picked = x.gather(1, top.indices).cumsum(0)",
          "return picked, x[x.argmax(0)], F.pad(x, [1, 2]), x.flip(0).std(1)",
        ]),
        "3, 4",
        "6, 4",
      ],
      [
        "sizes as numbers",
        of([
          "return x.reshape(x.size(0) * 2, -1)[: x.size(0)] / x.size(0) + torch.arange(x.size(0))[:, None]",
        ]),
        "3, 4",
        "5, 4",
      ],
    ])("%s", async (_name, text, example, other) => {
      const backend = openBackend({ backend: "portable" });
      const source = text.includes("nn.LSTM")
        ? `${text.replace("model", "rnn")}\nclass Net(nn.Module):\n    def forward(self, x):\n        return self.rnn(x)\nmodel = Net()\nmodel.rnn = rnn`
        : text;
      const load = (shape) => loadModel(requestFor(source, [`torch.rand(${shape})`]), { backend, emit() {} });
      const loaded = await load(example);
      const converted = await exportOnnx({
        ...loaded,
        backend,
        settings: { dynamicAxes: ["0:0"] },
        progress() {},
      });
      expect(converted.obstacles?.map(({ reason }) => reason)).toBeUndefined();
      const file = path.join(temporaryFolder(), "model.onnx");
      await converted.write(file);
      for (const args of [loaded.args, (await load(other)).args]) {
        const { result } = await converted.tryOut(file, args);
        expect(errorBetween(result, prepare(loaded.model, { on: backend }).execute(args))).toBeLessThan(1e-4);
      }
    });
  },
);
