// Operators of the user's own, which a library calls through pointers that its caller supplies.
import { typeOfTensor } from "#compiler/ir/constants";
import type { Graph, Node } from "#compiler/ir/graph";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { operatorOf } from "#compiler/operators/registry";
import { isKnownTensor } from "#compiler/passes/analysis/examples";
import type { Schema } from "#compiler/schemas/schema";
import { formatType } from "#compiler/types/format";
import { contiguousCopy } from "#compiler/values/copy";
import { DTYPES } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { Executor, type NodeFunction } from "../../executor/executor";
import { outlineValue } from "../../executor/outline";
import { Names, quoted } from "./code/cpp";
import { asNumber, asTensor, demand, type Operand, type TensorOperand } from "./code/operands";
import type { Writer } from "./code/writer";

export function isCustom({ schema }: Node): boolean {
  return schema !== undefined && !/^(aten|prim|quantized)::/.test(schema.name) && !operatorOf(schema);
}

/** No rule says what such an operator gives, so the model is run once to see. Says whether it was. */
export function learnCustomShapes(
  graph: Graph,
  args: readonly ScriptValue[],
  dispatcher: Dispatcher,
): boolean {
  const nodes = graph.allNodes();
  const calls = nodes.filter(isCustom);
  const keepsState = nodes.some(({ kind }) => kind === "prim::GetAttr" || kind === "prim::SetAttr");
  if (calls.length === 0 || keepsState || calls.some(({ schema }) => schema && !dispatcher.resolve(schema)))
    return false;
  const seen = new Map<Node, Map<string, readonly ScriptValue[]>>();
  const compileNode = (node: Node): NodeFunction | undefined => {
    const run = node.schema && isCustom(node) ? dispatcher.resolve(node.schema) : undefined;
    if (!run) return undefined;
    return (inputs) => {
      const result = run(inputs);
      const results = node.outputs.length > 1 && result instanceof ScriptTuple ? result.items : [result];
      seen.set(
        node,
        (seen.get(node) ?? new Map()).set(results.map((item) => outlineValue(item)).join(), results),
      );
      return results;
    };
  };
  const copies = args.map((arg) => (arg instanceof Tensor ? contiguousCopy(arg) : arg));
  new Executor({ dispatcher, compileNode }).compileGraph(graph)(copies);
  for (const [node, outcomes] of seen) {
    const [results] = outcomes.values();
    node.outputs.forEach((output, at) => {
      const result = results[at];
      if (outcomes.size === 1 && result instanceof Tensor)
        output.type = typeOfTensor(Tensor.meta(result.dtype, result.shape));
    });
  }
  return true;
}

interface Passing {
  declare(name: string): string;
  pass(operand: Operand, writer: Writer): string;
}

const asOne = (type: string, pass: Passing["pass"]): Passing => ({
  declare: (name) => `${type} ${name}`,
  pass,
});

function passTensor(operand: Operand, writer: Writer): string {
  if (operand.kind === "fixed" && operand.value === null) return "nullptr";
  const tensor = writer.rowMajor(asTensor(operand));
  const { dtype, shape } = tensor;
  const sizes = passArray("int64_t", shape.map(String), writer);
  return `&${writer.declare("sconce_tensor", `{${writer.use(tensor)}, ${DTYPES[dtype].code}, ${sizes}}`)}`;
}

function passArray(type: string, items: readonly string[], writer: Writer): string {
  if (items.length === 0) return "nullptr, 0";
  return `${writer.declare(`const ${type}`, `{${items.join(", ")}}`, "[]")}, ${items.length}`;
}

const asArray = (type: string): Passing => ({
  declare: (name) => `const ${type}* ${name}, int ${name}_count`,
  pass(list, writer) {
    demand(list.kind === "list", "one of its lists is not known");
    const items = list.items.map((item) => asNumber(item).code);
    return passArray(type, items, writer);
  },
});

const TENSOR_PASSING = asOne("const sconce_tensor*", passTensor);
const passNumber = (operand: Operand): string => asNumber(operand).code;

/** By the type in the schema. */
const PASSINGS: Partial<Record<string, Passing>> = {
  Tensor: TENSOR_PASSING,
  "Optional[Tensor]": TENSOR_PASSING,
  int: asOne("int64_t", passNumber),
  float: asOne("double", passNumber),
  bool: asOne("bool", passNumber),
  str: asOne("const char*", (text) => {
    demand(text.kind === "fixed", "one of its strings is not known");
    return quoted(String(text.value));
  }),
  "List[int]": asArray("int64_t"),
  "List[float]": asArray("double"),
};

export interface CustomOperator {
  readonly id: string;
  /** Its field among the library's options. */
  readonly field: string;
  readonly parameters: readonly string[];
}

export class CustomOperators {
  private readonly byId = new Map<string, CustomOperator>();
  private readonly fields = new Names(["threads", "context"]);

  constructor(private readonly dispatcher: Dispatcher) {}

  get all(): CustomOperator[] {
    return [...this.byId.values()];
  }

  call(node: Node, schema: Schema, args: readonly Operand[], writer: Writer): TensorOperand[] {
    const givesTensors = schema.results.every(({ type, alias }) => type.kind === "Tensor" && !alias);
    demand(
      givesTensors && schema.results.length > 0 && schema.parameters.every(({ alias }) => !alias),
      "a custom operator must give new tensors, and leave its arguments as they are",
    );
    const passings = schema.parameters.map(({ name, type }) => {
      const passing = PASSINGS[formatType(type)];
      demand(passing !== undefined, `its '${name}' is of type ${formatType(type)}, which has no form in C`);
      return passing;
    });
    demand(
      this.dispatcher.resolve(schema) !== undefined,
      "the export must run it once to learn its shapes; supply it with --operators",
    );
    const results = node.outputs.map(({ type }) => {
      demand(isKnownTensor(type), "the example inputs do not reach it, or its shapes vary");
      return writer.allocate(type.dtype, type.shape);
    });
    const { field } = this.byId.get(schema.id) ?? this.declare(schema, passings);
    const passed = [
      ...passings.map((passing, at) => passing.pass(args[at], writer)),
      ...results.map((result) => passTensor(result, writer)),
    ];
    writer.line(`if (options.${field}(options.context, ${passed.join(", ")}) != 0)`);
    writer.line(`  Fail(${writer.fault(`${schema.id} failed`)});`);
    return results;
  }

  private declare({ id, parameters, results }: Schema, passings: readonly Passing[]): CustomOperator {
    const names = new Names(["context", ...parameters.map(({ name }) => `${name}_count`)]);
    const declared = [
      ...parameters.map(({ name }, at) => passings[at].declare(names.take(name))),
      ...results.map(({ name }) => TENSOR_PASSING.declare(names.take(name || "result"))),
    ];
    const operator = { id, field: this.fields.take(id), parameters: ["void* context", ...declared] };
    this.byId.set(id, operator);
    return operator;
  }
}
