import { tensorOf } from "#compiler/values/data";
import { constant, map, matmul, reshape, type Term, transpose } from "../terms";
import { type Call, demand, type Rule, type Rules } from "./call";
import { scaled } from "./elementwise";
import { softmaxOrZeros } from "./reductions";

const asRow = (x: Term): Term => (x.rank === 1 ? reshape(x, [1, x.size]) : x);
const asColumn = (x: Term): Term => (x.rank === 1 ? reshape(x, [x.size, 1]) : x);

const product =
  (second: string): Rule =>
  (call) =>
    reshape(matmul(asRow(call.self), asColumn(call.tensor(second))), call.shape);

const addedProduct =
  (first: string, second: string): Rule =>
  (call) => {
    const result = scaled(matmul(call.tensor(first), call.tensor(second)), call.number("alpha"));
    return call.number("beta") === 0 ? result : map("add", result, scaled(call.self, call.number("beta")));
  };

function linear(call: Call): Term {
  const weight = call.tensor("weight");
  const bias = call.optionalTensor("bias");
  const isVector = bias?.rank === 1 && weight.rank === 2 && bias.size === weight.shape[0];
  const result = matmul(asRow(call.self), transpose(asRow(weight)), isVector ? bias : undefined);
  return bias && !isVector ? map("add", reshape(result, call.shape), bias) : reshape(result, call.shape);
}

function causalMask(rows: number, columns: number): Term {
  const positions = (shape: readonly number[], count: number): Term =>
    constant(
      tensorOf(
        "float32",
        shape,
        Array.from({ length: count }, (_, i) => i),
      ),
    );
  return map("lessEqual", positions([columns], columns), positions([rows, 1], rows));
}

function attentionWeights(scores: Term, call: Call): Term {
  const axis = scores.rank - 1;
  const mask = call.flag("is_causal")
    ? causalMask(scores.shape[axis - 1], scores.shape[axis])
    : call.optionalTensor("attn_mask");
  const isBool = call.flag("is_causal") || call.isBool("attn_mask");
  const masked = mask && (isBool ? map("where", mask, scores, -Infinity) : map("add", scores, mask));
  return softmaxOrZeros(masked ?? scores, axis);
}

function attention(call: Call): Term {
  demand(call.number("dropout_p") === 0, "it draws random numbers");
  demand(!call.flag("enable_gqa"), "its heads share keys");
  const query = call.self;
  const scale = call.number("scale", 1 / Math.sqrt(query.shape[query.rank - 1]));
  const scores = scaled(matmul(query, transpose(call.tensor("key"))), scale);
  return matmul(attentionWeights(scores, call), call.tensor("value"));
}

export const PRODUCT_RULES: Rules = {
  linear,
  matmul: product("other"),
  mm: product("mat2"),
  bmm: product("mat2"),
  mv: product("vec"),
  addmm: addedProduct("mat1", "mat2"),
  baddbmm: addedProduct("batch1", "batch2"),
  scaled_dot_product_attention: attention,
};
