// Gathers nodes that can share one pass over memory into `prim::FusionGroup` nodes.
import { constantArgument, nodesWithin, outline } from "../ir/edit";
import type { Block, Fusion, Graph, Node } from "../ir/graph";
import { operatorOf } from "../operators/registry";
import { AliasAnalysis } from "./analysis/aliases";
import { isOpaque, isPure, writtenInputs } from "./analysis/effects";
import { sameSizes, shapeOf } from "./analysis/examples";
import type { PassOptions } from "./pass";

type Role = Fusion["kind"];

interface Group {
  kind: Role;
  members: Node[];
  readonly boundaries: Set<string>;
  /** Nothing outside has needed its results yet, so it can still grow. */
  open: boolean;
}

const PRODUCT = /^aten::(linear|matmul|mm|bmm|addmm)$/;
const ALONG_AN_AXIS = /^aten::(softmax|log_softmax|_softmax|_log_softmax|sum|mean|amax|amin|var)$/;
const ACTIVATION = /^aten::(relu6?|hardtanh|clamp|sigmoid|tanh|gelu|silu|hardswish|hardsigmoid|leaky_relu)$/;

export function fuse(graph: Graph, options: PassOptions = {}): void {
  fuseBlock(graph, new AliasAnalysis(graph), options);
}

function fuseBlock(block: Block, aliases: AliasAnalysis, options: PassOptions): void {
  const nodes = block.nodes();
  const order = new Map(nodes.map((node, index) => [node, index]));
  const groups = new Map<Node, Group>();
  const close = (group: Group, reason: string): void => {
    group.open = false;
    group.boundaries.add(reason);
  };
  const feeding = (node: Node): Set<Group> =>
    new Set(
      nodesWithin(node).flatMap(({ inputs }) => inputs.flatMap((input) => groups.get(input.node) ?? [])),
    );

  for (const node of nodes) {
    const role = roleOf(node);
    const group: Group | undefined = role && {
      kind: role,
      members: [node],
      boundaries: new Set(),
      open: true,
    };
    // The latest producer goes first: of two convolutions that are added, it is the one that can take the sum.
    const last = ({ members }: Group): number => order.get(members[members.length - 1]) ?? 0;
    for (const producer of [...feeding(node)].sort((a, b) => last(b) - last(a))) {
      if (!producer.open) continue;
      const obstacle = group ? whyApart(producer, group, node) : whyUnfusable(node);
      if (obstacle) close(producer, obstacle);
      else if (group) merge(producer, group, groups);
    }
    const writers = nodesWithin(node).filter((inner) => isOpaque(inner) || writtenInputs(inner).length > 0);
    for (const other of writers.length > 0 ? new Set(groups.values()) : []) {
      const inputs = other.open ? other.members.flatMap((member) => member.inputs) : [];
      const writer = writers.find((one) => inputs.some((input) => aliases.mayChange(one, input)));
      if (writer) close(other, `${nameOf(writer)} may change one of its inputs in place.`);
    }
    if (group) {
      group.members.sort((a, b) => (order.get(a) ?? 0) - (order.get(b) ?? 0));
      groups.set(node, group);
    }
  }
  for (const group of feeding(block.returnNode))
    close(group, `Its result leaves the ${block.owner ? "block" : "graph"}.`);

  for (const node of nodes) for (const inner of node.blocks) fuseBlock(inner, aliases, options);
  for (const { kind, members, boundaries } of new Set(groups.values())) {
    if (members.length < 2) continue;
    for (const member of members) options.record?.(`fuse-${kind}`, member);
    outline("prim::FusionGroup", members).attributes.fusion = { kind, boundaries: [...boundaries] };
  }
}

function merge(producer: Group, group: Group, groups: Map<Node, Group>): void {
  if (producer.kind !== "elementwise") group.kind = producer.kind;
  group.members = [...producer.members, ...group.members];
  for (const member of producer.members) groups.set(member, group);
}

function nameOf({ kind }: Node): string {
  return `\`${kind.replace(/^aten::/, "")}\``;
}

function roleOf(node: Node): Role | undefined {
  const { kind, schema, outputs } = node;
  if (!schema || outputs.length !== 1 || outputs[0].type.kind !== "Tensor" || !isPure(node)) return undefined;
  if (/^aten::conv[123]d$/.test(kind)) return "convolution";
  if (PRODUCT.test(kind)) return "matmul";
  if (kind === "aten::layer_norm" || (ALONG_AN_AXIS.test(kind) && worksOnRows(node))) return "reduction";
  const scalesChannels = kind === "aten::batch_norm";
  return scalesChannels || ACTIVATION.test(kind) || operatorOf(schema)?.traits.has("elementwise")
    ? "elementwise"
    : undefined;
}

function worksOnRows(node: Node): boolean {
  const dim = constantArgument(node, "dim");
  const [axis, another] = Array.isArray(dim) ? dim : [dim];
  if (typeof axis !== "bigint" || another !== undefined || constantArgument(node, "keepdim") === false)
    return false;
  return axis === -1n || Number(axis) + 1 === shapeOf(node.inputs[0])?.length;
}

function whyUnfusable(node: Node): string {
  const name = nameOf(node);
  if (node.blocks.length > 0)
    return `Its result is used by a ${node.kind === "prim::If" ? "branch" : "loop"}.`;
  if (writtenInputs(node).length > 0) return `${name} writes in place to memory that something else can see.`;
  if (!isPure(node)) return `${name} is random or has side effects, so it must keep its place.`;
  if (ALONG_AN_AXIS.test(node.kind))
    return `${name} does not work along the last axis alone, keeping that axis.`;
  if (node.schema?.results[0]?.alias) return `${name} is a view, which needs the result to be in memory.`;
  return `${name} needs the whole result: it is neither elementwise nor a reduction of rows.`;
}

/** Why `producer` cannot join `group`, which so far holds `node` and the producers taken before. */
function whyApart(producer: Group, group: Group, node: Node): string | undefined {
  const name = nameOf(node);
  const heavy = ({ kind }: Group): boolean => kind === "convolution" || kind === "matmul";
  if (heavy(group)) {
    return group.members.length === 1
      ? `${name} reads each element many times, so it starts a group of its own.`
      : `${name} is already fused with the layer that makes its other operand.`;
  }
  const last = producer.members[producer.members.length - 1].output;
  const [from, to] = [shapeOf(last), shapeOf(node.output)];
  if (!heavy(producer)) {
    const grows =
      from && to && !sameSizes(from, to) && producer.kind === "elementwise" && group.kind === "elementwise";
    return grows ? `${name} broadcasts its result, which would be computed again for each copy.` : undefined;
  }
  if (group.kind === "reduction") return `${name} needs whole rows, and the product is made tile by tile.`;
  if (last.uses.some((use) => use.node !== node)) return "Its result has other users, so it must be stored.";
  if (from && to && !sameSizes(from, to)) return `${name} broadcasts its result to a larger shape.`;
  const epilogue = [...producer.members.slice(1), ...group.members].map(({ kind }) =>
    ACTIVATION.test(kind) ? "activation" : kind,
  );
  const fits = ["aten::add", "activation", "aten::add,activation"].includes(epilogue.join());
  return fits
    ? undefined
    : `${name} does not fit the epilogue, which is one addition and then one activation.`;
}
