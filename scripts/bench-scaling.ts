// Times check, load and layout, and takes their peak memory, at a usual size and at ten times that.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { makeWorkspace, SCONCE } from "../test/studio/processes";

const USUAL_BLOCKS = 50;
const RUNS = 3;
/** Ten times the work, and some room for noise. */
const LARGEST_RATIO = 13;
const REPORTER = `process.on("exit", () => console.error("\\npeak", process.resourceUsage().maxRSS));`;

/** Each block is a class of its own, so nothing is compiled once for all. */
function modelOf(blocks: number): string {
  const block = (at: number): string => `
class Block${at}(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv, self.norm = nn.Conv2d(32, 32, 3, padding=1), nn.BatchNorm2d(32)

    def forward(self, x):
        y = self.norm(self.conv(x)) * ${at + 1}.0
        return x + (y.relu() if x.dim() == 4 else y.tanh())
`;
  const numbers = Array.from({ length: blocks }, (_, at) => at);
  const layers = numbers.map((at) => `Block${at}()`).join(", ");
  return `import torch\nfrom torch import nn\n${numbers.map(block).join("")}\nmodel = torch.jit.script(nn.Sequential(${layers}).eval())\n`;
}

const workspace = makeWorkspace({ "peak.cjs": REPORTER });

function measure(words: readonly string[]): { seconds: number; megabytes: number } {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, ["--require", "./peak.cjs", SCONCE, ...words], {
    cwd: workspace.root,
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe"],
  });
  if (status !== 0) throw new Error(stderr);
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(stderr.split(" ").at(-1)) / 1024 };
}

const INPUT = ["--input", "torch.ones(1, 32, 8, 8)"];
const TASKS: Readonly<Record<string, (name: string) => string[]>> = {
  check: (name) => ["check", `${name}.py`],
  "load and run": (name) => ["run", `${name}.pt`, ...INPUT],
  layout: (name) => ["graph", `${name}.pt`, ...INPUT, "--stage", "fused", "--format", "svg"],
};

try {
  const names = [USUAL_BLOCKS, 10 * USUAL_BLOCKS].map((blocks) => {
    const name = `blocks${blocks}`;
    writeFileSync(path.join(workspace.root, `${name}.py`), modelOf(blocks));
    measure(["export", `${name}.py:model`, "--to", "torchscript", "-o", `${name}.pt`]);
    return name;
  });
  for (const [task, wordsFor] of Object.entries(TASKS)) {
    const [usual, large] = names.map(
      (name) =>
        Array.from({ length: RUNS }, () => measure(wordsFor(name))).sort((a, b) => a.seconds - b.seconds)[
          RUNS >> 1
        ],
    );
    const shown = [usual, large].map(
      ({ seconds, megabytes }) => `${seconds.toFixed(1)} s and ${megabytes.toFixed(0)} MiB`,
    );
    console.log(`${task}: ${shown.join(", then ")}`);
    if (Math.max(large.seconds / usual.seconds, large.megabytes / usual.megabytes) > LARGEST_RATIO)
      process.exitCode = 1;
  }
} finally {
  workspace.remove();
}
