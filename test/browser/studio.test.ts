import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scripted } from "../language-server/client";
import { ARCHIVES } from "../studio/processes";
import { boxes, clickLens, graphSettled, tab } from "./studio-page";
import { seen, useStudio } from "./use-studio";

const studio = useStudio({
  "typo.py": scripted("def f(x):", "    return torch.sigmod(x)"),
  "endless.py": scripted("def spin(n: int):", "    while n > 0:", "        n = n % 7 + 1", "    return n"),
  "checkpoint.pt": readFileSync(path.join(ARCHIVES, "values.pt")),
});

test("an error is underlined, a quick fix mends it, and the file is saved", async () => {
  const page = await studio.open("typo.py");
  await page.locator(".squiggly-error").waitFor({ state: "attached" });
  await page.locator(".problems button", { hasText: "no attribute 'sigmod'" }).click();
  await page.keyboard.press("Control+.");
  await page.locator(".action-widget", { hasText: "sigmoid" }).waitFor();
  await page.keyboard.press("Enter");
  await seen(page.locator(".verdict")).toBe("No errors");
  await page.keyboard.press("Control+s");
  await page.getByRole("button", { name: "Save" }).waitFor({ state: "hidden" });
  expect(readFileSync(path.join(studio.root, "typo.py"), "utf8")).toContain("torch.sigmoid(x)");
});

test("inputs are asked for once, and a run can be cancelled", async () => {
  const page = await studio.open("endless.py");
  await clickLens(page, "Run");
  await seen(page.locator(".inputs .hint")).toContain("a guess");
  await page.locator('input[name="n"]').fill("5");
  await page.keyboard.press("Enter");
  await page.locator(".progress", { hasText: "Running" }).getByRole("button", { name: "Cancel" }).click();
  await seen(page.locator(".job-tab:visible .note")).toBe("Cancelled.");
  await page.reload();
  await clickLens(page, "Run");
  await page.locator(".progress", { hasText: "Running" }).waitFor();
  expect(await page.locator('input[name="n"]').inputValue()).toBe("5");
});

test("a chosen archive is drawn and run, and inputs of the wrong shape are explained", async () => {
  const page = await studio.open("checkpoint.pt");
  await seen(page.locator(".note.error:visible")).toContain("is a checkpoint written by torch.save");
  await page.locator('input[type="file"]').setInputFiles(path.join(ARCHIVES, "traced.pt"));
  await graphSettled(page);
  await boxes(page, "mm").waitFor();
  await tab(page, "Run").click();
  await page.locator('input[name="x"]').fill("torch.ones(3, 5)");
  await page.keyboard.press("Enter");
  await seen(page.locator(".job-tab .note.error")).toMatch(/3, 5|3x5/);
  await page.locator('input[name="x"]').fill("torch.ones(3, 2)");
  await page.keyboard.press("Enter");
  await seen(page.locator(".figure .value")).toBe("float32[3, 2]");
});

test("the editor shows shapes in hints and hovers, and completes operators with their signatures", async () => {
  const page = await studio.open("activation.py");
  const line = page.locator(".view-line", { hasText: "y = x + bias" });
  await seen(line).toContain("float32[256, 1024]");
  await page.locator(".view-line span span", { hasText: "tanh" }).hover();
  await seen(page.locator(".monaco-hover")).toContain("aten::tanh(Tensor self) -> Tensor");
  await line.click({ position: { x: 40, y: 5 } });
  await page.keyboard.press("End");
  await page.keyboard.type(".transpo");
  await page.locator(".suggest-widget .focused", { hasText: "transpose" }).waitFor();
  await page.keyboard.press("Enter");
  await page.keyboard.type("(");
  await seen(page.locator(".parameter-hints-widget .parameter.active")).toBe("int dim0");
});
