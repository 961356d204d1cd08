// Each line under answers/ is a call and what PyTorch gave for it. scripts/operator_answers.py fills them in.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { withoutData } from "#compiler/values/copy";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { isComplex } from "#compiler/values/dtype";
import { complexAsPairs } from "#compiler/values/encoding";
import { elementCount, MissingDataError } from "#compiler/values/tensor";
import { operators, tensor } from "../../compiler/operators/support";

const FOLDER = path.join(import.meta.dirname, "answers");

/** The calls are both Python and JavaScript, given these names. `prepare` sees each wave. */
function evaluate(call, op, prepare = (x) => x) {
  const wave = (...shape) =>
    prepare(
      tensorOf(
        "float32",
        shape,
        Array.from({ length: elementCount(shape) }, (_, i) =>
          Math.sin(0.7 * i * i + shape.length + shape[0]),
        ),
      ),
    );
  const names = {
    op,
    wave,
    floats: (data) => tensor(data, "float32"),
    ints: (data) => tensor(data, "int64"),
    bools: (data) => tensor(data, "bool"),
    activations: (...shape) => op("quantize_per_tensor", wave(...shape), 0.017, 60, "quint8"),
    weights: (...shape) => op("quantize_per_tensor", wave(...shape), 0.013, 0, "qint8"),
  };
  return [new Function(...Object.keys(names), `return ${call}`)(...Object.values(names))].flat();
}

/** A quantized tensor's stored integers are followed by its scale and zero point. */
function valuesOf(x) {
  const values = Array.from(toNumbers(isComplex(x.dtype) ? complexAsPairs(x) : x));
  return x.quantization ? [...values, x.quantization.scale, x.quantization.zeroPoint] : values;
}

const outline = ({ dtype, shape }) => [dtype, shape];
/** These shapes, or a quantized tensor's range, depend on the values. */
const NEEDS_VALUES = /linalg_lstsq|quantize_per_tensor_dynamic/;

describe.each(readdirSync(FOLDER))("%s", (file) => {
  const lines = readFileSync(path.join(FOLDER, file), "utf8").trimEnd().split("\n");
  test.each(lines.map((line) => line.split(" => ")))("%s", (call, answer) => {
    const expected = JSON.parse(answer);
    const results = evaluate(call, operators());
    const outlines = expected.map(([dtype, shape]) => [dtype, shape]);
    expect(results.map(outline)).toEqual(outlines);
    expect(results.map(valuesOf)).toEqual(
      expected.map(([, , values]) =>
        values.map((value) => expect.closeTo(value, 4 - Math.log10(Math.max(Math.abs(value), 1)))),
      ),
    );

    const check = () => evaluate(call, operators({ checking: true }), withoutData).map(outline);
    if (NEEDS_VALUES.test(call)) expect(check).toThrow(MissingDataError);
    else expect(check()).toEqual(outlines);
  });
});
