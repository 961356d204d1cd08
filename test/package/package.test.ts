// fixtures/bundle.pt was written by PyTorch, with scripts/package_fixtures.py.
import path from "node:path";
import { expect, test } from "vitest";
import { PERFORMERS } from "#runtime/session/perform";
import { printed } from "../analysis/support";

const BUNDLE = path.join(import.meta.dirname, "fixtures", "bundle.pt");
const OPEN = `
    import io, sys
    from torch.package import PackageExporter, PackageImporter, sys_importer
    importer = PackageImporter(${JSON.stringify(BUNDLE)})`;
const job = (name, resource, more = {}) =>
  PERFORMERS[name]({ model: { kind: "archive", path: BUNDLE + resource }, ...more }, () => undefined);

test("PyTorch's package gives PyTorch's result, and each importer has modules of its own", async () => {
  const lines = await printed(`${OPEN}
    net, call = importer.load_pickle("model", "net.pkl"), importer.load_pickle("data", "call.pkl")
    print(torch.allclose(net(call["x"]), call["y"], atol=1e-6), importer.load_text("data", "about.txt"))
    print(importer.load_pickle("model", "scripted.pkl")(torch.ones(2)).tolist())
    other = PackageImporter(${JSON.stringify(BUNDLE)}).load_pickle("model", "net.pkl")
    print(type(other) is type(net), "nets" in sys.modules)`);
  expect(lines).toEqual(["True two classes", "[2.0, 3.0]", "False False"]);
});

test("a model is exported again, with mocks, and what no rule covers is named", async () => {
  const lines = await printed(`${OPEN}
    net, buffer = importer.load_pickle("model", "net.pkl"), io.BytesIO()
    with PackageExporter(buffer, importer=(importer, sys_importer)) as exporter:
        exporter.intern("nets")
        exporter.mock("numpy")
        exporter.save_pickle("model", "net.pkl", net)
        exporter.save_source_string("show", "import numpy\\ndef draw(): numpy.line()")
    buffer.seek(0)
    again, x = PackageImporter(buffer), torch.ones(1, 1, 3)
    print(torch.equal(again.load_pickle("model", "net.pkl")(x), net(x)))
    try:
        again.import_module("show").draw()
    except NotImplementedError:
        print("mocked")
    try:
        with PackageExporter(io.BytesIO(), importer=(importer, sys_importer)) as exporter:
            exporter.save_pickle("model", "net.pkl", net)
    except Exception as error:
        print(type(error).__name__, "nets" in str(error))`);
  expect(lines).toEqual(["True", "mocked", "PackagingError True"]);
});

test("a package is drawn, and one that is no TorchScript still runs", async () => {
  expect((await job("graph", ":model/net.pkl", { stage: "inlined" })).text).toContain("aten::gru");
  const inputs = { kind: "expressions", expressions: ["torch.ones(1)"] };
  expect((await job("run", ":model/loose.pkl", { inputs })).text).toBe(
    "{'a': tensor([2.]), 'b': tensor([2.])}",
  );
  await expect(job("graph", ":model/loose.pkl", { stage: "inlined" })).rejects.toThrow(/nets\.py:\d+/);
});
