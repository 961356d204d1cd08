// Installed packages import lazily, and must still come out as they do in Python.
import path from "node:path";
import { expect, test } from "vitest";
import { createChecker } from "#runtime/session/checker";
import { dedent, statuses } from "./support";

test("a starred module imports a name back from its package", () => {
  const files = {
    "/site-packages/shapes/__init__.py": "from .sizes import *\nfrom .layers import *",
    "/site-packages/shapes/sizes.py": "WIDTH = 3",
    "/site-packages/shapes/layers.py": `
      import torch
      from . import WIDTH
      __all__ = ["Widen"]

      class Widen(torch.nn.Module):
          def __init__(self, width=WIDTH):
              super().__init__()
              self.width = width

          def forward(self, x):
              return x * self.width
    `,
    "/project/main.py": "import torch\nfrom shapes import WIDTH, Widen\ntorch.jit.script(Widen())",
  };
  const checker = createChecker({ searchPaths: [path.resolve("/site-packages")] });
  for (const [name, text] of Object.entries(files)) checker.setOverlay(path.resolve(name), dedent(text));
  expect(statuses(checker.check(path.resolve("/project/main.py")))).toEqual(["ok"]);
});
