import path from "node:path";
import { describe, expect, test } from "vitest";
import {
  check,
  checker,
  checkFixture,
  checkText,
  codes,
  dedent,
  FOLDER,
  MAIN,
  PRELUDE,
  statuses,
  withFiles,
} from "./support";

const MODEL = `${PRELUDE}
class Net(nn.Module):
    def __init__(self, width):
        super().__init__()
        self.fc = nn.Linear(width, 2)

    def forward(self, x):
        return self.fc(x)
`;
const BROKEN = MODEL.replace("self.fc(x)", "self.fc(x).sofmax(1)");

describe("export scripts", () => {
  const script = (body) => `
    import argparse
    from model import Net

    def main():
        parser = argparse.ArgumentParser()
        parser.add_argument("checkpoint")
        parser.add_argument("--width", type=int, default=4)
        parser.add_argument("--jit", action="store_true")
        parser.add_argument("--format", default="onnx")
        args = parser.parse_args()
        net = Net(args.width).eval()
        net.load_state_dict(torch.load(args.checkpoint)["model"])
        ${body}

    if __name__ == "__main__":
        main()
  `;

  test("an error lies in the imported file, with the calls that lead there", () => {
    const report = check(script('torch.jit.script(net).save("net.pt")'), { "model.py": BROKEN });
    const [error] = report.diagnostics;
    expect(report.targets).toMatchObject([{ name: "Net", line: 17, status: "error" }]);
    expect(error).toMatchObject({ path: path.join(FOLDER, "model.py"), line: 12, code: "unknown-attribute" });
    expect(error.related.filter((place) => place.path === MAIN).map(({ line }) => line)).toEqual([17, 20]);
  });

  test.each([
    "if args.jit: torch.jit.script(net)",
    "if args.format == 'jit': torch.jit.script(net)",
    "net = torch.jit.script(net) if args.jit else net",
  ])("`%s` is checked with the option that reaches it", (line) => {
    expect(statuses(check(script(line), { "model.py": MODEL }))).toEqual(["ok"]);
    expect(statuses(check(script(line), { "model.py": BROKEN }))).toEqual(["error"]);
  });

  test("a function that nothing calls is run", () => {
    const source = "from model import Net\ndef export(path):\n    torch.jit.script(Net(3).eval()).save(path)";
    expect(statuses(check(source, { "model.py": BROKEN }))).toEqual(["error"]);
  });

  test("an edit of an imported file changes the verdict", () => {
    const source = "from model import Net\ntorch.jit.script(Net(3))";
    expect([BROKEN, MODEL, BROKEN].flatMap((text) => statuses(check(source, { "model.py": text })))).toEqual([
      "error",
      "ok",
      "error",
    ]);
  });
});

