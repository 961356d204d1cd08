// Which values may share memory, and which of that memory is ever written.
//
// The analysis unifies: values that may alias share one Memory, and all that a container may hold shares
// another. It ignores order, so "written" means anywhere in the graph. Tuples, optionals and futures are
// transparent: they share the Memory of what they wrap.
import { constantOf } from "../../ir/constants";
import type { Graph, Node, Value } from "../../ir/graph";
import type { Parameter, Schema } from "../../schemas/schema";
import { containedTypes } from "../../types/relations";
import type { Type } from "../../types/types";
import { hasVariables } from "../../types/variables";
import { Tensor } from "../../values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "../../values/values";
import { itemsOf } from "./contents";
import { isOpaque, writtenInputs, UNDECLARED_ALIASES } from "./effects";

/** Kinds of write, as bits. Appending to a list leaves the tensors in it alone, even where they share a Memory. */
const DATA = 1;
const LAYOUT = 2;
const CONTAINER = 4;
const OBJECT = 8;
const EVERYTHING = DATA | LAYOUT | CONTAINER | OBJECT;

const RESHAPES_IN_PLACE =
  /^aten::(t_|transpose_|swap(axes|dims)_|(un)?squeeze_|resize_|resize_as_|as_strided_|set_|set_data)$/;
const TRANSPARENT = /^prim::(Tuple(Construct|Unpack|Index|Slice)|unchecked_(cast|unwrap_optional))$/;

export class Memory {
  parent: Memory | undefined;
  contents: Memory | undefined;
  writes = 0;
  escapes = false;
  /** It belongs to a constant, so a write shows in later calls. */
  lasts = false;

  get root(): Memory {
    let root = this.parent ?? this;
    while (root.parent) root = root.parent;
    if (this.parent) this.parent = root;
    return root;
  }

  get inside(): Memory {
    return (this.root.contents ??= new Memory()).root;
  }

  /** This memory and all that can be reached through it. */
  reach(): Memory[] {
    const found: Memory[] = [];
    for (let at: Memory | undefined = this.root; at && !found.includes(at); at = at.contents?.root)
      found.push(at);
    return found;
  }

  merge(other: Memory): void {
    const [kept, gone] = [this.root, other.root];
    if (kept === gone) return;
    gone.parent = kept;
    kept.writes |= gone.writes;
    kept.escapes ||= gone.escapes;
    kept.lasts ||= gone.lasts;
    if (kept.contents && gone.contents) kept.contents.merge(gone.contents);
    else kept.contents ??= gone.contents;
  }
}

export interface KnownValues {
  /** Values of the graph whose run-time value is known, though they are no constants. */
  readonly identities: ReadonlyMap<Value, ScriptValue>;
  /** Run-time values that the graph may also reach in ways that cannot be followed. */
  readonly exposed: readonly ScriptValue[];
}

/** It stays sound while passes edit the graph, as long as they add no writes: of a new value it assumes the worst. */
export class AliasAnalysis {
  private readonly memories = new Map<Value, Memory>();
  private readonly runtimeMemories = new Map<object, Memory>();
  /** Whatever the caller can reach. Inputs may all alias each other. */
  private readonly outside = new Memory();
  private allWrites = 0;

  constructor(
    graph: Graph,
    private readonly known?: KnownValues,
    /** Nodes that the asker knows to neither write nor pass memory on to a writer. */
    ignored?: ReadonlySet<Node>,
  ) {
    this.outside.inside.merge(this.outside);
    for (const input of graph.inputs) this.link(input, this.outside);
    for (const value of known?.exposed ?? []) this.outside.merge(this.memoryOfRuntime(value));
    for (const node of graph.allNodes()) if (!ignored?.has(node)) this.analyse(node);
    for (const memory of [this.outside, ...graph.outputs.flatMap((output) => this.reach(output))]) {
      memory.root.escapes = true;
    }
  }

  /** Whether the value, or anything in it, may be changed in place. */
  isWritten(value: Value): boolean {
    return this.writesTo(value, mutability(value.type)) !== 0;
  }

  /** Whether a tensor's shape or strides may change, as by `unsqueeze_`. */
  isReshaped(value: Value): boolean {
    return this.writesTo(value, LAYOUT) !== 0;
  }

