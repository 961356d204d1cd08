import { expect, test } from "vitest";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { restorePacked } from "#runtime/archive/packed-weights";
import { archiveRecords } from "#runtime/archive/save";
import { nativeClassType } from "#compiler/schemas/native-classes";
import { ScriptTuple } from "#compiler/values/values";
import { operators, tensor, values } from "../../compiler/operators/support";
import { fileOf, fixture, run } from "./helpers";

const [tokens, expected] = loadValue(fixture("quantized-call.pt")).items;
const classOf = (name) => nativeClassType(`__torch__.torch.classes.${name}`);

test("a model with packed embeddings, cells and convolutions gives PyTorch's answer", () => {
  expect(values(run(fixture("quantized.pt"), tokens))).toEqual(values(expected));
});

test("packed weights survive being written again", () => {
  const records = archiveRecords(loadArchive(fixture("quantized.pt")).root);
  expect(values(run(fileOf(Object.fromEntries(records)), tokens))).toEqual(values(expected));
});

test("the other layouts of a convolution's state mean the same", () => {
  const weight = operators()("quantize_per_tensor", tensor([[[[1]]]]), 0.5, 0, "qint8");
  const each = (...numbers) => numbers.map((number) => tensor([number]));
  const states = [
    [weight, null, each(1n, 2n), each(3n, 4n), each(5n, 6n), tensor([1n])],
    [3n, [2n, 1n, 2n, 3n, 4n, 5n, 6n, 0n, 0n, 1n, 0n], [null, weight, null]],
  ];
  for (const state of states)
    expect(
      restorePacked(classOf("quantized.Conv2dPackedParamsBase"), new ScriptTuple(state)).contents,
    ).toEqual({
      weight,
      bias: null,
      stride: [1, 2],
      padding: [3, 4],
      dilation: [5, 6],
      outputPadding: [0, 0],
      groups: 1,
      transposed: false,
    });
});

test("a state that makes no sense, or an unknown C++ class, is refused", () => {
  expect(
    restorePacked(classOf("quantized.Conv2dPackedParamsBase"), new ScriptTuple(["2", [], []])),
  ).toBeUndefined();
  expect(() => restorePacked(classOf("xnnpack.LinearOpContext"), null)).toThrow(
    "the C++ class xnnpack.LinearOpContext",
  );
});
