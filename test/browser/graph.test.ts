import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import path from "node:path";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { scripted } from "../language-server/client";
import { boxes, clickLens, graphSettled, PATIENCE_MS, tab } from "./studio-page";
import { seen, useStudio } from "./use-studio";

const studio = useStudio({
  "small.py": scripted("def f(x):", '    print("<img src=x>")', "    return x @ x"),
});

async function draw(file: string) {
  const page = await studio.open(file, { viewport: { width: 1700, height: 1200 } });
  await clickLens(page, "Graph");
  await graphSettled(page);
  return page;
}

const sourceLine = (page: Page, text: string) => page.locator(".source-pane .view-line", { hasText: text });

test("a loop holds its branch and its fusion groups, and source, IR and graph follow one another", async () => {
  const page = await draw("recurrent.py");
  await seen(page.locator(".box.control .title")).toBe("loop\nif");
  await boxes(page, "zeros_like").click();
  await seen(page.locator(".source-pane .active-line-number")).toBe("23");
  await seen(page.locator(".breadcrumbs button")).toBe("loop\nif\nthen\nzeros_like");
  await page.locator(".code .linked-line").first().waitFor({ state: "attached" });

  await sourceLine(page, "states.append").click();
  await seen(page.locator(".inspector h2")).toBe("aten::append");

  await page.locator(".code .view-line", { hasText: "aten::stack" }).click({ position: { x: 60, y: 5 } });
  await seen(page.locator(".box.selected .title")).toBe("stack");
  await seen(page.locator(".source-pane .active-line-number")).toBe("27");
});

test("ResNet-18: stages, search, folding, the keyboard and the inspector", async () => {
  const page = await draw("resnet.py");
  await seen(page.locator(".inspector > .facts")).toMatch(/Weights11\.7 M.*Work3\.63 GFLOP.*Fusion groups17/);
  await boxes(page, "conv2d + add + relu").first().click();
  await seen(page.locator(".inspector")).toMatch(/Saves.* MB of memory traffic.*Why it ends here.*Kernel/s);
  await page.keyboard.press("Space");
  await boxes(page, "add").waitFor();
  await page.keyboard.press("ArrowDown");
  await seen(page.locator(".inspector h2")).toBe("aten::conv2d");

  await page.keyboard.press("Escape");
  await tab(page, "Inlined").click();
  await seen(page.locator(".chips")).toContain("batch_norm 20");
  await page.getByRole("searchbox").fill("blocks.7.second conv2d");
  await page.keyboard.press("Enter");
  await seen(page.locator(".search .count")).toBe("1 of 1");
  await seen(page.locator(".box.selected .subtitle")).toContain("512×512×3×3");
});

test("the picture pans and zooms", async () => {
  const page = await draw("activation.py");
  const where = async () => (await boxes(page, "x").boundingBox()) ?? { x: NaN, y: NaN, width: NaN };
  const before = await where();
  await page.mouse.move(before.x + 5, before.y + 5);
  await page.mouse.down();
  await page.mouse.move(before.x + 45, before.y + 35);
  await page.mouse.up();
  expect((await where()).x - before.x).toBeCloseTo(40, 0);
  await page.getByRole("button", { name: "Zoom in" }).click();
  expect((await where()).width / before.width).toBeCloseTo(1.25, 1);
});

test("the graph follows edits, and the last good one stays while the code is broken", async () => {
  const page = await draw("small.py");
  await seen(page.locator(".picture")).toContain("<img src=x>");
  await sourceLine(page, "return").click();
  await page.keyboard.press("End");
  await page.keyboard.insertText(" +");
  await seen(page.locator(".note.error")).toContain("last good graph");
  expect(await boxes(page, "matmul").count()).toBe(1);
  await page.keyboard.insertText(" x.cos()");
  await boxes(page, "cos").waitFor();
  await seen(page.locator(".note.error")).toBe("");
});

test("the graph exports as SVG, PNG and a page that stands alone", async () => {
  const page = await draw("small.py");
  const exported = async (label: string) => {
    await page.getByRole("button", { name: "Save the graph" }).click();
    const [download] = await Promise.all([
      page.waitForEvent("download", { timeout: PATIENCE_MS }),
      page.getByRole("menuitem", { name: label }).click(),
    ]);
    const file = path.join(studio.root, download.suggestedFilename());
    await download.saveAs(file);
    return file;
  };
  expect(readFileSync(await exported("SVG"), "utf8")).toContain(">matmul</text>");
  expect(readFileSync(await exported("PNG"), "latin1").slice(1, 4)).toBe("PNG");
  await page.goto(pathToFileURL(await exported("HTML")).href);
  await boxes(page, "matmul").click();
  await seen(page.locator(".inspector h2")).toBe("aten::matmul");
});

test("a guessed input gives shapes, and says that it is a guess", async () => {
  const page = await draw("small.py");
  await seen(page.locator(".note.info")).toContain("Shapes are for a guessed input, torch.randn(4, 4).");
  await page.getByRole("button", { name: "Give inputs" }).click();
  await page.locator('input[name="x"]').fill("torch.ones(2, 3)");
  await page.keyboard.press("Enter");
  await seen(page.locator(".box.faulty .title")).toBe("matmul");
});

test("closing the panel in mid-layout breaks nothing, and the next one draws", async () => {
  const page = await draw("resnet.py");
  await page.getByRole("button", { name: "Unfold all" }).click();
  await page.getByRole("button", { name: "Close", exact: true }).first().click();
  await page.locator(".viewer").waitFor({ state: "detached" });
  await clickLens(page, "Graph");
  await graphSettled(page);
  expect(await page.locator(".viewer").count()).toBe(1);
});
