// A module as bytecode, and the `.ptl` that holds both.
import type { Graph, Node } from "#compiler/ir/graph";
import { reachableFrom } from "#compiler/passes/analysis/contents";
import type { Parameter } from "#compiler/schemas/schema";
import { isSubtype } from "#compiler/types/relations";
import type { ClassType, ScriptFunction } from "#compiler/types/types";
import { ScriptObject } from "#compiler/values/values";
import type { Records } from "../../archive/container";
import { archiveRecords } from "../../archive/save";
import type { Obstacle } from "../exporter";
import { encodeBytecode, type LiteParameter } from "./bytecode";
import { emitCode } from "./emit";
import { attributeObstacles, nodeObstacles, signatureObstacles } from "./limits";
import { isScriptClass, liteAnnotation, liteConstant } from "./lite-types";
import { classesMadeBy, flattened, objectsAsLists } from "./lower";

interface LiteMethod {
  readonly owner: ClassType;
  readonly name: string;
  readonly source: ScriptFunction;
  readonly graph: Graph;
}

export class LiteProgram {
  /** The module's own, each `__setstate__`, and those that are called through an interface. */
  readonly methods: LiteMethod[] = [];
  readonly obstacles: readonly Obstacle[];

  constructor(private readonly module: ScriptObject) {
    const objects = [...reachableFrom([module])].filter((value) => value instanceof ScriptObject);
    const held = new Set(objects.map(({ type }) => type).filter(isScriptClass));
    const exported = [...module.type.methods.keys()].filter((name) => !/^__[gs]etstate__$/.test(name));
    for (const name of exported) this.add(module.type, name);
    const signatures = this.methods.flatMap(({ source }) => signatureObstacles(source));
    for (const type of held) this.add(type, "__setstate__");
    for (const { graph } of this.methods) {
      for (const { kind, inputs, attributes } of graph.allNodes()) {
        if (kind !== "prim::CallMethod") continue;
        for (const type of held) if (isSubtype(type, inputs[0].type)) this.add(type, attributes.name ?? "");
      }
    }
    const made = this.methods.flatMap(({ graph }) => classesMadeBy(graph));
    const local = new Set(made.filter((type) => type.kind === "Class" && !held.has(type)));
    for (const { graph } of this.methods) objectsAsLists(graph, local);
    this.obstacles = [...signatures, ...nodeObstacles(this.nodes()), ...objects.flatMap(attributeObstacles)];
  }

  nodes(): Node[] {
    return this.methods.flatMap(({ graph }) => graph.allNodes());
  }

  /** The overloads that the bytecode calls, sorted: what a selective build must keep. */
  operators(): string[] {
    const entries = this.methods.flatMap(({ graph }) => emitCode(graph).operators);
    return [...new Set(entries.map(({ id }) => id))].sort();
  }

  /** An ordinary archive with the bytecode added, so `torch.jit.load` reads it too. */
  records(extraFiles?: ReadonlyMap<string, Uint8Array>): Records {
    return archiveRecords(this.module, extraFiles, undefined, (classes) =>
      encodeBytecode(
        this.methods.map(({ owner, name, source: { schema }, graph }) => ({
          ...emitCode(graph),
          name: `${classes.nameOf(owner)}.${name}`,
          parameters: [
            { name: "self", type: classes.nameOf(owner), default: null },
            ...schema.parameters.slice(1).map(liteParameter),
          ],
          results: schema.results.map(liteParameter),
        })),
      ),
    );
  }

  private add(owner: ClassType, name: string): void {
    const source = owner.methods.get(name);
    if (source && !this.methods.some((method) => method.owner === owner && method.name === name))
      this.methods.push({ owner, name, source, graph: flattened(source.graph) });
  }
}

function liteParameter({ name, type, default: value = null }: Parameter): LiteParameter {
  return { name, type: liteAnnotation(type), default: liteConstant(value, type) };
}
