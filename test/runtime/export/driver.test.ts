import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../archive/helpers";
import { exported } from "./support";

const TWICE = "def model(x):\n    return x * 2";
const ONES = ["torch.ones(2)"];

test("what is written is run against the original", async () => {
  const { result } = await exported(TWICE, ONES, { target: "mobile" });
  expect(result).toMatchObject({ status: "written", check: { verdict: "agrees", error: 0 } });
});

test("a difference is reported with its likely cause, and can be made fatal", async () => {
  const source = "model = nn.Dropout(0.5)";
  const { result, output } = await exported(source, ["torch.ones(99)"], { target: "mobile" });
  expect(result.check).toMatchObject({
    verdict: "differs",
    message: expect.stringContaining("random numbers"),
  });
  writeFileSync(output, "before");
  await expect(
    exported(source, ["torch.ones(99)"], { target: "mobile", output, maxError: 1e-3 }),
  ).rejects.toThrow("was not written");
  expect(readFileSync(output, "utf8")).toBe("before");
  expect(readdirSync(path.dirname(output))).toEqual([path.basename(output)]);
});

test("a refusal lists every obstacle at its line and on the graph, and writes nothing", async () => {
  const source = "def model(x):\n    y = torch.special.zeta(x + 1, x)\n    return y, torch.rand_like(x)";
  const { result, output } = await exported(source, ONES, { target: "onnx", withView: true });
  expect(result.obstacles.map(({ what, place }) => [what, place.line])).toEqual([
    ["aten::special_zeta", 6],
    ["aten::rand_like", 7],
  ]);
  expect(result.view.problems.map(({ source }) => source.line)).toEqual([6, 7]);
  expect(readdirSync(path.dirname(output))).toEqual([]);
});

test("a repository keeps its other models, and a library takes no folder of someone else's", async () => {
  const output = temporaryFolder();
  mkdirSync(path.join(output, "other"));
  await exported(TWICE, ONES, { target: "triton", output });
  expect(readdirSync(output)).toEqual(["model", "other"]);
  await expect(exported(TWICE, ONES, { target: "library", output })).rejects.toThrow("holds other files");
  await expect(exported(TWICE, ONES, { target: "onnx", output })).rejects.toThrow("it is a folder");
});

test("an option of another target is refused, and the editor asks before it replaces", async () => {
  const exportSettings = { channelsLast: true };
  await expect(exported(TWICE, ONES, { target: "onnx", exportSettings })).rejects.toThrow("--channels-last");
  const { output } = await exported(TWICE, ONES, { target: "torchscript" });
  const { result } = await exported(TWICE, ONES, { target: "torchscript", output, keepsExisting: true });
  expect(result.status).toBe("exists");
});
