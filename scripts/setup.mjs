// Installs the dependencies when they are missing or older than the lock file. Uses Node alone.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ROOT } from "./root.mjs";

const stamp = path.join(ROOT, "node_modules", ".sconce-lock");
const wanted = createHash("sha256")
  .update(readFileSync(path.join(ROOT, "package-lock.json")))
  .digest("hex");

if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
  // No dependency needs its install script. npm is a batch file on Windows, so it goes through the shell.
  const command = "npm ci --include=dev --ignore-scripts --no-audit --no-fund";
  const { status } = spawnSync(command, { cwd: ROOT, stdio: "inherit", shell: true });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(stamp, wanted);
}
