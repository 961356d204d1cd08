// Times the viewer's first picture of a 5,000-node and of a 50,000-node graph, in Chromium.
// Archives that are named as arguments are timed in the studio.
import { readFile } from "node:fs/promises";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { standalonePage } from "#graph-viewer/export/html";
import { quantile } from "#runtime/bench/statistics";
import { launchChromium } from "../test/browser/chromium";
import { residualView } from "../test/graph-viewer/sample-views";
import { makeWorkspace } from "../test/studio/processes";
import { timeArchive } from "./bench-archives";

const NODES_PER_BLOCK = 5;
const RUNS = 5;
const LARGEST_RATIO = 12;

const browser = await launchChromium();

/** From the start of loading an exported page to its first box: the median of `RUNS`. */
async function firstPictureMs(nodes: number): Promise<number> {
  const html = await standalonePage(residualView(nodes / NODES_PER_BLOCK), (name) =>
    readFile(path.join("dist/web", name), "utf8"),
  );
  const workspace = makeWorkspace({ "graph.html": html });
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const page = await browser.newPage();
    await page.goto(pathToFileURL(path.join(workspace.root, "graph.html")).href, { waitUntil: "commit" });
    await page.locator(".box").first().waitFor();
    times.push(await page.evaluate(() => performance.now()));
    await page.close();
  }
  workspace.remove();
  const median = quantile(Float64Array.from(times).sort(), 0.5);
  console.log(`${nodes} nodes: ${median.toFixed(0)} ms`);
  return median;
}

const [small, large] = [await firstPictureMs(5000), await firstPictureMs(50_000)];
console.log(`ratio: ${(large / small).toFixed(1)}, and at most ${LARGEST_RATIO} is wanted`);
for (const file of process.argv.slice(2)) await timeArchive(browser, file);
await browser.close();
process.exitCode = large / small <= LARGEST_RATIO ? 0 : 1;
