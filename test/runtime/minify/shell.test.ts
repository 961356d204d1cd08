import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { runInShell } from "#runtime/minify/shell";
import { isRunning } from "../../processes";
import { useWorkspace } from "./support";

const AN_HOUR = 3_600_000;
const { write } = useWorkspace();

test("a line that is too slow ends with all that it has started", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const endless = write(
    "endless.cjs",
    'require("fs").writeFileSync(__filename + ".pid", String(process.pid)); setInterval(() => {}, 1000);',
  );
  const run = runInShell(`"${process.execPath}" "${endless}" && echo done`, process.env, AN_HOUR);
  const pid = () => Number(readFileSync(`${endless}.pid`, "utf8"));
  await vi.waitFor(() => expect(pid()).toBeGreaterThan(0), 20_000);
  vi.advanceTimersByTime(AN_HOUR);
  expect(await run).toMatchObject({ isLate: true, stdout: "" });
  await vi.waitFor(() => expect(isRunning(pid())).toBe(false), 20_000);
});
