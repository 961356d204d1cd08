import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { tensorOf, tensorToNested, toScalars } from "#compiler/values/data";
import { placeOf, textOf } from "#python/source";
import { loadArchive } from "#runtime/archive/load";
import { saveArchive } from "#runtime/archive/save";
import { archiveOf, executorWith, fixture, run, temporaryFolder } from "./helpers";

function savedAgain(source) {
  const { root, extraFiles } = loadArchive(source);
  const file = path.join(temporaryFolder(), "again.pt");
  saveArchive(file, { name: "model", function: root.type.methods.get("forward"), self: root }, extraFiles);
  return file;
}

test("a module comes back with its code, state, views and extra files", () => {
  const file = savedAgain(fixture("sampler.pt"));
  const { root, extraFiles } = loadArchive(file);
  expect(toScalars(run(file, tensorOf("float32", [2, 2], [0, 0.125, 1, 1])))).toEqual([23.5, 50]);
  expect(executorWith().callMethod(root, "count", []).items).toEqual(["n°", 3298534883331n, Infinity]);
  expect(root.attributes.get("column").storage).toBe(root.attributes.get("weight").storage);
  expect(root.type.constants.get("width")).toBe(3n);
  expect(String(extraFiles.get("labels.txt"))).toBe("cat\ndog");
});

test("constants come back", () => {
  expect(tensorToNested(run(savedAgain(fixture("frozen.pt")), tensorOf("float32", [1, 2], [1, 1])))).toEqual([
    [0, 1],
  ]);
});

test("the author's lines come back", () => {
  const [before, after] = [fixture("sampler.pt"), savedAgain(fixture("sampler.pt"))].map((file) => {
    const nodes = loadArchive(file).root.type.methods.get("forward").graph.allNodes();
    const { span } = nodes.find(({ kind }) => kind === "aten::mm").origin;
    return { ...placeOf(span), text: textOf(span) };
  });
  expect(after).toEqual(before);
});

test("an old operator keeps its meaning in a new archive", () => {
  const old = archiveOf("def forward(self, x: Tensor) -> Tensor:\n  return torch.div(x, 2)", { version: 3 });
  expect(toScalars(run(savedAgain(old), tensorOf("int64", [1], [-7n])))).toEqual([-3n]);
});

test("a function is saved as the forward of a module", () => {
  const definitions = "def scale(n: int, by: int=3) -> int:\n  return torch.mul(n, by)";
  const scale = loadArchive(archiveOf("", { definitions })).code.findFunction("__torch__.scale");
  const file = path.join(temporaryFolder(), "scale.pt");
  saveArchive(file, { name: "scale", function: scale });
  expect(run(file, 2n)).toBe(6n);
});

test("the same model gives the same bytes", () => {
  const [first, second] = [0, 1].map(() => readFileSync(savedAgain(fixture("sampler.pt"))));
  expect(first.equals(second)).toBe(true);
});