  /** Whether a list or dict may gain, lose or swap items. */
  isResized(value: Value): boolean {
    return this.writesTo(value, CONTAINER) !== 0;
  }

  /** Whether the caller may get hold of the value's memory, and so change it or tell it from a copy. */
  escapes(value: Value): boolean {
    if (mutability(value.type) === 0) return false;
    return this.find(value)?.root.escapes ?? true;
  }

  /** Whether the graph may write to a tensor that it was given. */
  get writesInputs(): boolean {
    return (this.outside.root.writes & DATA) !== 0;
  }

  /** Whether running `writer` may change what `value` holds. */
  mayChange(writer: Node, value: Value): boolean {
    if (!this.isWritten(value)) return false;
    if (writer.kind === "prim::PythonOp" || !this.find(value)) return true;
    const targets = isOpaque(writer) ? writer.inputs : writtenInputs(writer);
    const read = this.reach(value);
    return targets.some(
      (target) => !this.find(target) || this.reach(target).some((one) => read.includes(one)),
    );
  }

  /** The memory of a value that the analysis has seen, and of all that it holds. */
  reach(value: Value): Memory[] {
    return mutability(value.type) === 0 ? [] : this.memoryOf(value).reach();
  }

  private writesTo(value: Value, kinds: number): number {
    if ((this.allWrites & kinds) === 0) return 0;
    const memory = this.find(value);
    return kinds & (memory ? memory.reach().reduce((all, { writes }) => all | writes, 0) : this.allWrites);
  }

  private find(value: Value): Memory | undefined {
    const constant = constantOf(value);
    return constant === undefined ? this.memories.get(value) : this.memoryOfRuntime(constant);
  }

  private memoryOf(value: Value): Memory {
    let memory = this.find(value);
    if (!memory) this.memories.set(value, (memory = new Memory()));
    return memory.root;
  }

  private memoryOfRuntime(value: ScriptValue): Memory {
    if (typeof value !== "object" || value === null) return new Memory();
    const key = value instanceof Tensor ? value.storage : value;
    const existing = this.runtimeMemories.get(key);
    if (existing) return existing.root;
    const memory = new Memory();
    memory.lasts = true;
    this.runtimeMemories.set(key, memory);
    for (const item of itemsOf(value)) {
      if (typeof item !== "object" || item === null) continue;
      (value instanceof ScriptTuple ? memory : memory.inside).merge(this.memoryOfRuntime(item));
    }
    return memory.root;
  }

  private link(value: Value, memory: Memory): void {
    if (mutability(value.type) !== 0) memory.merge(this.memoryOf(value));
  }

  private linkAll(values: readonly Value[], memory = new Memory()): Memory {
    for (const value of values) this.link(value, memory);
    return memory.root;
  }

  private write(memory: Memory, kinds: number): void {
    memory.root.writes |= kinds;
    this.allWrites |= kinds;
  }

  private analyse(node: Node): void {
    const { kind, inputs, outputs, blocks, schema } = node;
    const identity = this.known?.identities.get(outputs[0]);
    if (identity !== undefined) {
      this.link(outputs[0], identity instanceof ScriptObject ? this.outside : this.memoryOfRuntime(identity));
    } else if (kind === "prim::If") {
      outputs.forEach((output, at) => this.linkAll([output, ...blocks.map((block) => block.outputs[at])]));
    } else if (kind === "prim::Loop") {
      const [body] = blocks;
      outputs.forEach((output, at) =>
        this.linkAll([output, inputs[at + 2], body.inputs[at + 1], body.outputs[at + 1]]),
      );
    } else if (kind === "prim::ListConstruct" || kind === "prim::DictConstruct") {
      this.linkAll(inputs, this.memoryOf(outputs[0]).inside);
    } else if (
      kind === "prim::ListUnpack" ||
      kind === "prim::GetAttr" ||
      kind === "prim::ModuleContainerIndex"
    ) {
      this.linkAll(outputs, this.memoryOf(inputs[0]).inside);
    } else if (kind === "prim::SetAttr") {
      this.link(inputs[1], this.memoryOf(inputs[0]).inside);
      this.write(this.memoryOf(inputs[0]), OBJECT);
    } else if (TRANSPARENT.test(kind)) {
      this.linkAll([...inputs, ...outputs]);
    } else if (isOpaque(node)) {
      const memory = this.collapse([...inputs, ...outputs]);
      if (kind === "prim::PythonOp") this.outside.merge(memory);
      const reachable = inputs.reduce((all, input) => all | mutability(input.type), 0);
      this.write(memory, kind === "prim::PythonOp" ? EVERYTHING : reachable);
    } else if (schema) {
      this.analyseOperator(node, schema);
    } else {
      for (const output of outputs) if (mutability(output.type) !== 0) this.memoryOf(output);
    }
  }