describe("targets", () => {
  test.each([
    ["from torch import jit as j", "j.script(f)"],
    ["from torch.jit import script", "script(f)"],
    ["compile_ = torch.jit.script", "compile_(f)"],
    ["", "list(map(torch.jit.script, [f]))"],
    ["", "torch.jit.script(torch.jit.script(f))"],
  ])("`%s` and `%s` script f", (head, call) => {
    expect(check(`${head}\ndef f(x): return x\n${call}`).targets).toMatchObject([
      { name: "f", status: "ok" },
    ]);
  });

  test("a file that scripts nothing is not run", () => {
    expect(checkText("while True: pass\n# jit\n")).toEqual({ path: MAIN, targets: [], diagnostics: [] });
  });

  test("the file's own call gives the example inputs", () => {
    const [{ parameters }] = check(
      "@torch.jit.script\ndef f(x, k: List[int], e: float = 0.5): return x\nf(torch.zeros(2, 3), [1])",
    ).targets;
    expect(parameters.map(({ example }) => example)).toEqual(["torch.randn(2, 3)", "[1]", "0.5"]);
  });

  test("a comment gives a class its arguments", () => {
    const report = checkText(BROKEN.replace("class Net", "# sconce: Net(8)\nclass Net"));
    expect(report.targets).toMatchObject([{ name: "Net(8)", line: 7, status: "error" }]);
  });

  test.each([
    ["a call in the project", MODEL, { "train.py": "import model\nnet = model.Net(\n  16)\n" }, "Net(16)"],
    ["a call in the file", `${MODEL}\ndef build():\n    return Net(width=5)\n`, {}, "Net(width=5)"],
    ["its defaults", MODEL.replace("width)", "width=3)"), {}, "Net()"],
  ])("a class is checked on demand with %s", (_, text, others, name) => {
    const report = withFiles({ "main.py": text, ...others }, () => checker.checkDefinition(MAIN, 8));
    expect(report.targets).toMatchObject([{ name, status: "ok" }]);
  });

  test("a class with no known arguments says how to give them", () => {
    const [target] = withFiles({ "main.py": MODEL }, () => checker.checkDefinition(MAIN, "Net")).targets;
    expect(target).toMatchObject({
      status: "unknown",
      reason: expect.stringMatching(/'width'.*# sconce: Net\(/),
    });
  });
});

describe("what cannot be evaluated", () => {
  const building = (line) => `
    class Net(nn.Module):
        def __init__(self):
            super().__init__()
            ${line}
        def forward(self, x):
            return x * self.k
    torch.jit.script(Net())
  `;

  test.each([
    ["while True: pass", /did not finish within/],
    ["self.k = [0] * 10**10", /more than .* items/],
    ["self.k = open('/project/log', 'w').write('x')", /file/],
    ["import missing_package; self.k = missing_package.k", /'missing_package' was not found/],
    ["self.k = torch.load('k.pt')", /torch\.load/],
    ["self.k = 1 / 0", /Line 8 raises ZeroDivisionError/],
  ])("`%s` leaves the target undecided, and says why", (line, reason) => {
    const report = check(building(line));
    expect(report.targets).toMatchObject([{ status: "unknown", reason: expect.stringMatching(reason) }]);
    expect(codes(report)).toEqual(["undecided"]);
  });

  test("a huge tensor takes no memory", () => {
    expect(statuses(check(building("self.k = torch.ones(10**6, 10**6)")))).toEqual(["ok"]);
  });

  test("an unknown value hides only the errors that depend on it", () => {
    checkFixture(`
      import missing_package
      @torch.jit.script
      def f(x):
          y = missing_package.g(x).anything
          return y, x.nothing
          #           ^^^^^^^ unknown-attribute
    `);
  });
});

describe("operators declared in C++", () => {
  const OPS = dedent(`
    torch::Tensor warp(const torch::Tensor& image, std::vector<int64_t> sizes, c10::optional<double> gain) { return image; }
    TORCH_LIBRARY(studio, m) {
      m.def("blend(Tensor a, Tensor b, "
            "float mix=0.5) -> Tensor");
      m.def("warp", &warp);
      // m.def("gone(Tensor a) -> Tensor");
      m.def("inline", [](torch::Tensor a) { return a; });
    }
  `);
  const calling = (call, files = { "csrc/ops.cpp": OPS }) =>
    check(
      `torch.ops.load_library("ops.so")\n@torch.jit.script\ndef f(x):\n    return torch.ops.studio.${call}`,
      files,
    );

  test.each([
    ["blend(x, x, mix=0.1)", []],
    ["warp(x, [1, 2], None)", []],
    ["blend(x, 1)", ["argument-type"]],
    ["warp(x)", ["argument-count"]],
    ["gone(x)", ["unknown-operator"]],
    ["inline(x)", ["undecided"]],
  ])("%s gives %j", (call, expected) => expect(codes(calling(call))).toEqual(expected));

  test("without the source, an operator of a loaded library is unknown, not wrong", () => {
    expect(codes(calling("blend(x, x)", {}))).toEqual(["undecided"]);
  });
});

describe("warnings", () => {
  test("a shape mismatch names both shapes and where each came from", () => {
    const { diagnostics } = checkText(`${MODEL}\nnet = torch.jit.script(Net(4))\nnet(torch.ones(3, 5))\n`);
    expect(diagnostics).toMatchObject([{ code: "shape-mismatch", severity: "warning", line: 12 }]);
    expect(diagnostics[0].related.map(({ message }) => message).join()).toMatch(
      /float32\[3, 5\].*'fc.weight' is float32\[2, 4\]/,
    );
  });

  test("a comment switches a warning off, but not an error", () => {
    const save = "torch.jit.script(nn.Dropout()).save('a.pt')";
    expect(codes(check(save))).toEqual(["saved-in-training"]);
    expect(codes(check(`${save}  # sconce: ignore[saved-in-training]`))).toEqual([]);
    expect(codes(check("@torch.jit.script\ndef f(x): return y  # sconce: ignore[undefined-name]"))).toEqual([
      "undefined-name",
    ]);
  });
});

describe("all errors at once", () => {
  test("each is reported at its own span, and none cascades", () => {
    checkFixture(`
      @torch.jit.script
      def f(x, n: Optional[int]):
          y = torch.sigmod(x)
          #         ^^^^^^ unknown-attribute
          z = y.view(n + 1, -1)
          #          ^ optional-not-refined
          return z.sum(dim=n), x.flatten("a")
          #                              ^^^ argument-type
    `);
  });

  test.each([
    ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
    ["CR", (text) => text.replaceAll("\n", "\r")],
  ])("%s line endings, tabs and wide characters leave columns right", (_, convert) => {
    const text = convert("import torch\n@torch.jit.script\ndef f(größe):\n\treturn '🔥', größe.nothing\n");
    expect(checkText(text).diagnostics).toMatchObject([{ line: 4, column: 21, endColumn: 28 }]);
  });
});

describe("layers that are kept between checks", () => {
  const source = (patch) => `${patch}\ntorch.jit.script(nn.Linear(2, 2))`;

  test("a patched layer is compiled afresh, and the patch does not outlast its check", () => {
    const patch = "def forward(self, x): return x.nothing\nnn.Linear.forward = forward";
    expect(["", patch, ""].flatMap((text) => statuses(check(source(text))))).toEqual(["ok", "error", "ok"]);
  });

  test("a change to one layer does not reach the next one built alike", () => {
    const changed = "first = nn.Linear(2, 2)\nfirst.bias = None\nfirst.weight.data = torch.ones(7)";
    const probe =
      "second = nn.Linear(2, 2)\nassert second.bias is not None and second.weight.shape == (2, 2)";
    expect(statuses(check(source(`${changed}\n${probe}`)))).toEqual(["ok"]);
  });
});
