// What the viewer shows of a model beyond its graph: values, times, passes and an archive's contents.
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scripted } from "../language-server/client";
import { ARCHIVES } from "../studio/processes";
import { boxes, clickLens, tab } from "./studio-page";
import { seen, useStudio } from "./use-studio";

const studio = useStudio({
  "nan.py": scripted("def f(x):", "    return (x - 2).sqrt().sum()", "f(torch.ones(2, 2))"),
  "pair.py": scripted(
    "def f(x):",
    "    return x.relu()",
    "@torch.jit.script",
    "def g(x):",
    "    return x.tanh()",
  ),
  "traced.pt": readFileSync(path.join(ARCHIVES, "traced.pt")),
});

test("after Run, the graph jumps to the first NaN and shows each value", async () => {
  const page = await studio.open("nan.py");
  await clickLens(page, "Run");
  await page.getByRole("button", { name: "Show every value" }).click();
  await seen(page.locator(".box.selected .title")).toBe("sqrt");
  await seen(page.locator(".inspector")).toMatch(/The first NaN comes out of aten::sqrt\..*NaN4 of 4/s);
  await seen(page.locator(".badge")).toBe("NaN\nNaN");
  await boxes(page, "sub").click();
  await seen(page.locator(".slice td")).toBe("-1\n-1\n-1\n-1");
  await page.getByRole("button", { name: "Hide values" }).click();
  await seen(page.locator(".badge")).toBe("");
});

test("a benchmark has a distribution, a sortable profile, a heat map and a second backend", async () => {
  const page = await studio.open("recurrent.py");
  await clickLens(page, "Benchmark");
  await seen(page.locator(".figure .caption")).toMatch(/^median of [\d,]+ calls, on the native backend/);
  await page.getByRole("button", { name: "Compare with the portable backend" }).click();
  await seen(page.locator(".result > .table td:first-child")).toBe("native\nportable");
  await page.getByRole("button", { name: "Time it unoptimised" }).click();
  await seen(page.locator(".result > .table td:first-child")).toBe("native\nportable\nnative, unoptimised");
  expect(await page.locator(".result .histogram .bars div").count()).toBe(32);

  await tab(page, "Modules").click();
  await page.getByRole("button", { name: "Module", exact: true }).click();
  await seen(page.locator(".profile td:first-child")).toMatch(/read.*recall/s);
  await tab(page, "Kernels").click();
  await page.locator(".profile").getByRole("button", { name: "linear", exact: true }).click();
  await seen(page.locator(".box.selected.heated .title")).toBe("linear");
  await seen(page.locator(".inspector")).toMatch(/Time[\d.]+ [µm]s, [\d.]+% of the call/);
});

test("each pass shows its rules and the nodes that it removed and added", async () => {
  const page = await studio.open("activation.py");
  await clickLens(page, "Graph");
  await tab(page, "Passes").click();
  await page.getByRole("option", { name: "fusion" }).click();
  await seen(page.locator(".diff del")).toContain("aten::tanh(%inner)");
  await seen(page.locator(".diff ins")).toMatch(/^[^\n]*prim::FusionGroup_0[^\n]*$/);
  await page.locator(".diff .line", { hasText: "aten::tanh" }).getByRole("button").click();
  await seen(page.locator(".source-pane .active-line-number")).toBe("11");
});

test("an archive's contents are its modules, their code and their weights", async () => {
  const page = await studio.open("traced.pt", { viewport: { width: 560, height: 800 } });
  await tab(page, "Contents").click();
  await page.getByRole("option", { name: "Overview" }).focus();
  await page.keyboard.press("ArrowDown");
  await seen(page.locator(".detail pre")).toMatch(/^def forward\(.*torch\.mm\(/s);
  await page.getByRole("button", { name: "weight", exact: true }).click();
  await seen(page.locator(".detail .report dt")).toContain("Range");
  expect(await page.locator(".slice td").count()).toBe(4);
  expect(
    await page.evaluate(() =>
      [...document.querySelectorAll(".viewer, .viewer > header")].map(
        (part) => part.scrollWidth - part.clientWidth,
      ),
    ),
  ).toEqual([0, 0]);
});

test("an archive is compared with a chosen one", async () => {
  const page = await studio.open("traced.pt");
  await tab(page, "Compare").click();
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    page.getByRole("button", { name: "Choose an archive" }).click(),
  ]);
  await chooser.setFiles(path.join(ARCHIVES, "frozen.pt"));
  await seen(page.locator(".compare-tab .actions")).toContain("Compared with frozen.pt");
  await seen(page.locator(".compare-tab tr", { hasText: "weight" })).toBe("weightfloat32[2, 2]absent");
});

test("a scripted function is compared with another", async () => {
  const page = await studio.open("pair.py");
  await clickLens(page, "Graph");
  await tab(page, "Compare").click();
  await page.getByRole("combobox", { name: "A model of an open file" }).selectOption("g in pair.py");
  await seen(page.locator(".compare-tab .diff")).toMatch(/aten::relu.*aten::tanh/s);
});
