// The built package, as a service uses it.
import { createRequire } from "node:module";
import path from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { makeWorkspace } from "../studio/processes";

const { check, createPool, load, run, SconceError } = createRequire(import.meta.url)("sconce");
const workspace = makeWorkspace({
  "served.py": `import torch
from torch import nn
class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.layer = nn.Linear(512, 512, bias=False)
        nn.init.eye_(self.layer.weight)
    def forward(self, x, spins: int = 0):
        assert spins != 1, "one spin"
        while spins < 0:
            x = x + 1
        return {"sum": self.layer(x).sum()}
model = Net().eval()
`,
});
afterAll(workspace.remove);

const MODEL = `${path.join(workspace.root, "served.py")}:model`;
const filled = (value) => ({ shape: [1, 512], data: new Float32Array(512).fill(value) });
const codeOf = (promise) =>
  promise.then(
    ({ sum }) => sum.data[0],
    ({ code }) => code,
  );

async function poolOf(options) {
  const pool = await createPool(MODEL, options);
  onTestFinished(() => pool.close());
  return pool;
}

test("check, load and run", async () => {
  expect((await check(path.join(workspace.root, "mistakes.py"))).diagnostics[0]).toMatchObject({ line: 12 });
  expect(await run(MODEL, [filled(2)])).toEqual({
    sum: { dtype: "float32", shape: [], data: Float32Array.of(1024) },
  });
  const model = await load(MODEL);
  expect(() => model.call([filled(1), 1])).toThrow(
    expect.objectContaining({ code: "program", places: [expect.objectContaining({ line: 9 })] }),
  );
  expect(() => model.call([{ shape: [3], data: new Float32Array(2) }])).toThrow(SconceError);
  await expect(load("absent.pt")).rejects.toMatchObject({ code: "call" });
});

describe("a pool", () => {
  test("spreads calls over workers that hold the weights once", async () => {
    const warmUp = [{ inputs: [filled(0)] }];
    const [one, two] = [await poolOf({ workers: 1, warmUp }), await poolOf({ workers: 2, warmUp })];
    const values = Array.from({ length: 20 }, (_, at) => at);
    expect(await Promise.all(values.map((value) => codeOf(two.call([filled(value)]))))).toEqual(
      values.map((value) => 512 * value),
    );
    expect(two.status().workers.every(({ served }) => served > 0)).toBe(true);
    expect(two.status().sharedBytes).toBe(one.status().sharedBytes);
    expect(one.status().sharedBytes).toBeGreaterThan(2 ** 20);
  });

  test("loses no call without an error when a worker is killed under load", async () => {
    const pool = await poolOf({ workers: 2 });
    const stuck = codeOf(pool.call([filled(0), -1]));
    const others = Array.from({ length: 200 }, (_, at) => codeOf(pool.call([filled(at)])));
    await Promise.all(others.slice(0, 20));
    await pool.kill(pool.status().workers.find(({ served }) => served === 0).id);
    expect(await stuck).toBe("worker-died");
    expect(await Promise.all(others)).toEqual(others.map((_, at) => 512 * at));
    await expect
      .poll(() => pool.status(), { timeout: 20_000 })
      .toMatchObject({ replaced: 1, workers: [{ state: "idle" }, { state: "idle" }] });
  });

  test("bounds its queue, and outlives a cancelled endless call", async () => {
    const pool = await poolOf({ workers: 1, maxQueue: 1, cancelGraceMs: 0 });
    const abort = new AbortController();
    const calls = [
      pool.call([filled(0), -1], { signal: abort.signal }),
      pool.call([filled(1)]),
      pool.call([filled(2)]),
    ].map(codeOf);
    abort.abort();
    expect(await Promise.all(calls)).toEqual(["cancelled", 512, "queue-full"]);
    await pool.close();
    expect(await codeOf(pool.call([filled(1)]))).toBe("closed");
  });
});
