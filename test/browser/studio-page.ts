import type { Browser, BrowserContextOptions, FrameLocator, Page } from "playwright-core";

export const PATIENCE_MS = 45_000;

/** Opens a file in the studio. `faults` gathers uncaught errors and breaches of the content security policy. */
export async function openInStudio(
  browser: Browser,
  address: string,
  file: string,
  options: BrowserContextOptions = {},
) {
  const page = await browser.newPage({ viewport: { width: 1500, height: 900 }, ...options });
  page.setDefaultTimeout(PATIENCE_MS);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
  );
  await page.goto(`${address}#file=${file}`);
  return { page, faults };
}

/** Monaco rebuilds its lenses as they settle, which can swallow a click, so the click is tried until it tells. */
export async function clickLens(page: Page, title: string, index = 0, effect = ".viewer") {
  const lens = page.locator(".codelens-decoration a", { hasText: title }).nth(index);
  for (let tries = 5; ; tries--) {
    await lens.click();
    try {
      return await page.locator(effect).first().waitFor({ timeout: 5000 });
    } catch (error) {
      if (tries === 0) throw error;
    }
  }
}

type Host = Page | FrameLocator;

/** The boxes of the picture that have exactly this title. */
export const boxes = (host: Host, title: string) =>
  host.locator(".picture .box", { has: host.locator(`.title:text-is(${JSON.stringify(title)})`) });

export const tab = (host: Host, name: string) => host.getByRole("tab", { name, exact: true });

export async function graphSettled(host: Host) {
  await host.locator('.canvas[aria-busy="false"] .box').first().waitFor();
  await host.locator(".main > .progress").waitFor({ state: "hidden" });
}

/** Monaco writes its spaces as no-break spaces. */
export const plain = (text: string | null) => (text ?? "").replaceAll("\u00a0", " ");
