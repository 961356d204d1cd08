// Temporary workspaces, and servers that a test starts and ends.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { killWithChildren, OWN_GROUP } from "#runtime/session/processes";

export const SCONCE = path.resolve("dist/sconce.js");
export const ARCHIVES = path.resolve("test/runtime/archive/fixtures");

/** A copy of `examples`, with more files beside them. */
export function makeWorkspace(files: Readonly<Record<string, string | Uint8Array>> = {}) {
  const parent = realpathSync(mkdtempSync(path.join(tmpdir(), "sconce-test-")));
  const root = path.join(parent, "examples");
  cpSync("examples", root, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(path.join(root, name), content);
  return { root, parent, remove: () => rmSync(parent, { recursive: true, force: true, maxRetries: 5 }) };
}

export async function end(child: ChildProcess) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill();
  await once(child, "exit");
}

/** Starts a Node program, and waits for it to print its address. */
export async function serve(args: readonly string[], env: NodeJS.ProcessEnv = {}) {
  const child = spawn(process.execPath, args, { ...OWN_GROUP, env: { ...process.env, ...env } });
  let printed = "";
  const address = await new Promise<string>((resolve, reject) => {
    child.stderr.on("data", (chunk) => (printed += chunk));
    child.stdout.on("data", (chunk) => {
      const found = /http:\/\/127\.0\.0\.1:\d+\/\S*(?=\s)/.exec((printed += chunk));
      if (found) resolve(found[0]);
    });
    child.on("exit", () => reject(new Error(`The server ended before it listened:\n${printed}`)));
  });
  return { address, stop: () => end(child).then(() => killWithChildren(child)) };
}

export const startStudio = (folder: string, entry = SCONCE) => serve([entry, "studio", folder]);
