import { elementCount, Tensor } from "../../values/tensor";
import { call, cast, mul, permute, reshape, sum } from "../calls";
import { ALIASES, decomposition, type Rules } from "../definition";
import { fail, shapeText, span } from "../shapes";

/** A tensor with a label for each axis. The axes of an ellipsis are labelled by their distance from its end. */
interface Term {
  readonly tensor: Tensor;
  readonly labels: readonly string[];
}

const ellipsis = (count: number): string[] => span(0, count).map((axis) => `.${count - axis}`);
const isLetter = (label: string): boolean => !label.startsWith(".");

function labelsOf(subscripts: string, unnamed: (named: number) => number): string[] {
  if (!/^[a-zA-Z]*(\.\.\.)?[a-zA-Z]*$/.test(subscripts))
    fail(`The subscripts '${subscripts}' of einsum may hold only letters and one '...'.`);
  const [before, after] = subscripts.split("...") as [string, string?];
  return after === undefined
    ? [...before]
    : [...before, ...ellipsis(Math.max(unnamed(before.length + after.length), 0)), ...after];
}

/** Takes the diagonal wherever a label is repeated. */
function withDistinctLabels({ tensor, labels }: Term): Term {
  const second = labels.findIndex((label, axis) => labels.indexOf(label) < axis);
  if (second < 0) return { tensor, labels };
  const first = labels.indexOf(labels[second]);
  if (tensor.shape[first] !== tensor.shape[second])
    fail(
      `The subscript '${labels[first]}' is repeated for axes of different sizes in the shape ${shapeText(tensor)}.`,
    );
  return withDistinctLabels({
    tensor: call("diagonal", tensor, 0, first, second),
    labels: [...labels.filter((_, axis) => axis !== first && axis !== second), labels[first]],
  });
}

const sizeOf = ({ tensor, labels }: Term, label: string): number => tensor.shape[labels.indexOf(label)] ?? 1;
const arranged = ({ tensor, labels }: Term, order: readonly string[]): Tensor =>
  permute(
    tensor,
    order.map((label) => labels.indexOf(label)),
  );

function keeping(term: Term, isKept: (label: string) => boolean): Term {
  const axes = span(0, term.labels.length).filter((axis) => !isKept(term.labels[axis]));
  return axes.length === 0
    ? term
    : { tensor: cast(sum(term.tensor, axes), term.tensor.dtype), labels: term.labels.filter(isKept) };
}

/** The product of two terms, summed over the labels that nothing later needs. */
function contract(left: Term, right: Term, needed: ReadonlySet<string>): Term {
  const [a, b] = [
    [left, right],
    [right, left],
  ].map(([own, other]) => keeping(own, (label) => needed.has(label) || other.labels.includes(label)));
  const shared = a.labels.filter((label) => b.labels.includes(label));
  const [batch, summed] = [true, false].map((kept) => shared.filter((label) => needed.has(label) === kept));
  const [rows, columns] = [a, b].map(({ labels }) => labels.filter((label) => !shared.includes(label)));
  const sizes = (term: Term, labels: readonly string[]): number[] =>
    labels.map((label) => sizeOf(term, label));
  const matrices = (term: Term, groups: string[][]): Tensor =>
    reshape(
      arranged(term, groups.flat()),
      groups.map((group) => elementCount(sizes(term, group))),
    );
  const [x, y] = [matrices(a, [batch, rows, summed]), matrices(b, [batch, summed, columns])];
  const product = summed.length === 0 ? mul(x, y) : call("bmm", x, y);
  return {
    tensor: reshape(product, [...sizes(a, [...batch, ...rows]), ...sizes(b, columns)]),
    labels: [...batch, ...rows, ...columns],
  };
}

/** Drops the axes of size 1 that broadcast against a larger one. */
function withoutBroadcasts(terms: readonly Term[]): Term[] {
  const sizes = new Map<string, number>();
  for (const term of terms)
    for (const label of term.labels) {
      const [known, size] = [sizes.get(label) ?? 1, sizeOf(term, label)];
      if (known !== 1 && size !== 1 && known !== size)
        fail(
          `In einsum, '${isLetter(label) ? label : "..."}' has the sizes ${known} and ${size} in the shapes ${terms.map(({ tensor }) => shapeText(tensor)).join(", ")}.`,
        );
      sizes.set(label, size === 1 ? known : size);
    }
  return terms.map((term) => {
    const labels = term.labels.filter((label) => sizeOf(term, label) === sizes.get(label));
    return {
      tensor: reshape(
        term.tensor,
        labels.map((label) => sizeOf(term, label)),
      ),
      labels,
    };
  });
}

function einsum(equation: string, operands: Tensor[]): Tensor {
  const [inputs, output] = equation.replaceAll(" ", "").split("->") as [string, string?];
  const subscripts = inputs.split(",");
  if (subscripts.length !== operands.length)
    fail(
      `The equation '${equation}' has ${subscripts.length} operands, but einsum was given ${operands.length}.`,
    );
  const given = operands.map((tensor, i) => {
    const labels = labelsOf(subscripts[i], (named) => tensor.rank - named);
    if (labels.length !== tensor.rank)
      fail(`The subscripts '${subscripts[i]}' do not fit the shape ${shapeText(tensor)}.`);
    return { tensor, labels };
  });
  const all = given.flatMap(({ labels }) => labels);
  const unnamed = new Set(all.filter((label) => !isLetter(label))).size;
  const once = all.filter((label) => isLetter(label) && all.indexOf(label) === all.lastIndexOf(label)).sort();
  const wanted = output === undefined ? [...ellipsis(unnamed), ...once] : labelsOf(output, () => unnamed);
  if (wanted.some((label, axis) => !all.includes(label) || wanted.indexOf(label) < axis))
    fail(`Each subscript of the result of '${equation}' must appear once there, and also in an operand.`);
  const terms = withoutBroadcasts(given.map(withDistinctLabels));
  const product = terms.reduce((a, b, i) =>
    contract(a, b, new Set([...wanted, ...terms.slice(i + 1).flatMap(({ labels }) => labels)])),
  );
  return arranged(
    keeping(product, (label) => wanted.includes(label)),
    wanted,
  );
}

/** `einsum(a, [0, 1], b, [1, 2], [0, 2])`, in which numbers stand for the letters. */
function bySublists(...args: (Tensor | bigint[])[]): Tensor {
  const letter = (code: bigint): string => String.fromCharCode(Number(code < 26n ? code + 65n : code + 71n));
  const lists = args.filter((arg) => Array.isArray(arg)).map((codes) => codes.map(letter).join(""));
  const operands = args.filter((arg) => arg instanceof Tensor);
  return einsum(
    [lists.slice(0, operands.length).join(","), ...lists.slice(operands.length)].join("->"),
    operands,
  );
}

export const EINSUM: Rules = {
  einsum: decomposition(einsum, ALIASES),
  "einsum.sublist": decomposition(bySublists, ALIASES),
};
