// Turns the attributes that a method only reads into constants.
import { constantOf, insertConstant, isConstant } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import type { Graph, Node, Value } from "../ir/graph";
import { ScriptObject, type ScriptValue } from "../values/values";
import { AliasAnalysis, isMutable } from "./analysis/aliases";
import { Assumptions } from "./analysis/assumptions";
import { itemsOf, reachableFrom } from "./analysis/contents";
import { branchFolding } from "./branch-folding";
import { constantFolding } from "./constant-propagation";
import { eliminateDeadCode } from "./dead-code";
import { inlineCalls, joinPath } from "./inline";
import { type PassOptions, sweep } from "./pass";
import { TYPE_RULES } from "./peephole";
import { rewriting } from "./rewrite";

export interface FreezeOptions extends PassOptions {
  /** Paths of attributes, such as `head.scale`, that stay attributes with all that they hold. */
  readonly preserved?: readonly string[];
}

/** A read of an attribute that cannot be assigned while the method runs. */
interface Read {
  readonly owner: ScriptObject;
  readonly name: string;
  readonly path: string;
  readonly value: ScriptValue;
}

const SELF = "self.";

/** The attribute that a constant was frozen from, or made of. */
export function weightPath(value: Value): string | undefined {
  return isConstant(value) && value.name?.startsWith(SELF) ? value.name.slice(SELF.length) : undefined;
}

/**
 * Freezes an inlined method of `self`. What it assigns, writes in place or lets other code reach stays an attribute,
 * so a module in training mode keeps its running statistics. The result is right while the assumptions hold.
 */
export function freeze(graph: Graph, self: ScriptObject, options: FreezeOptions = {}): Assumptions {
  const assumptions = new Assumptions();
  // Flags such as `training` go first: the branches that they switch off may hold the only writes to a tensor.
  while (
    freezeSome(graph, self, assumptions, options, false) ||
    freezeSome(graph, self, assumptions, options, true)
  );
  return assumptions;
}

function freezeSome(
  graph: Graph,
  self: ScriptObject,
  assumptions: Assumptions,
  options: FreezeOptions,
  mutableToo: boolean,
): boolean {
  const nodes = graph.allNodes();
  // Python code can reach any module without being handed it.
  if (nodes.some(({ kind }) => kind === "prim::PythonOp")) return false;
  const { reads, exposed } = findReads(graph, nodes, self, options.preserved ?? []);
  const identities = new Map([...reads].map(([output, { value }]) => [output, value]));
  const aliases = new AliasAnalysis(graph, mutableToo ? { identities, exposed } : undefined);
  let changed = false;
  for (const [output, { owner, name, path, value }] of reads) {
    assumptions.keepAttribute(owner, name);
    if (value instanceof ScriptObject && !isPackedWeights(value)) {
      changed ||= output.type !== value.type;
      output.type = value.type;
    } else if (!isMutableValue(value) || (mutableToo && !holdsObject(value) && !aliases.isWritten(output))) {
      assumptions.keepContents(value);
      options.record?.("frozen-attribute", output.node);
      const constant = insertConstant(output.node, value, output.type);
      if (isMutable(constant.type)) constant.name = SELF + path;
      replaceNode(output.node, [constant]);
      changed = true;
    }
  }
  if (!changed) return false;
  inlineCalls(graph, options);
  sweep(graph, [branchFolding(options), rewriting(TYPE_RULES, aliases, options), constantFolding(options)]);
  eliminateDeadCode(graph);
  return true;
}

function findReads(
  graph: Graph,
  nodes: readonly Node[],
  self: ScriptObject,
  preserved: readonly string[],
): { reads: Map<Value, Read>; exposed: ScriptValue[] } {
  const assignments = nodes.filter(({ kind }) => kind === "prim::SetAttr");
  const isAssigned = (owner: ScriptObject, name: string): boolean =>
    assignments.some(({ attributes, inputs }) => attributes.name === name && inputs[0].type === owner.type);
  const reads = new Map<Value, Read>();
  const exposed: ScriptValue[] = [];

  const follow = (holder: Value, owner: ScriptObject, ownerPath: string): void => {
    for (const { node, index } of holder.uses) {
      const name = attributeRead(node, owner);
      const value = name === undefined ? undefined : owner.attributes.get(name);
      if (name === undefined || value === undefined) {
        if (node.kind !== "prim::SetAttr" || index !== 0) exposed.push(owner);
        continue;
      }
      const path = joinPath(ownerPath, name);
      if (isAssigned(owner, name) || preserved.includes(path)) {
        exposed.push(value);
        continue;
      }
      reads.set(node.output, { owner, name, path, value });
      if (value instanceof ScriptObject) follow(node.output, value, path);
      else if (holdsObject(value)) exposed.push(value);
    }
  };
  follow(graph.inputs[0], self, "");

  const reachable = reachableFrom(exposed);
  for (const [output, { owner }] of reads) if (reachable.has(owner)) reads.delete(output);
  return { reads, exposed };
}

function attributeRead({ kind, attributes, inputs }: Node, owner: ScriptObject): string | undefined {
  if (kind === "prim::GetAttr") return attributes.name;
  const key = kind === "prim::ModuleContainerIndex" ? constantOf(inputs[1]) : undefined;
  if (typeof key !== "bigint") return typeof key === "string" ? key : undefined;
  const modules = [...owner.type.attributes].filter(([, { role }]) => role === "module");
  return modules.at(Number(key))?.[0];
}

/** Objects of PyTorch's own classes, which only operators look into. */
function isPackedWeights(value: ScriptValue): boolean {
  return value instanceof ScriptObject && value.type.qualifiedName.startsWith("__torch__.torch.classes.");
}

function isMutableValue(value: ScriptValue): boolean {
  return typeof value === "object" && value !== null;
}

function holdsObject(value: ScriptValue): boolean {
  return value instanceof ScriptObject ? !isPackedWeights(value) : itemsOf(value).some(holdsObject);
}
