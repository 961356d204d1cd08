import { constantOf } from "../../ir/constants";
import { copyNode } from "../../ir/copy";
import type { Block, Node } from "../../ir/graph";

/** Moves the branches of an `if` into those of the one just before it, where that one's branches decide it. */
export function fuseGuards(block: Block): void {
  for (let node = block.paramNode.next; node && node !== block.returnNode; node = node.next) {
    do node.blocks.forEach(fuseGuards);
    while (fuseWithNext(node));
  }
}

function fuseWithNext(first: Node): boolean {
  const second = first.next;
  if (first.kind !== "prim::If" || second?.kind !== "prim::If") return false;
  const at = first.outputs.indexOf(second.inputs[0]);
  const answers = at < 0 ? [] : first.blocks.map((block) => constantOf(block.outputs[at]));
  if (!answers.includes(true) || !answers.includes(false)) return false;
  first.blocks.forEach((block, index) => {
    const chosen = second.blocks[answers[index] ? 0 : 1];
    const values = new Map(first.outputs.map((output, position) => [output, block.outputs[position]]));
    for (const node of chosen.nodes()) block.append(copyNode(node, values));
    for (const output of chosen.outputs) block.addOutput(values.get(output) ?? output);
  });
  for (const output of second.outputs) {
    const moved = first.addOutput(output.type);
    moved.name = output.name;
    output.replaceAllUsesWith(moved);
  }
  second.destroy();
  return true;
}
