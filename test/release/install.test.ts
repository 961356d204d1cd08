// Each way of getting Sconce, used from outside the checkout. The git tests take the last commit.
import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { unzipSync } from "fflate";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { makeWorkspace, serve } from "../studio/processes";

const workspace = makeWorkspace();
afterAll(workspace.remove);
const MODEL = ["activation.py:bias_gelu", "--input", "torch.ones(2, 4)", "--input", "torch.ones(4)"];

function folderNamed(name) {
  const folder = path.join(workspace.parent, name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

const shell = (command, cwd, env = {}) =>
  promisify(execFile)(command, { cwd, env: { ...process.env, ...env }, shell: true, maxBuffer: 2 ** 26 });

async function expectWorks(entry, backend) {
  const sconce = (...words) =>
    promisify(execFile)(process.execPath, [entry, ...words], { cwd: workspace.root });
  expect((await sconce("check", "resnet.py")).stdout).toContain("no errors");
  const { stdout, stderr } = await sconce("run", ...MODEL);
  expect(stdout).toContain("1.954");
  expect(stderr.includes("portable backend")).toBe(backend === "portable");
  const { results } = JSON.parse((await sconce("bench", ...MODEL, "--runs", "3", "--format", "json")).stdout);
  expect(results[0].backend).toBe(backend);
  const studio = await serve([entry, "studio", workspace.root]);
  onTestFinished(studio.stop);
  await expectServes(studio.address);
}

async function expectServes(address) {
  const [, script] = /src="([^"]+\.js)"/.exec(await (await fetch(address)).text());
  expect((await fetch(new URL(script, address))).status).toBe(200);
}

async function expectInstalls(source, name) {
  const folder = folderNamed(name);
  writeFileSync(path.join(folder, "package.json"), "{}");
  await shell(`npm install --no-audit --no-fund "${source}"`, folder);
  expect((await shell("npx --no-install sconce --version", folder)).stdout).toMatch(/^\d+\.\d+\.\d+/);
  expect((await shell(`node -p "typeof require('sconce').createPool"`, folder)).stdout.trim()).toBe(
    "function",
  );
  await expectWorks(path.join(folder, "node_modules", "sconce", "dist", "sconce.js"), "native");
}

test("the tarball of npm pack", async () => {
  const packed = await shell(`npm pack --silent --pack-destination "${workspace.parent}"`, ".");
  await expectInstalls(path.join(workspace.parent, packed.stdout.trim().split("\n").at(-1)), "from tarball");
});

test("a git URL", () => expectInstalls(`git+${pathToFileURL(process.cwd()).href}`, "from git"));

test("the .vsix is small, waits for Python, and holds all that the command needs", async () => {
  expect(statSync("sconce.vsix").size).toBeLessThan(15e6);
  const folder = folderNamed("from vsix");
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync("sconce.vsix")))) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), bytes);
  }
  const manifest = JSON.parse(readFileSync(path.join(folder, "extension", "package.json"), "utf8"));
  expect(manifest.activationEvents).toEqual(["onLanguage:python"]);
  await expectWorks(path.join(folder, "extension", "dist", "sconce.js"), "native");
});

test("npm start, on a clean clone with spaces in its path, an empty cache and no compiler", async () => {
  const clone = path.join(workspace.parent, "a clean clone");
  await shell(`git clone --quiet . "${clone}"`, ".");
  const env = { CXX: "no-such-compiler", npm_config_cache: folderNamed("empty cache") };
  const studio = await serve([process.env.npm_execpath, "start", "--prefix", clone], env);
  onTestFinished(studio.stop);
  await expectServes(studio.address);
  await expectWorks(path.join(clone, "dist", "sconce.js"), "portable");
});
