import type { Graph, Node } from "../../ir/graph";
import { overloadsOf, schemaById } from "../../schemas/registry";
import { sameType } from "../../types/relations";

/** Other names for an operator. An in-place form follows its operator's. */
const ALIASES = new Map(
  Object.entries({
    absolute: "abs",
    adjoint: "mH",
    arccos: "acos",
    arccosh: "acosh",
    arcsin: "asin",
    arcsinh: "asinh",
    arctan: "atan",
    arctan2: "atan2",
    arctanh: "atanh",
    clip: "clamp",
    concat: "cat",
    concatenate: "cat",
    det: "linalg_det",
    divide: "div",
    fix: "trunc",
    ger: "outer",
    greater: "gt",
    greater_equal: "ge",
    inverse: "linalg_inv",
    less: "lt",
    less_equal: "le",
    linalg_matmul: "matmul",
    matrix_exp: "linalg_matrix_exp",
    matrix_power: "linalg_matrix_power",
    moveaxis: "movedim",
    multiply: "mul",
    negative: "neg",
    not_equal: "ne",
    orgqr: "linalg_householder_product",
    row_stack: "vstack",
    special_digamma: "digamma",
    special_erf: "erf",
    special_erfc: "erfc",
    special_erfinv: "erfinv",
    special_exp2: "exp2",
    special_expit: "sigmoid",
    special_expm1: "expm1",
    special_gammainc: "igamma",
    special_gammaincc: "igammac",
    special_gammaln: "lgamma",
    special_i0: "i0",
    special_log1p: "log1p",
    special_log_softmax: "log_softmax",
    special_logit: "logit",
    special_logsumexp: "logsumexp",
    special_multigammaln: "mvlgamma",
    special_psi: "digamma",
    special_round: "round",
    special_sinc: "sinc",
    special_softmax: "softmax",
    special_xlogy: "xlogy",
    subtract: "sub",
    swapaxes: "transpose",
    swapdims: "transpose",
    true_divide: "div",
  }),
);

/** Gives each operator one spelling, so that passes and kernels need know no other. */
export function normalizeOperators(graph: Graph): void {
  for (const node of graph.allNodes()) {
    const [, name, inPlace] = /^aten::(.*?)(_?)$/.exec(node.kind) ?? [];
    const canonical = ALIASES.get(name);
    if (canonical) retarget(node, `aten::${canonical}${inPlace}`);
    if (node.kind === "aten::rsub" && node.inputs[1].type.kind === "Tensor") {
      node.setInputs([node.inputs[1], node.inputs[0], ...node.inputs.slice(2)]);
      retarget(node, "aten::sub");
    }
    const isIdentity = node.kind === "aten::__is__" || node.kind === "aten::__isnot__";
    if (isIdentity && node.inputs.every(({ type }) => type.kind === "bool")) {
      node.schema = schemaById(node.kind === "aten::__is__" ? "aten::eq.bool" : "aten::ne.bool");
      node.kind = node.schema?.name ?? node.kind;
    }
  }
}

/** Moves the node to the overload of `name` that has the same parameters. */
function retarget(node: Node, name: string): void {
  const own = node.schema?.parameters ?? [];
  const schema = overloadsOf(name).find(
    ({ parameters }) =>
      parameters.length === own.length &&
      parameters.every(({ type }, index) => sameType(type, own[index].type)),
  );
  if (schema) [node.kind, node.schema] = [name, schema];
}
