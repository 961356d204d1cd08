// Constants, attributes and lists of them would be most of a drawing's nodes. They go inside their users instead.
import { formatValue } from "../builtins/format";
import { constantOf, isConstant } from "../ir/constants";
import type { Graph, Node, Value } from "../ir/graph";
import { sameConstant } from "../passes/constant-pooling";
import { weightPath } from "../passes/freeze";
import { attributePath } from "../passes/inline";
import type { Parameter } from "../schemas/schema";
import { unqualified } from "../types/format";
import { dtypeOfCode } from "../values/dtype";
import { Tensor } from "../values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import type { ArgumentView, ObservedView } from "./graph-view";

const MAX_TEXT = 120;

export class Arguments {
  /** The inputs of subgraphs stand for their nodes' inputs. */
  readonly outer = new Map<Value, Value>();

  constructor(
    private readonly graph: Graph,
    private readonly self: ScriptObject | undefined,
    private readonly names: ReadonlyMap<Value, string>,
    private readonly observed?: ReadonlyMap<Value, ObservedView>,
  ) {}

  /** Whether the node appears only inside its users. */
  absorbs(node: Node): boolean {
    if (node.kind === "prim::Constant" || node.kind === "prim::Uninitialized") return true;
    if (node.kind === "prim::GetAttr") return this.pathOf(node.output) !== undefined;
    if (node.kind !== "prim::ListConstruct") return false;
    const { uses } = node.output;
    const onlyRead = uses.every(({ node: user, index }) => {
      const parameter = user.schema?.parameters[index];
      return parameter !== undefined && !parameter.alias;
    });
    return onlyRead && (uses.length === 1 || node.inputs.every(isConstant));
  }

  describe(given: Value, parameter?: Parameter): ArgumentView {
    const value = this.outer.get(given) ?? given;
    const name = parameter?.name ?? "";
    const values = this.edges(value);
    if (values.length > 0) return { kind: "value", name, values };
    const known = this.valueOf(value);
    const path = this.pathOf(value);
    if (known instanceof Tensor) {
      return {
        kind: "weight",
        name,
        path: path ?? weightPath(value) ?? "",
        dtype: known.dtype,
        shape: known.shape,
        observed: this.observed?.get(value),
      };
    }
    if (path !== undefined)
      return { kind: "constant", name, text: path ? `self.${path}` : "self", isDefault: false };
    const text = known === undefined ? placeholder(value) : display(known, parameter);
    const isDefault =
      known !== undefined && parameter?.default !== undefined && equals(known, parameter.default);
    return {
      kind: "constant",
      name,
      text: text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text,
      isDefault,
    };
  }

  /** For `self` and for what is read from it, the attributes on the way. */
  pathOf(value: Value): string | undefined {
    return this.self && attributePath(value, this.graph);
  }

  private edges(given: Value): string[] {
    const value = this.outer.get(given) ?? given;
    if (this.pathOf(value) !== undefined) return [];
    if (!this.absorbs(value.node)) return [this.names.get(value) ?? ""];
    return value.node.inputs.flatMap((input) => this.edges(input));
  }

  private valueOf(value: Value): ScriptValue | undefined {
    const { kind, inputs, attributes } = value.node;
    if (value === this.graph.inputs[0]) return this.self;
    if (kind === "prim::GetAttr") {
      const owner = this.valueOf(inputs[0]);
      return owner instanceof ScriptObject ? owner.attributes.get(attributes.name ?? "") : undefined;
    }
    if (kind !== "prim::ListConstruct") return constantOf(value);
    const items = inputs.map((input) => this.valueOf(input));
    return items.every((item) => item !== undefined) ? items : undefined;
  }
}

function placeholder({ type }: Value): string {
  return type.kind === "Function" ? type.function.name : "uninitialized";
}

function equals(a: ScriptValue, b: ScriptValue): boolean {
  if (Array.isArray(a) && !Array.isArray(b)) return a.length > 0 && a.every((item) => equals(item, b));
  return sameConstant(a, b);
}

/** It never reads a tensor's data, which may be absent or large. */
function display(value: ScriptValue, parameter?: Parameter): string {
  const items = (values: readonly ScriptValue[]): string => values.map((item) => display(item)).join(", ");
  if (value instanceof Tensor) return `${value.dtype}[${value.shape.join(", ")}]`;
  if (value instanceof ScriptObject) return unqualified(value.type.qualifiedName);
  if (value instanceof ScriptTuple) return `(${items(value.items)})`;
  if (value instanceof Map)
    return `{${[...value].map((entry) => entry.map((part) => display(part)).join(": ")).join(", ")}}`;
  if (Array.isArray(value)) return `[${items(value)}]`;
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number")
    return Number.isInteger(value) && Math.abs(value) < 1e16 ? `${value}.0` : String(value);
  if (typeof value === "bigint" && parameter?.declaredAs === "ScalarType")
    return `torch.${dtypeOfCode(value)}`;
  return formatValue(value);
}
