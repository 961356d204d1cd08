import { existsSync } from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const OFFLINE = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** The browser that `SCONCE_CHROMIUM` names, or the first on the PATH. */
export function launchChromium() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
  const executablePath = process.env.SCONCE_CHROMIUM ?? onPath;
  if (!executablePath)
    throw new Error("These tests need Chromium: put it on the PATH, or name it in SCONCE_CHROMIUM.");
  return chromium.launch({ executablePath, args: OFFLINE });
}
