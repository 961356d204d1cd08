import { expect, test } from "vitest";
import { scripted } from "../language-server/client";
import { clickLens, graphSettled, tab } from "./studio-page";
import { seen, useStudio } from "./use-studio";

const studio = useStudio({
  "typo.py": scripted("def typo(x):", "    y = x + 1", "    return y.nothing()"),
  "nan.py": scripted("def root(x):", "    return (x - 2).sqrt().sum()", "root(torch.ones(2, 2))"),
  "sized.py": scripted("def mean(x):", "    return x.sum() / len(x)", "mean(torch.ones(2, 2))"),
});

test("a quick fix leads from an error to an open repro.py", async () => {
  const page = await studio.open("typo.py");
  await page.locator(".problems button", { hasText: "no attribute 'nothing'" }).click();
  await page.keyboard.press("Control+.");
  await page.locator(".action-widget", { hasText: "Minify" }).waitFor();
  await page.keyboard.press("Enter");
  await seen(page.locator(".source-pane h1")).toBe("repro.py");
  await seen(page.locator(".problems button")).toContain("no attribute 'nothing'");
  await seen(page.locator(".job-tab:visible .figure .value")).toMatch(/^\d+ lines → 4$/);
});

test("a run that gives a NaN is minified, and the graph shows what is left", async () => {
  const page = await studio.open("nan.py");
  await clickLens(page, "Run");
  await page.locator(".job-tab:visible").getByRole("button", { name: "Minify" }).click();
  await seen(page.locator(".job-tab:visible .figure .value")).toBe("3 operators → 1");
  await page.getByRole("button", { name: "Show what is left" }).click();
  await graphSettled(page);
  await seen(page.locator(".remains .box.faulty .title")).toBe("sqrt");
  await page.getByRole("button", { name: "Show all" }).click();
  await page.locator(".remains").waitFor({ state: "detached" });
});

test("Verify names the form that differs, and leads to its line", async () => {
  const page = await studio.open("sized.py");
  await clickLens(page, "Verify");
  await seen(page.locator(".job-tab:visible .figure .value")).toBe("Wrong when traced");
  await page.locator(".note.error", { hasText: "first at aten::div" }).getByRole("button").click();
  await seen(page.locator(".source-pane .active-line-number")).toBe("6");
  expect(await tab(page, "Minify").count()).toBe(0);
});
