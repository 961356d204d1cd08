import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, afterEach, vi } from "vitest";
import { minify } from "#runtime/minify/minify";
import type { MinifyRequest } from "#runtime/minify/report";
import { makeWorkspace } from "../../studio/processes";

export const quiet = () => undefined;
export const inject = (fault: string) => vi.stubEnv("SCONCE_INJECT", fault);
export const code = (text: string) => text.replace(/^(#.*\n|\n)+/, "").replace(/\n+/g, "\n");

/** A folder of files, and the minifier pointed at them. */
export function useWorkspace() {
  const workspace = makeWorkspace();
  afterAll(workspace.remove);
  afterEach(() => vi.unstubAllEnvs());
  let count = 0;
  const write = (name: string, text: string) => {
    const file = path.join(workspace.root, name);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, text);
    return file;
  };
  const source = (text: string) =>
    write(`case${++count}.py`, `import torch\nfrom torch import nn\n${text}\n`);
  const folder = () => path.join(workspace.root, `out${++count}`);
  const call = (text: string, ...expressions: string[]) =>
    ({
      model: { kind: "expression", path: source(text), expression: "f" },
      inputs: { kind: "expressions", expressions },
    }) as const;
  const program = (text: string) => ({ model: { kind: "program", path: source(text) } }) as const;
  const shrink = (request: Pick<MinifyRequest, "model"> & Partial<MinifyRequest>, ...rest) =>
    minify({ folder: folder(), ...request }, rest[0] ?? quiet, rest[1]);
  return { root: workspace.root, write, folder, call, program, shrink };
}
