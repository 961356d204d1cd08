import { ancestorIn } from "../ir/edit";
import { type Block, type Graph, Node, type Value } from "../ir/graph";
import { operatorOf } from "../operators/registry";
import type { Schema } from "../schemas/schema";
import { Tensor } from "../values/tensor";
import { isFresh } from "./analysis/aliases";
import { isRandom } from "./analysis/effects";
import { examplesOf, sameLayout, shapeDispatcher } from "./analysis/examples";
import { tryEvaluate } from "./constant-propagation";
import { typeOfTensor } from "../ir/constants";
import type { PassOptions } from "./pass";

export interface MutationOptions extends PassOptions {
  /**
   * `a.add_(b)` keeps the dtype and shape of `a` where `a + b` may not. Without shapes that cannot be checked;
   * this takes it on trust, which suits a drawing but not a run.
   */
  readonly trustTypes?: boolean;
}

/** Views whose elements are all distinct, so that writing through one is writing each element once. */
const PLAIN_VIEWS = /^aten::(view|reshape|flatten|permute|transpose|t|squeeze|unsqueeze|contiguous)$/;

/** Turns `relu_(x)` into `relu(x)` where `x` is a temporary that nothing else can see. */
export function removeMutation(graph: Graph, options: MutationOptions = {}): void {
  const visit = (block: Block): void => {
    const passed = new Set<Node | undefined>();
    for (const node of block.nodes()) {
      node.blocks.forEach(visit);
      const functional = functionalForm(node);
      if (functional && isPrivate(node.inputs[0], node, passed) && agrees(node, functional, options)) {
        options.record?.("out-of-place", node);
        const [target] = node.inputs;
        node.kind = functional.name;
        node.schema = functional;
        for (const use of [...target.uses]) {
          const later = use.node !== node && !passed.has(ancestorIn(block, use.node));
          if (later) use.node.setInput(use.index, node.output);
        }
      }
      passed.add(node);
    }
  };
  visit(graph);
}

function functionalForm(node: Node): Schema | undefined {
  const { schema, inputs, outputs } = node;
  if (!schema?.parameters[0]?.alias?.writes || outputs.length !== 1 || isRandom(node)) return undefined;
  const functional = inputs[0].type.kind === "Tensor" ? operatorOf(schema)?.functional : undefined;
  const usable = functional?.parameters.length === inputs.length && !functional.results[0].alias;
  return usable ? functional : undefined;
}

/** Whether `value` is new memory from the writer's own block, and nothing before the writer has kept hold of it. */
function isPrivate(value: Value, writer: Node, passed: ReadonlySet<Node | undefined>): boolean {
  const { node: maker, uses } = value;
  if (maker.block !== writer.block) return false;
  if (uses.some(({ node }) => passed.has(ancestorIn(writer.block, node)) && !isFresh(node))) return false;
  let source = value;
  while (PLAIN_VIEWS.test(source.node.kind) && source.node.inputs[0].uses.length === 1)
    [source] = source.node.inputs;
  return source.node.block === writer.block && isFresh(source.node);
}

function agrees(node: Node, functional: Schema, { trustTypes }: MutationOptions): boolean {
  const args = node.output.type.kind === "Tensor" && node.output.type.shape && examplesOf(node.inputs);
  if (!args) return trustTypes === true;
  const trial = new Node(functional.name, [], [node.output.type]);
  trial.schema = functional;
  const [result] = tryEvaluate(trial, args, shapeDispatcher()) ?? [];
  return result instanceof Tensor && sameLayout(typeOfTensor(result), node.output.type);
}
