// The packaged extension in real VS Code, from an error to a graph. The tests share one window.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { boxes, clickLens, graphSettled, tab } from "../browser/studio-page";
import { seen } from "../browser/use-studio";
import { scripted } from "../language-server/client";
import { ARCHIVES, makeWorkspace } from "../studio/processes";
import { openFile, runCommand, startWorkbench, webview } from "./workbench";

const workspace = makeWorkspace({
  "typed.py": scripted("def f(x: Tensor):", "    y = x + 1").trimEnd(),
  "endless.py": scripted(
    "def spin(n: int = 1):",
    "    while n > 0:",
    "        n = n % 7 + 1",
    "    return n",
  ),
  "broken.py": readFileSync("examples/resnet.py", "utf8").replace("x.flatten(1)", "x.flatten(1.0)"),
  "killed.py":
    "import torch\ndef scale(x): return x\nSPINS = 0\nfor _ in range(SPINS): pass\n@torch.jit.script\ndef f(x):\n    return scale(x)\n",
  "traced.pt": readFileSync(path.join(ARCHIVES, "traced.pt")),
});
let page: Page;
let stop: (() => Promise<void>) | undefined;
beforeAll(
  async () =>
    void ({ page, stop } = await startWorkbench(workspace.root, workspace.parent, {
      viewport: { width: 1700, height: 1400 },
    })),
);
afterEach(async () => {
  await runCommand(page, "View: Close All Editor Groups");
  await page.locator("iframe.webview").waitFor({ state: "detached" });
});
afterAll(async () => {
  await stop?.();
  workspace.remove();
});

/** The language server of this test's own VS Code, which alone runs from the test's folder. */
function serverUnder(folder: string) {
  const processes = execFileSync("ps", ["-axww", "-o", "pid=,args="], { encoding: "utf8" }).split("\n");
  return parseInt(processes.find((one) => one.includes(folder) && /sconce\.js lsp/.test(one)) ?? "");
}

const line = (text: string) => page.locator(".editor-instance .view-line", { hasText: text });

test("an error is underlined as it is typed, and a quick fix mends it", async () => {
  await openFile(page, "typed.py");
  await page.locator(".codelens-decoration a", { hasText: "Graph" }).waitFor();
  await line("y = x").click();
  await page.keyboard.press("End");
  await page.keyboard.insertText(" + torch.sigmod(x)");
  await page.locator(".squiggly-error").waitFor({ state: "attached" });
  await page.keyboard.press("Control+.");
  await page.locator(".action-widget", { hasText: "sigmoid" }).waitFor();
  await page.keyboard.press("Enter");
  await line("torch.sigmoid(x)").waitFor();
  await page.locator(".squiggly-error").waitFor({ state: "detached" });
  await page.keyboard.press("Control+s");
  await page.locator(".tab.dirty").waitFor({ state: "detached" });
});

test("a quick fix leads from an error to an open repro.py, which has the same error", async () => {
  await openFile(page, "broken.py");
  await page.locator(".squiggly-error").waitFor({ state: "attached" });
  await runCommand(page, "Go to Next Problem (Error");
  await page.keyboard.press("Escape");
  await page.keyboard.press("Control+.");
  await page.locator(".action-widget", { hasText: "Minify" }).waitFor();
  await page.keyboard.press("Enter");
  await page.locator(".tab.active", { hasText: "repro.py" }).waitFor();
  await line(".flatten(1.0)").waitFor();
  await page.locator(".squiggly-error").waitFor({ state: "attached" });
  await seen(webview(page).locator(".job-tab:visible .figure .value")).toMatch(/^\d+ lines → 5$/);
});

test("ResNet-18 is drawn, linked to its source, run and timed from its lenses", async () => {
  await openFile(page, "resnet.py");
  await seen(line("self.classify(x")).toContain("float32[1, 1000]");
  await line("self.classify(x")
    .getByText("classify")
    .first()
    .hover({ position: { x: 40, y: 5 } });
  await seen(page.locator(".monaco-hover")).toContain("(TorchScript) Tensor");
  await clickLens(page, "Graph", 0, "iframe.webview");
  const view = webview(page);
  await graphSettled(view);
  await seen(view.locator(".code .view-lines")).toContain("prim::FusionGroup_0");
  await boxes(view, "conv2d + add + relu").first().waitFor();
  await boxes(view, "max_pool2d").click();
  await seen(page.locator(".editor-instance .active-line-number")).toBe("44");
  await line("self.classify(x").click({ position: { x: 20, y: 5 } });
  await seen(view.locator(".box.selected .title")).toBe("flatten\nlinear");

  await clickLens(page, "Run", 0, "iframe.webview");
  await seen(view.locator(".job-tab:visible .figure")).toMatch(/^float32\[1, 1000\].*native backend/);
  await page.locator(".codelens-decoration", { hasText: "→ float32[1, 1000]" }).waitFor();
  await clickLens(page, "Benchmark", 0, "iframe.webview");
  await seen(view.locator(".job-tab:visible .figure")).toMatch(/median of \d+ calls, on the native backend/);
  await clickLens(page, "Verify", 0, "iframe.webview");
  await seen(view.locator(".job-tab:visible .figure .value")).toBe("All forms agree");
});

test("an endless run shows progress and is cancelled", async () => {
  await openFile(page, "endless.py");
  await clickLens(page, "Run", 0, "iframe.webview");
  await webview(page)
    .locator(".progress", { hasText: "Running" })
    .getByRole("button", { name: "Cancel" })
    .click();
  await seen(webview(page).locator(".job-tab:visible .note")).toBe("Cancelled.");
});

test("an archive opens in its own editor, and runs", async () => {
  await openFile(page, "traced.pt");
  const view = webview(page);
  await boxes(view, "mm").waitFor();
  await tab(view, "Run").click();
  await view.locator('input[name="x"]').fill("torch.ones(3, 2)");
  await view.getByRole("button", { name: "Run" }).click();
  await seen(view.locator(".figure .value")).toBe("float32[3, 2]");
});

test("the tree lists the models of files that are not open", async () => {
  await openFile(page, "endless.py");
  await page.locator(".pane-header", { hasText: "TorchScript Models" }).waitFor();
  await runCommand(page, "Focus on TorchScript Models View");
  const row = (text: string) =>
    page.locator(".tree-explorer-viewlet-tree-view .monaco-list-row", { hasText: text });
  await row("activation.py").click();
  await row("bias_gelu").click({ position: { x: 70, y: 10 } });
  await seen(page.locator(".editor-instance .active-line-number")).toBe("7");
});

test("a server that is killed in mid-check is started again, and its verdict is on the present text", async () => {
  await openFile(page, "killed.py");
  await page.locator(".codelens-decoration a", { hasText: "Run" }).first().waitFor();
  const server = serverUnder(workspace.parent);
  await line("SPINS = 0").click();
  await page.keyboard.press("End");
  await page.keyboard.type(" + 10**9");
  process.kill(server, "SIGKILL");
  await page.keyboard.type(" * 0; del scale");
  await page.locator(".editor-instance .squiggly-error").first().waitFor();
  expect(serverUnder(workspace.parent)).not.toBe(server);
  await runCommand(page, "File: Revert File");
});
