// Real VS Code in a browser, with the packaged extension installed.
import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import type { BrowserContextOptions, Page } from "playwright-core";
import { launchChromium } from "../browser/chromium";
import { PATIENCE_MS } from "../browser/studio-page";
import { serve } from "../studio/processes";
import { installCodeServer } from "./install-code-server";

const SETTINGS = {
  "telemetry.telemetryLevel": "off",
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "extensions.ignoreRecommendations": true,
  "extensions.autoCheckUpdates": false,
  "editor.minimap.enabled": false,
  "editor.stickyScroll.enabled": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "chat.commandCenter.enabled": false,
};

/** `folder` is opened, and VS Code keeps its own state in `home`. */
export async function startWorkbench(
  folder: string,
  home: string,
  options: BrowserContextOptions,
  settings: object = {},
) {
  const entry = await installCodeServer();
  const data = path.join(home, "data");
  mkdirSync(path.join(data, "User"), { recursive: true });
  writeFileSync(path.join(data, "User", "settings.json"), JSON.stringify({ ...SETTINGS, ...settings }));
  const env = { ...process.env, EXTENSIONS_GALLERY: "{}", XDG_DATA_HOME: home };
  const places = [
    "--config",
    path.join(home, "config.yaml"),
    "--user-data-dir",
    data,
    "--extensions-dir",
    path.join(home, "extensions"),
  ];
  await promisify(execFile)(
    process.execPath,
    [entry, ...places, "--install-extension", path.resolve("sconce.vsix")],
    { env },
  );
  const offline = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
  const server = await serve(
    [entry, ...places, ...offline, "--auth", "none", "--bind-addr", "127.0.0.1:0"],
    env,
  );

  const browser = await launchChromium();
  const stop = () => browser.close().then(server.stop);
  try {
    const page = await browser.newPage({ viewport: { width: 1600, height: 950 }, ...options });
    page.setDefaultTimeout(PATIENCE_MS);
    await page.goto(`${server.address}?folder=${encodeURIComponent(folder)}`);
    await page.locator(".explorer-folders-view .monaco-list-row").first().waitFor();
    return { page, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

export async function openFile(page: Page, name: string) {
  await page.locator(".explorer-folders-view").getByRole("treeitem", { name, exact: true }).dblclick();
  await page.locator(".tab.active", { hasText: name }).waitFor();
}

export async function runCommand(page: Page, title: string) {
  // The keyboard may be inside a webview, so the palette is opened with the mouse.
  await page.locator(".command-center-center").click();
  await page.locator(".quick-input-box input").fill(`>${title}`);
  await page.locator(".quick-input-list .monaco-list-row", { hasText: title }).first().click();
}

/** The one webview that is open. */
export const webview = (page: Page) => page.frameLocator("iframe.webview").frameLocator("#active-frame");
