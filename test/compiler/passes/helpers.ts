import { expect } from "vitest";
import { parseGraph } from "#compiler/ir/parse";
import { verifyGraph } from "#compiler/ir/verify";
import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { eliminateDeadCode } from "#compiler/passes/dead-code";
import { simplify } from "#compiler/passes/simplify";
import { printGraph } from "#compiler/printers/ir-text";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";

export const dispatcher = new TensorDispatcher(PORTABLE_KERNELS);

const LITERAL = /(?<=[(,] ?)(-?\d+(\.\d*)?|True|False|None|"[^"]*"|\[[-\d, ]*\])(?=[,)])/g;

function declaration(name, text) {
  if (text === "None") return `${name} : NoneType = prim::Constant()`;
  const isBool = text === "True" || text === "False";
  const type = isBool
    ? "bool"
    : text[0] === '"'
      ? "str"
      : text[0] === "["
        ? "int[]"
        : text.includes(".")
          ? "float"
          : "int";
  return `${name} : ${type} = prim::Constant[value=${isBool ? Number(text === "True") : text}]()`;
}

/** Parses IR text in which constants may be written in place: `aten::add(%x, 2, 1)`. */
export function ir(text, options?) {
  const names = new Map();
  const nameOf = (literal) => names.get(literal) ?? names.set(literal, `%${9000 + names.size}`).get(literal);
  const body = text.replace(
    /(::\w+(?:\[.*\])?|->|return) ?(\(.*\))$/gm,
    (_, head, args) => head + args.replace(LITERAL, nameOf),
  );
  const constants = [...names].map(([literal, name]) => declaration(name, literal)).join("\n");
  const graph = parseGraph(body.replace(/\):$/m, `):\n${constants}`), options);
  verifyGraph(graph);
  return graph;
}

/** The graph's body in the same short form, without types, and with unnamed values numbered from 1. */
export function listing(graph) {
  const constants = new Map();
  const numbers = new Map();
  const rows = printGraph(graph)
    .replace(/,\n\s+/g, ", ")
    .trimEnd()
    .split("\n")
    .slice(1);
  return rows
    .filter((row) => {
      const [, name, type, value] =
        /^\s*(%\S+) : (.*) = prim::Constant(?:\[value=(.*)\])?\(\)$/.exec(row) ?? [];
      const text =
        type === "bool"
          ? value === "1"
            ? "True"
            : "False"
          : value === "<Tensor>"
            ? type
            : (value ?? "None");
      if (name) constants.set(name, text);
      return !name;
    })
    .map((row) =>
      row
        .replace(/ : .*?(?=, %| = |\):$)/g, "")
        .replace(/%[\w.]+/g, (name) => constants.get(name) ?? name)
        .replace(/%\d+/g, (name) => numbers.get(name) ?? numbers.set(name, `%${numbers.size + 1}`).get(name))
        .trim(),
    );
}

export function expectBody(graph, expected) {
  verifyGraph(graph);
  expect(listing(graph)).toEqual(expected.trim().split(/\s*\n\s*/));
}

/** Runs `pass` on the text and compares what is left with `expected`. */
export function check(pass, text, expected) {
  const graph = ir(text);
  pass(graph);
  expectBody(graph, expected);
}

export function checkUnchanged(pass, text) {
  const graph = ir(text);
  const before = listing(graph);
  pass(graph);
  verifyGraph(graph);
  expect(listing(graph)).toEqual(before);
}

export function simplified(graph, options = {}) {
  simplify(graph, { pass: () => ({ dispatcher }), ...options });
  eliminateDeadCode(graph);
}
