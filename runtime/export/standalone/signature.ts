// Arguments and results as native/standalone/runner reads them, and in words.
import { DTYPES } from "#compiler/values/dtype";
import { elementCount, Storage, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { type Pickled, PickledDict } from "../../archive/pickle/tree";
import { writePickle } from "../../archive/pickle/writer";
import { TensorPickler } from "../../archive/tensors";
import { outlineValue } from "../../executor/outline";
import { dtypeOf, type Form, groupOf } from "./forms";

export interface Parameter {
  readonly name: string;
  readonly form: Form;
  readonly default?: ScriptValue;
}

export interface Signature {
  readonly parameters: readonly Parameter[];
  readonly result: Form;
}

/** None, numbers, strings and containers of them. */
export function plainPickle(value: ScriptValue): Pickled | undefined {
  if (value === null || typeof value !== "object") return value;
  const group = groupOf(value);
  const [items, keys] = [group?.items, group?.keys ?? []].map((values) => values?.map(plainPickle));
  const isWhole = (parts?: (Pickled | undefined)[]): parts is Pickled[] =>
    parts?.includes(undefined) === false;
  if (!isWhole(items) || !isWhole(keys)) return undefined;
  return group?.kind === "dict" ? new PickledDict(keys.map((key, at) => [key, items[at]])) : items;
}

/** Without the protocol and the end, so that it can be part of another pickle. */
const fragmentOf = (value: Pickled | undefined): Buffer | undefined =>
  value === undefined ? undefined : writePickle(value).subarray(2, -1);

export function outlineForm(form: Form): string {
  if (form.kind === "fixed") return outlineValue(form.value);
  if (form.kind === "tensor") return `${form.dtype}[${form.shape.join(", ")}]`;
  if (!("items" in form)) return form.kind;
  const { kind, items, keys } = form;
  const parts = items.map((item, at) => (keys ? `${outlineValue(keys[at])}: ` : "") + outlineForm(item));
  const [open, close] = { tuple: "()", list: "[]", dict: "{}" }[kind];
  return open + parts.join(", ") + close;
}

export function describeSignature({ parameters, result }: Signature): object {
  return {
    parameters: parameters.map(({ name, form, default: fallback }) => ({
      name,
      form: describeForm(form, new TensorPickler("python")),
      default: fallback === undefined ? undefined : fragmentOf(plainPickle(fallback)),
    })),
    result: describeForm(result, new TensorPickler("python")),
  };
}

function describeForm(form: Form, tensors: TensorPickler): object {
  const common = { kind: form.kind, text: outlineForm(form) };
  if (form.kind === "fixed") return { ...common, pickle: fragmentOf(plainPickle(form.value)) };
  if ("items" in form) {
    const keys = form.keys?.map((value) => describeForm({ kind: "fixed", value }, tensors));
    return { ...common, keys, items: form.items.map((item) => describeForm(item, tensors)) };
  }
  const width = DTYPES[dtypeOf(form)].bytes;
  if (form.kind === "tensor") {
    const pickle = fragmentOf(tensors.pickle(Tensor.meta(form.dtype, form.shape)));
    return { ...common, width, count: elementCount(form.shape), pickle };
  }
  // A storage's key is the number of its buffer.
  tensors.storages.push(new Storage(width, undefined));
  return { ...common, width, count: 1 };
}
