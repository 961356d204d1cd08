import { defineConfig } from "vitest/config";
import { viteEmbedded } from "./scripts/embedded.mjs";

const project = (name, test) => ({ plugins: [viteEmbedded], test: { name, ...test } });
const slow = { testTimeout: 180_000, hookTimeout: 600_000 };

export default defineConfig({
  test: {
    // Tests share loaded modules: loading the core once per file would cost more than the tests do.
    isolate: false,
    maxConcurrency: 2,
    projects: [
      project("unit", {
        include: ["test/**/*.test.ts"],
        exclude: ["test/browser/**", "test/vscode/**", "test/release/**"],
        testTimeout: 60_000,
      }),
      project("browser", { include: ["test/browser/**/*.test.ts"], ...slow }),
      project("release", { include: ["test/release/**/*.test.ts"], ...slow, testTimeout: 600_000 }),
      project("vscode", { include: ["test/vscode/**/*.test.ts"], ...slow }),
    ],
  },
});
