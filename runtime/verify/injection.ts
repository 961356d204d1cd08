// A fault on request, for trying out `verify` and `minify`.
import { insertConstant } from "#compiler/ir/constants";
import { insertOperator } from "#compiler/ir/edit";
import { Node } from "#compiler/ir/graph";
import type { Model } from "#compiler/model";
import { ScriptError } from "#compiler/operators/dispatcher";
import { qualified } from "#compiler/operators/keys";
import { inlinedGraph } from "#compiler/passes/inline";
import { overloadsOf } from "#compiler/schemas/registry";
import { JobError } from "../session/failure";

/** `KIND:OPERATOR`. It is a variable so that it reaches child processes, and an editor's. */
export const INJECTION_VARIABLE = "SCONCE_INJECT";

const FAULTS: Readonly<Record<string, (node: Node, operator: string) => void>> = {
  compile(_node, operator) {
    throw new ScriptError(`An injected fault keeps ${operator} from being compiled.`);
  },
  runtime(node, operator) {
    const args = [`An injected fault stops ${operator}.`, "builtins.RuntimeError"];
    const inputs = args.map((text) => insertConstant(node, text));
    new Node("prim::RaiseException", inputs, [], node.origin).insertBefore(node);
  },
  accuracy: (node) => addToResult(node, 1n),
  nan: (node) => addToResult(node, NaN),
};

function addToResult(node: Node, amount: bigint | number): void {
  const result = node.outputs.find(({ type }) => type.kind === "Tensor");
  if (!result || !node.next) return;
  const uses = [...result.uses];
  const id = node.kind.endsWith("_") ? "aten::add_.Scalar" : "aten::add.Scalar";
  const spoilt = insertOperator(node.next, id, [result, amount]);
  spoilt.node.origin = node.origin;
  for (const use of uses) use.node.setInput(use.index, spoilt);
}

export interface Injection {
  readonly kind: string;
  /** Such as `aten::relu`, which covers `aten::relu_` too. */
  readonly operator: string;
}

export function currentInjection(): Injection | undefined {
  const text = process.env[INJECTION_VARIABLE];
  if (!text) return undefined;
  const [, kind = "", name = ""] = /^(\w+):((?:\w+::)?\w+)$/.exec(text) ?? [];
  if (!Object.hasOwn(FAULTS, kind)) {
    const kinds = Object.keys(FAULTS).join(", ");
    throw new JobError(
      "call",
      `A fault to inject is KIND:OPERATOR, which '${text}' is not. The kinds: ${kinds}.`,
    );
  }
  const operator = qualified(name);
  if (operator.startsWith("aten::") && overloadsOf(operator).length === 0)
    throw new JobError("call", `There is no operator ${operator} to inject a fault into.`);
  return { kind, operator };
}

export const isInjected = ({ operator }: Injection, kind: string): boolean =>
  kind === operator || kind === `${operator}_`;

/** The model itself, unless a fault is asked for in an operator that it uses. */
export function withInjectedFault(model: Model): Model {
  const injection = currentInjection();
  if (!injection) return model;
  const { name, qualifiedName, span, schema, graph: original } = model.function;
  const graph = inlinedGraph(original);
  const nodes = graph.allNodes().filter(({ kind }) => isInjected(injection, kind));
  for (const node of nodes) FAULTS[injection.kind](node, injection.operator);
  return nodes.length > 0 ? { ...model, function: { name, qualifiedName, span, schema, graph } } : model;
}

/** For running the user's file, whose own calls of the model must not end it. */
export async function withoutInjection<Result>(action: () => Promise<Result>): Promise<Result> {
  const text = currentInjection() && process.env[INJECTION_VARIABLE];
  process.env[INJECTION_VARIABLE] = "";
  try {
    return await action();
  } finally {
    process.env[INJECTION_VARIABLE] = text ?? "";
  }
}
