import type { Browser, BrowserContextOptions, Locator } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { makeWorkspace, startStudio } from "../studio/processes";
import { launchChromium } from "./chromium";
import { openInStudio, PATIENCE_MS, plain } from "./studio-page";

/** One studio and browser for a file of tests. A page that has thrown an error fails its test. */
export function useStudio(files: Parameters<typeof makeWorkspace>[0] = {}) {
  const workspace = makeWorkspace(files);
  let studio: Awaited<ReturnType<typeof startStudio>>;
  let browser: Browser;
  beforeAll(
    async () => void ([studio, browser] = await Promise.all([startStudio(workspace.root), launchChromium()])),
  );
  afterAll(() => browser.close().then(studio.stop).then(workspace.remove));
  return {
    root: workspace.root,
    async open(file: string, options?: BrowserContextOptions) {
      const { page, faults } = await openInStudio(browser, studio.address, file, options);
      onTestFinished(async () => {
        await page.close();
        expect(faults).toEqual([]);
      });
      return page;
    },
  };
}

/** The text of whatever `locator` finds, to be waited for. */
export const seen = (locator: Locator) =>
  expect.poll(async () => plain((await locator.allTextContents()).join("\n")), { timeout: PATIENCE_MS });
