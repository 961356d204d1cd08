import { replaceNode } from "../ir/edit";
import type { Block, Graph, Node, Value } from "../ir/graph";
import { formatIrType } from "../types/format";
import { AliasAnalysis } from "./analysis/aliases";
import { isPure } from "./analysis/effects";
import type { PassOptions } from "./pass";

const UNIQUE = new Set(["prim::Constant", "prim::Uninitialized", "prim::CreateObject", "prim::FusionGroup"]);
const READS_LAYOUT_ONLY = new Set(["aten::dim", "aten::size", "aten::numel"]);

/** Computes once what the graph computes twice. Constants must be pooled first. Says whether anything changed. */
export function eliminateCommonSubexpressions(graph: Graph, { record }: PassOptions = {}): boolean {
  const aliases = new AliasAnalysis(graph);
  const numbers = new Map<Value, number>();
  const numberOf = (value: Value): number => numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;
  const available = new Map<string, Node>();
  let changed = false;

  const keyOf = (node: Node): string | undefined => {
    const { kind, schema, inputs, outputs, attributes } = node;
    if (UNIQUE.has(kind) || !isPure(node) || outputs.some((output) => aliases.isWritten(output)))
      return undefined;
    const varies = (input: Value): boolean =>
      READS_LAYOUT_ONLY.has(kind) ? aliases.isReshaped(input) : aliases.isWritten(input);
    if (inputs.some(varies)) return undefined;
    const types = schema ? [] : [...outputs.map(({ type }) => type), ...(attributes.types ?? [])];
    return [schema?.id ?? kind, attributes.name, ...inputs.map(numberOf), ...types.map(formatIrType)].join(
      " ",
    );
  };

  const visit = (block: Block): void => {
    const added: string[] = [];
    for (const node of block.nodes()) {
      node.blocks.forEach(visit);
      const key = keyOf(node);
      if (key === undefined) continue;
      const earlier = available.get(key);
      if (!earlier) {
        available.set(key, node);
        added.push(key);
      } else if (!node.outputs.some((output) => aliases.escapes(output))) {
        record?.("computed-before", node);
        replaceNode(node, earlier.outputs);
        changed = true;
      }
    }
    for (const key of added) available.delete(key);
  };
  visit(graph);
  return changed;
}
