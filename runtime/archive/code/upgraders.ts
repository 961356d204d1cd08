// Operators whose meaning has changed. An archive's version says which meaning its code was written for.
import { CompiledFunction } from "#compiler/frontend/function";
import { type Graph, Node } from "#compiler/ir/graph";
import type { ScriptFunction } from "#compiler/types/types";
import { BUILT_IN_ROOT, SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import files from "embedded:runtime/archive/code/sources";
import { ArchiveResolver } from "./resolver";

/** The version that brought each change, and the function that keeps the old meaning. */
const UPGRADERS: Readonly<Record<string, readonly [since: number, name: string]>> = {
  "aten::div.Tensor": [4, "divide"],
  "aten::div.Scalar": [4, "divide_by_number"],
  "aten::div_.Tensor": [4, "divide_in_place"],
  "aten::div_.Scalar": [4, "divide_by_number_in_place"],
  "aten::div.out": [4, "divide_into"],
  "aten::full": [5, "full"],
};

/** These once had a default for `steps`, so the old calls match no overload of today. */
const RESPELLED: Readonly<Record<string, readonly [since: number, ...names: string[]]>> = {
  linspace: [8, "linspace", "linspace_into"],
  logspace: [9, "logspace", "logspace_into"],
};

let upgraders: ReadonlyMap<string, ScriptFunction> | undefined;

function upgrader(name: string): ScriptFunction {
  upgraders ??= defineUpgraders();
  return upgraders.get(name)!;
}

function defineUpgraders(): Map<string, ScriptFunction> {
  const { module } = parse(new SourceFile(`${BUILT_IN_ROOT}upgraders.py`, files["upgraders.py"]));
  const nothing = (): undefined => undefined;
  const resolver = new ArchiveResolver({
    constant: nothing,
    findType: nothing,
    findFunction: nothing,
    olderOperator: nothing,
  });
  const definitions = module.body.filter((statement) => statement.kind === "FunctionDef");
  return new Map(
    definitions.map((definition) => {
      const qualifiedName = `__torch__.sconce.upgraders.${definition.name}`;
      return [
        definition.name,
        new CompiledFunction({ definition, qualifiedName, resolver, dialect: "archive" }),
      ];
    }),
  );
}

/** The overloads of `torch.name` in an archive of `version`, where they are not today's. */
export function olderOperator(name: string, version: number): ScriptFunction[] | undefined {
  const [since = 0, ...names] = Object.hasOwn(RESPELLED, name) ? RESPELLED[name] : [];
  return version < since ? names.map(upgrader) : undefined;
}

export function upgradeOperators(graph: Graph, version: number): void {
  for (const node of graph.allNodes()) {
    const [since = 0, name = ""] = (node.schema && UPGRADERS[node.schema.id]) ?? [];
    if (version >= since) continue;
    const callee = new Node(
      "prim::Constant",
      [],
      [{ kind: "Function", function: upgrader(name) }],
      node.origin,
    );
    node.setInputs([callee.insertBefore(node).output, ...node.inputs]);
    node.kind = "prim::CallFunction";
    node.schema = undefined;
  }
}
