// Times the examples on the native backend. Arguments go on to `sconce bench`, as in `-- --backend pytorch`.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { DIST, ROOT } from "./root.mjs";

const WORKLOADS = [
  ["resnet.py:model", "torch.randn(1, 3, 224, 224)"],
  ["attention.py:encoder", "torch.randint(1000, (1, 64))"],
  ["recurrent.py:layer", "torch.randn(50, 4, 32)"],
  ["activation.py:bias_gelu", "torch.randn(256, 1024)", "torch.randn(1024)"],
];

for (const [model, ...inputs] of WORKLOADS) {
  const words = [path.join("examples", model), ...inputs.flatMap((input) => ["--input", input])];
  const command = [path.join(DIST, "sconce.js"), "bench", ...words, ...process.argv.slice(2)];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd: ROOT, encoding: "utf8" });
  console.log(status === 0 ? stdout : stderr);
  if (status !== 0) process.exitCode = 1;
}
