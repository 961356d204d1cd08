// Past each limit, the built command refuses in plain words, within a cap on time and on its heap.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";
import * as python from "#python/limits";
import { LIMITS } from "#runtime/limits";
import { MAX_TENSOR_BYTES } from "#compiler/values/tensor";
import { recordsOf } from "../runtime/archive/helpers";
import { makeWorkspace, SCONCE } from "../studio/processes";

const workspace = makeWorkspace();
afterAll(workspace.remove);

const checked = (text) => `import torch\n${text}\ntorch.jit.script(f)\n`;
const archive = (records) =>
  zipSync(
    Object.fromEntries(
      Object.entries({ ...recordsOf("sampler.pt"), ...records }).map(([name, bytes]) => [`m/${name}`, bytes]),
    ),
    { level: 1 },
  );
const pickled = (text) => archive({ "data.pkl": Buffer.from(`\x80\x02${text}.`, "latin1") });

/** Only the directory's own count is wrong, which is all that a reader has before it allocates. */
function withEntries(count) {
  const end = Buffer.alloc(56 + 20 + 22, 0);
  const zip = Buffer.from(archive({}));
  const [size, offset] = [12, 16].map((at) => BigInt(zip.readUInt32LE(zip.length - 22 + at)));
  end.write("PK\x06\x06", 0, "latin1");
  [44n, 0n, BigInt(count), BigInt(count), size, offset].forEach((value, at) =>
    end.writeBigUInt64LE(value, at === 0 ? 4 : 8 + 8 * at),
  );
  end.write("PK\x06\x07", 56, "latin1");
  end.writeBigUInt64LE(BigInt(zip.length - 22), 64);
  end.fill(0xff, 84, 96).write("PK\x05\x06", 76, "latin1");
  return Buffer.concat([zip.subarray(0, -22), end]);
}

test.each([
  [
    "source size",
    "check",
    "big.py",
    () => checked("#".repeat(python.MAX_SOURCE_LENGTH)),
    /too (large|long)|characters/,
  ],
  ["nesting", "check", "deep.py", () => checked(`f = ${"(".repeat(1e5)}1${")".repeat(1e5)}`), /nest/],
  ["a chain", "check", "chain.py", () => checked(`f = 1${" + 1".repeat(1e5)}`), /chain|too long/],
  ["steps", "check", "endless.py", () => checked("while True: pass"), /20,000,000 steps/],
  ["calls", "check", "calls.py", () => checked("def g(): return g()\nf = g()"), /RecursionError/],
  ["a list's length", "check", "list.py", () => checked("f = [0] * 10**10"), /16,777,216 items/],
  ["the heap", "check", "heap.py", () => checked("f = []\nwhile True: f.append([0] * 10**6)"), /400 MB/],
  [
    "a tensor's size",
    "run",
    "tensor.py",
    () => "import torch\nprint(torch.ones(10**6, 10**6))",
    /line 2[^]*(memory|GiB)/,
  ],
  [
    "a size that is never filled",
    "run",
    "zeros.py",
    () => "import torch\nprint(torch.empty(2**31).tolist())",
    /line 2[^]*(memory|GiB)/,
  ],
  ["archive entries", "inspect", "many.pt", () => withEntries(LIMITS.archiveEntries + 1), /entries/],
  [
    "a zip bomb",
    "inspect",
    "bomb.pt",
    () => archive({ "data.pkl": new Uint8Array(LIMITS.recordBytes + 1) }),
    /expand|limit/,
  ],
  [
    "pickle depth",
    "inspect",
    "deep.pt",
    () => pickled("]".repeat(1e6) + "a".repeat(1e6 - 1)),
    /nest more than 300/,
  ],
  [
    "pickle steps",
    "inspect",
    "long.pt",
    () => pickled(`${"N0".repeat(LIMITS.pickleSteps / 2)}N`),
    /instructions|steps/,
  ],
])("%s", (_limit, command, name, contents, message) => {
  writeFileSync(path.join(workspace.root, name), contents());
  const { stdout, stderr, signal } = spawnSync(
    process.execPath,
    ["--max-old-space-size=1024", SCONCE, command, name],
    {
      cwd: workspace.root,
      encoding: "utf8",
      timeout: 50_000,
    },
  );
  const said = (stdout + stderr).slice(0, 2000);
  expect(signal).toBeNull();
  expect(said).toMatch(message);
  expect(said).not.toMatch(/fault of its own|\.js:\d+/);
});

test("docs/limits.md gives the values in force", () => {
  const page = readFileSync("docs/limits.md", "utf8");
  const { SANDBOX_LIMITS, REAL_LIMITS, ...syntax } = python;
  const values = [SANDBOX_LIMITS, REAL_LIMITS, syntax, LIMITS, [MAX_TENSOR_BYTES]]
    .flatMap(Object.values)
    .filter(Number.isFinite);
  const spellings = (value) => [
    value.toLocaleString("en"),
    `${value / 2 ** 20} MiB`,
    `${value / 2 ** 30} GiB`,
  ];
  expect(values.filter((value) => !spellings(value).some((text) => page.includes(` ${text} `)))).toEqual([]);
});
