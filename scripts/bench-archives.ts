// Times the studio on archives: from a click to the first picture, and the frames of a pan with everything unfolded.
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Browser, Page } from "playwright-core";
import { quantile } from "#runtime/bench/statistics";
import { graphSettled, openInStudio } from "../test/browser/studio-page";
import { makeWorkspace, startStudio } from "../test/studio/processes";

const RUNS = 5;
const PAN_FRAMES = 300;
const PIXELS_PER_FRAME = 60;
/** A user looks at the page before clicking, and the page finishes loading meanwhile. */
const PAUSE_MS = 3000;

/** Timed in the page, because the driver's own polling would add to it. */
function clickToPicture(page: Page, selector: string): Promise<number> {
  return page.evaluate(async (selector) => {
    const start = performance.now();
    document.querySelector<HTMLElement>(selector)?.click();
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector('.canvas[aria-busy="false"] .box'));
    return performance.now() - start;
  }, selector);
}

function panFrames(page: Page): Promise<number[]> {
  return page.evaluate(
    async ([frames, deltaY]) => {
      const stamps: number[] = [];
      while (stamps.length <= frames) {
        document.querySelector(".picture")?.dispatchEvent(new WheelEvent("wheel", { deltaY }));
        stamps.push(await new Promise(requestAnimationFrame));
      }
      return stamps.slice(1).map((stamp, index) => stamp - stamps[index]);
    },
    [PAN_FRAMES, PIXELS_PER_FRAME],
  );
}

async function visit(browser: Browser, root: string): Promise<[number, number, number[]]> {
  const studio = await startStudio(root);
  try {
    const { page } = await openInStudio(browser, studio.address, "activation.py");
    await page.locator(".codelens-decoration a").first().waitFor();
    await page.waitForTimeout(PAUSE_MS);
    const opening = await clickToPicture(page, 'button[title="model.pt"]');
    await graphSettled(page);
    await page.waitForTimeout(PAUSE_MS);
    const unfolding = await clickToPicture(page, '[aria-label="Unfold all"]');
    const frames = await panFrames(page);
    await page.close();
    return [opening, unfolding, frames];
  } finally {
    await studio.stop();
  }
}

/** Each run has a new studio and a new page, so nothing is cached. */
export async function timeArchive(browser: Browser, file: string): Promise<void> {
  const workspace = makeWorkspace({ "model.pt": readFileSync(file) });
  const visits = [];
  for (let run = 0; run < RUNS; run++) visits.push(await visit(browser, workspace.root));
  workspace.remove();
  const milliseconds = (values: readonly number[], share = 0.5): string =>
    `${quantile(Float64Array.from(values).sort(), share).toFixed(0)} ms`;
  const frames = visits.flatMap(([, , each]) => each);
  console.log(
    `${path.basename(file)}: opens in ${milliseconds(visits.map(([opening]) => opening))},`,
    `unfolds in ${milliseconds(visits.map(([, unfolding]) => unfolding))},`,
    `and a frame of a pan takes ${milliseconds(frames)} (99th percentile ${milliseconds(frames, 0.99)})`,
  );
}
