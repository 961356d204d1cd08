// Takes the pictures in docs/images, from the packaged extension in real VS Code.
// Given a folder, it takes every scene in every theme there instead, to be looked over.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import type { FrameLocator, Page } from "playwright-core";
import { boxes, clickLens, graphSettled, tab } from "../test/browser/studio-page";
import { makeWorkspace, SCONCE } from "../test/studio/processes";
import { openFile, runCommand, startWorkbench, webview } from "../test/vscode/workbench";

const THEMES = {
  dark: "Default Dark Modern",
  light: "Default Light Modern",
  contrast: "Default High Contrast",
};
const DOCUMENTED: Readonly<Record<string, readonly string[] | undefined>> = {
  dark: ["graph"],
  light: ["values", "explain", "archive"],
};
const SETTINGS = {
  "editor.fontSize": 13,
  "breadcrumbs.enabled": false,
  "workbench.activityBar.location": "hidden",
};
const SOURCE_WIDTH = 620;

async function openBeside(page: Page, file: string, lens: string): Promise<FrameLocator> {
  await openFile(page, file);
  await page.locator(".editor-instance .view-line").first().click();
  await page.keyboard.press("Control+End");
  await page.keyboard.press("Control+b");
  await clickLens(page, lens, 0, "iframe.webview");
  const { x = 0, y = 0 } = (await page.locator("iframe.webview").boundingBox()) ?? {};
  await page.mouse.move(x - 1, y + 200);
  await page.mouse.down();
  await page.mouse.move(SOURCE_WIDTH, y + 200, { steps: 4 });
  await page.mouse.up();
  return webview(page);
}

async function select(view: FrameLocator, title: string): Promise<void> {
  await graphSettled(view);
  await view.locator(".code .view-line").first().waitFor();
  await boxes(view, title).first().click();
}

const SCENES: Readonly<Record<string, (page: Page) => Promise<void>>> = {
  async graph(page) {
    await select(await openBeside(page, "resnet.py", "Graph"), "conv2d + add + relu");
    await page.locator(".editor-instance .active-line-number", { hasText: "23" }).hover();
    // Down to the lenses.
    for (let notch = 0; notch < 4; notch++) await page.mouse.wheel(0, 120);
  },
  loop: async (page) => select(await openBeside(page, "recurrent.py", "Graph"), "zeros_like"),
  async values(page) {
    const view = await openBeside(page, "attention.py", "Run");
    await view.getByRole("button", { name: "Show every value" }).click();
    await graphSettled(view);
    await view.getByRole("searchbox").fill("blocks.0 softmax");
    await view.getByRole("searchbox").press("Enter");
    await view.locator(".slice").waitFor();
    await graphSettled(view);
    await view.locator(".box.selected").click();
  },
  async explain(page) {
    await (await openBeside(page, "compiled.py", "Explain")).locator(".graph-card").first().waitFor();
  },
  async verify(page) {
    await (await openBeside(page, "attention.py", "Verify")).locator(".job-tab table").waitFor();
  },
  async archive(page) {
    await openFile(page, "resnet.pt");
    await page.keyboard.press("Control+b");
    const view = webview(page);
    await tab(view, "Contents").click();
    await view.getByRole("option", { name: "0 Conv2d" }).first().click();
    await view.getByRole("button", { name: "stem.0.weight" }).click();
    await view.locator(".slice").waitFor();
  },
  // It adds a file to the explorer, so it comes last.
  async export(page) {
    const view = await openBeside(page, "resnet.py", "Export");
    await view.getByLabel("Target").selectOption("mobile");
    await view.locator(".inputs").getByRole("button", { name: "Export" }).click();
    await view.locator(".listing").waitFor();
  },
};

async function shoot(
  theme: string,
  shots: readonly (readonly [scene: string, file: string])[],
): Promise<void> {
  const workspace = makeWorkspace({
    "save.py": `${readFileSync("examples/resnet.py", "utf8")}model.save("resnet.pt")\n`,
  });
  execFileSync(process.execPath, [SCONCE, "run", "save.py"], { cwd: workspace.root });
  const viewport = { width: 1500, height: 920 };
  const { page, stop } = await startWorkbench(
    workspace.root,
    workspace.parent,
    { viewport },
    { ...SETTINGS, "workbench.colorTheme": theme },
  );
  try {
    for (const [scene, file] of shots) {
      await SCENES[scene](page);
      await page.mouse.move(0, 0);
      // Scroll bars fade, and nothing tells when they have.
      await page.waitForTimeout(1500);
      await page.locator(".part.editor").screenshot({ path: file });
      console.log(file);
      await runCommand(page, "View: Close All Editor Groups");
      await page.locator("iframe.webview").waitFor({ state: "detached" });
      await page.keyboard.press("Control+b");
    }
  } finally {
    await stop();
    workspace.remove();
  }
}

const [folder] = process.argv.slice(2);
for (const [name, theme] of Object.entries(THEMES)) {
  const scenes = folder ? Object.keys(SCENES) : DOCUMENTED[name];
  const fileOf = (scene: string): string =>
    folder ? path.join(folder, `${scene}-${name}.png`) : `docs/images/${scene}.png`;
  if (scenes)
    await shoot(
      theme,
      scenes.map((scene) => [scene, fileOf(scene)]),
    );
}
