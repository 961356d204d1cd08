import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scripted } from "../language-server/client";
import { clickLens, graphSettled, tab } from "./studio-page";
import { seen, useStudio } from "./use-studio";

const studio = useStudio({
  "wave.py": scripted("def wave(x):", "    return torch.special.zeta(x + 1, x)", "wave(torch.ones(4))"),
});

test("Export waits for its button, shows obstacles on the graph, and asks before it replaces", async () => {
  const page = await studio.open("wave.py");
  const headline = seen(page.locator(".job-tab:visible .figure .value"));
  const exportAs = async (target) => {
    await page.getByLabel("Target").selectOption(target);
    await page.locator(".inputs").getByRole("button", { name: "Export" }).click();
  };
  await clickLens(page, "Export");
  await exportAs("onnx");
  await headline.toBe("1 obstacle");
  expect(existsSync(path.join(studio.root, "wave.pt"))).toBe(false);
  await page.getByRole("button", { name: "Show on the graph" }).click();
  await graphSettled(page);
  await seen(page.locator(".remains .box.faulty .title")).toBe("special_zeta");

  await tab(page, "Export").click();
  await exportAs("torchscript");
  await seen(page.locator(".job-tab:visible .note")).toContain("exactly the original's result");
  await exportAs("torchscript");
  await page.getByRole("button", { name: "Replace it" }).click();
  await seen(page.locator(".job-tab:visible .figure .value")).toBe("wave.pt");
});

test("Explain shows a compiled function's breaks and recompilations", async () => {
  const page = await studio.open("compiled.py");
  await clickLens(page, "Explain");
  await seen(page.locator(".job-tab:visible .figure .value")).toBe("8 graphs, 2 breaks");
  await seen(page.locator(".graph-card .note").first()).toContain("has the size 16 at axis 0, not 8");
  expect(await tab(page, "Run").count()).toBe(0);
  await page.locator(".note", { hasText: "'item'" }).getByRole("button").first().click();
  await seen(page.locator(".source-pane .active-line-number")).toBe("8");
});
