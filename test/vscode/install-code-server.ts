// code-server is real VS Code from the npm registry. It is installed once, outside the checkout.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";

/** VS Code 1.100, the oldest that the extension supports, which runs on Node 20. */
const VERSION = "4.100.3";
const QUIET = ["--no-audit", "--no-fund", "--loglevel=error"];

/** `npm run` exports its own settings, which would make a nested npm work on the checkout. */
function cleanEnvironment() {
  const inherited = /^npm_(package_|lifecycle_|config_(local_prefix|prefix|global_prefix)$)/i;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name)));
}

async function npm(cwd: string, ...args: string[]) {
  await promisify(execFile)("npm", [...args, ...QUIET], {
    cwd,
    env: { ...cleanEnvironment(), npm_config_build_from_source: "true" },
    maxBuffer: 1 << 26,
  });
}

/** The path of code-server's entry script. */
export async function installCodeServer() {
  const cache = process.env.XDG_CACHE_HOME ?? path.join(homedir(), ".cache");
  const folder = path.join(cache, "sconce", `code-server-${VERSION}`);
  const root = path.join(folder, "node_modules", "code-server");
  const stamp = path.join(folder, "installed");
  if (!existsSync(stamp)) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    writeFileSync(path.join(folder, "package.json"), '{ "private": true }');
    const vscode = path.join(root, "lib", "vscode");
    // Install scripts would download binaries. The three addons that are needed are built here instead.
    await npm(folder, "install", `code-server@${VERSION}`, "--ignore-scripts");
    await npm(vscode, "install", "--omit=dev", "--ignore-scripts");
    await npm(path.join(vscode, "extensions"), "install", "--omit=dev", "--ignore-scripts");
    await npm(vscode, "rebuild", "@vscode/spdlog", "native-watchdog");
    await npm(folder, "rebuild", "argon2");
    writeFileSync(stamp, VERSION);
  }
  return path.join(root, "out", "node", "entry.js");
}
