import { writeFileSync } from "node:fs";
import path from "node:path";
import { openBackend } from "#runtime/backends/prepare";
import { relativeDifference } from "#runtime/bench/difference";
import { Executor } from "#runtime/executor/executor";
import { loadModel } from "#runtime/session/models";
import { runProgram } from "#runtime/session/program";
import { temporaryFolder } from "../../archive/helpers";

const PREAMBLE = `import torch
from torch import nn, Tensor
from torch.nn import functional as F
from typing import *
torch.manual_seed(0)
`;

function sourceFile(text) {
  const file = path.join(temporaryFolder(), "net.py");
  writeFileSync(file, PREAMBLE + text);
  return file;
}

/** A module with these attributes and this `forward`, which is one line from its parameters on. */
export const net = (forward, ...attributes) => `
class Net(nn.Module):
    def __init__(self):
        super().__init__()
${attributes.map((line) => `        self.${line}\n`).join("")}
    def forward(self, ${forward}

model = Net().eval()
`;

/** Converts the file's `model`, and writes it unless it is refused. */
export async function exported(exporter, text, inputs = undefined, settings = {}) {
  const backend = openBackend({ backend: "portable" });
  const file = sourceFile(text);
  const request = {
    model: { kind: "expression", path: file, expression: "model" },
    inputs: inputs && { kind: "expressions", expressions: inputs },
  };
  const loaded = await loadModel(request, { backend, emit: () => undefined });
  const converted = exporter({ ...loaded, backend, settings, progress: () => undefined });
  const output = `${file}.ptl`;
  converted.write?.(output);
  const original = (args) =>
    new Executor(backend).call(
      loaded.model.function,
      loaded.model.self ? [loaded.model.self, ...args] : args,
    );
  const run = (args = loaded.args) => converted.tryOut(output, args).result;
  return {
    output,
    run,
    original,
    error: (args = loaded.args) => relativeDifference(run(args), original(args)),
    section: (title) => converted.sections.find((section) => section.title.startsWith(title))?.lines,
    obstacles: converted.obstacles?.map(({ what, reason, span }) => ({
      what,
      reason,
      at: span?.file.text.slice(span.start, span.end),
    })),
  };
}

/** What the program prints, with any traceback. */
export async function printed(text) {
  let output = "";
  const request = { path: sourceFile(text), argv: [], backend: "portable" };
  await runProgram(request, (event) => (output += event.text ?? ""));
  return output.trimEnd().split("\n");
}