  /** Lets the values, and all that they hold, alias each other. */
  private collapse(values: readonly Value[]): Memory {
    const memory = this.linkAll(values);
    memory.merge(memory.inside);
    return memory.root;
  }

  private analyseOperator(node: Node, { parameters, results }: Schema): void {
    const { kind, inputs, outputs } = node;
    for (const output of outputs) if (mutability(output.type) !== 0) this.memoryOf(output);
    const annotated = (value: Value, { alias }: Parameter): Memory =>
      alias?.onElements ? this.memoryOf(value).inside : this.memoryOf(value);

    for (const input of writtenInputs(node)) {
      const parameter = parameters[inputs.indexOf(input)];
      const resizes = RESHAPES_IN_PLACE.test(kind) || parameter.keywordOnly;
      const container = isContainer(parameter.type) && !parameter.alias?.onElements;
      this.write(annotated(input, parameter), container ? CONTAINER : DATA | (resizes ? LAYOUT : 0));
    }
    if (kind === "aten::set_" || kind === "aten::set_data") this.linkAll(inputs);
    if (UNDECLARED_ALIASES.test(kind)) {
      this.collapse([...inputs.filter(({ type }) => mutability(type) !== 0).slice(0, 1), ...outputs]);
    }
    if (parameters.some(({ type }) => hasVariables(type))) this.analyseGeneric(node, parameters, results);
    results.forEach((result, at) => {
      parameters.forEach((parameter, index) => {
        if (!outputs[at] || !parameter.alias?.sets.some((set) => result.alias?.sets.includes(set))) return;
        annotated(inputs[index], parameter).merge(annotated(outputs[at], result));
      });
    });
  }

  /** An operator on containers of any type may move any element that it is given to any container in sight. */
  private analyseGeneric(node: Node, parameters: readonly Parameter[], results: readonly Parameter[]): void {
    const inert =
      node.outputs.every(({ type }) => mutability(type) === 0) && writtenInputs(node).length === 0;
    if (inert) return;
    const elements = new Memory();
    const join = (value: Value, declared: Parameter | undefined): void => {
      if (declared && isContainer(declared.type)) elements.merge(this.memoryOf(value).inside);
      else this.link(value, elements);
    };
    node.inputs.forEach((input, index) => join(input, parameters[index]));
    node.outputs.forEach((output, index) => join(output, results[index]));
  }
}

/** Whether the node's outputs are new memory, and it keeps no hold on its inputs. */
export function isFresh({ kind, schema, attributes }: Node): boolean {
  if (!schema) return attributes.fusion !== undefined;
  if (UNDECLARED_ALIASES.test(kind)) return false;
  return [...schema.parameters, ...schema.results].every(
    ({ alias, type }) => !alias && !hasVariables(type) && type.kind !== "Any",
  );
}

export function isMutable(type: Type): boolean {
  return mutability(type) !== 0;
}

function isContainer({ kind }: Type): boolean {
  return kind === "List" || kind === "Dict";
}

/** The kinds of write that could change a value of this type. */
function mutability(type: Type, enclosing: readonly Type[] = []): number {
  switch (type.kind) {
    case "int":
    case "float":
    case "bool":
    case "str":
      return 0;
    case "Tensor":
      return DATA | LAYOUT;
    case "Generator":
    case "Storage":
      return DATA;
    case "Any":
    case "Interface":
    case "PyObject":
    case "Error":
      return EVERYTHING;
    case "Class":
      if (type.isModule) return EVERYTHING;
      if (enclosing.includes(type)) return OBJECT;
      return [...type.attributes.values()].reduce(
        (all, attribute) => all | mutability(attribute.type, [...enclosing, type]),
        OBJECT,
      );
    default:
      return containedTypes(type).reduce(
        (all, part) => all | mutability(part, enclosing),
        isContainer(type) ? CONTAINER : 0,
      );
  }
}
