// Small graphs written directly as views, so that the viewer is tested apart from the compiler.
import type { ArgumentView, BlockView, GraphView, NodeView } from "#language-server/protocol";

export const value = (id: string) => ({
  id,
  type: "Tensor",
  dtype: "float32" as const,
  shape: [1, 64, 56, 56],
});
export const edge = (...values: string[]): ArgumentView => ({ kind: "value", name: "", values });
export const constant = (text: string, name = ""): ArgumentView => ({
  kind: "constant",
  name,
  text,
  isDefault: false,
});

export function op(
  result: string,
  label: string,
  inputs: (string | ArgumentView)[],
  more: Partial<NodeView> = {},
): NodeView {
  return {
    id: `node ${result}`,
    kind: `aten::${label}`,
    label,
    inputs: inputs.map((input) => (typeof input === "string" ? edge(input) : input)),
    outputs: [value(result)],
    blocks: [],
    modulePath: "",
    irLine: 1,
    ...more,
  };
}

export function block(
  label: string,
  inputs: string[],
  nodes: NodeView[],
  outputs: (string | ArgumentView)[],
): BlockView {
  const results = outputs.map((output) => (typeof output === "string" ? edge(output) : output));
  return { label, inputs: inputs.map(value), nodes, outputs: results, irLine: 1, irEndLine: 1 };
}

export function viewOf(body: BlockView, name = "Sample"): GraphView {
  return { name, stage: "fused", text: "", body, modules: {}, passes: [], problems: [] };
}

export function fusion(result: string, members: NodeView[], modulePath = ""): NodeView {
  return op(result, members.map(({ label }) => label).join(" + "), [], {
    kind: "prim::FusionGroup",
    blocks: [block("fused", [], members, [members[members.length - 1].outputs[0].id])],
    fusion: { kind: "convolution", boundaries: [] },
    modulePath,
  });
}

/** Residual blocks of two fusion groups each, in layers of two blocks. */
export function residualView(blocks: number): GraphView {
  const weight: ArgumentView = {
    kind: "weight",
    name: "weight",
    path: "",
    dtype: "float32",
    shape: [64, 64, 3, 3],
  };
  const nodes = Array.from({ length: blocks }, (_, at) => {
    const path = `layer${at >> 1}.${at % 2}`;
    const conv = (result: string, input: string, name: string) =>
      op(result, "conv2d", [input, weight, constant("[1, 1]", "padding")], { modulePath: `${path}.${name}` });
    const inBlock = { modulePath: path };
    return [
      fusion(
        `%h${at}`,
        [conv(`%a${at}`, `%x${at}`, "conv1"), op(`%b${at}`, "relu", [`%a${at}`], inBlock)],
        path,
      ),
      fusion(
        `%x${at + 1}`,
        [
          conv(`%c${at}`, `%h${at}`, "conv2"),
          op(`%d${at}`, "add", [`%c${at}`, `%x${at}`], inBlock),
          op(`%e${at}`, "relu", [`%d${at}`], inBlock),
        ],
        path,
      ),
    ];
  });
  return viewOf(block("graph", ["%x0"], nodes.flat(), [`%x${blocks}`]));
}

/** A loop around a branch, of which one side passes the state through untouched. */
export function loopView(): GraphView {
  const branch = op("%kept", "if", ["%reset"], {
    kind: "prim::If",
    blocks: [
      block("then", [], [op("%zeros", "zeros_like", ["%state"])], ["%zeros"]),
      block("else", [], [], ["%state"]),
    ],
  });
  const body = block(
    "body",
    ["%t", "%state"],
    [
      op("%reset", "eq", ["%t", constant("0")]),
      branch,
      op("%step", "select", ["%steps", "%t"]),
      op("%new", "add", ["%kept", "%step"]),
    ],
    [constant("True"), "%new"],
  );
  const loop = op("%last", "loop", ["%count", constant("True"), "%start"], {
    kind: "prim::Loop",
    blocks: [body],
  });
  return viewOf(block("graph", ["%steps", "%start"], [op("%count", "size", ["%steps"]), loop], ["%last"]));
}

export function chainView(length: number): GraphView {
  const nodes = Array.from({ length }, (_, at) => op(`%${at + 1}`, at % 3 ? "mul" : "relu", [`%${at}`]));
  return viewOf(block("graph", ["%0"], nodes, [`%${length}`]));
}
