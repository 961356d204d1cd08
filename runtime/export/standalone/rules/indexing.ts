// Operators that take each element of their result from somewhere in an input.
import { contiguousStrides } from "#compiler/values/tensor";
import { axesOf, sliced } from "../../../plan/layout";
import type { Index, Loops } from "../code/loops";
import { asNumber, asTensor, cType, demand, layoutOf, type TensorOperand } from "../code/operands";
import type { Call, Rule, Rules } from "./call";

/** The tensor under another shape and strides, from `offset` elements on. */
export function viewOf(
  tensor: TensorOperand,
  {
    shape,
    strides,
    offset,
  }: { shape: readonly number[]; strides: readonly number[]; offset: number | string },
): TensorOperand {
  const pointer = offset === 0 ? tensor.pointer : `(${tensor.pointer} + ${offset})`;
  return { ...tensor, shape, strides, pointer, constant: undefined };
}

/** `from` gives the place in the first argument for each place in the result. */
const moving =
  (from: (call: Call, index: Index, loops: Loops) => Index): Rule =>
  (call) =>
    call.generate((index, loops) => loops.at(call.self, from(call, index, loops)));

function checked(call: Call, loops: Loops, position: string, size: number, check = "CheckIndex"): string {
  return loops.local("const Index", `${check}(${position}, ${size}, ${call.writer.fault()})`);
}

function select(call: Call): TensorOperand {
  const { self, result, writer } = call;
  const axis = call.axis("dim");
  const position = `WrapIndex(${asNumber(call.get("index")).code}, ${self.shape[axis]}, ${writer.fault()})`;
  const offset = writer.declare("const Index", `${position} * ${self.strides[axis]}`);
  return viewOf(self, { shape: result.shape, strides: self.strides.toSpliced(axis, 1), offset });
}

function narrow(call: Call): TensorOperand {
  const { self, writer } = call;
  const [axis, length] = [call.axis("dim"), call.number("length")];
  const [start, size] = [asNumber(call.get("start")).code, self.shape[axis]];
  const position = `CheckIndex(${start} < 0 ? ${start} + ${size} : ${start}, ${size - length + 1}, ${writer.fault()})`;
  const offset = writer.declare("const Index", `${position} * ${self.strides[axis]}`);
  return viewOf(self, { shape: self.shape.with(axis, length), strides: self.strides, offset });
}

/** For `x[a, :, b]`: the place in `x` of each place in a result of that rank. */
function indexed(call: Call, index: Index, loops: Loops): Index {
  const { shape } = call.self;
  const given = call.items("indices").map((item) => (item.kind === "tensor" ? item : undefined));
  const axes = axesOf(shape).filter((axis) => given[axis]);
  const rank = index.length - shape.length + axes.length;
  const areAdjacent = axes[axes.length - 1] - axes[0] === axes.length - 1;
  const start = areAdjacent ? axes[0] : 0;
  const [picked, rest] = [index.slice(start, start + rank), index.toSpliced(start, rank)];
  return shape.map((size, axis) => {
    const positions = given[axis];
    if (!positions) return rest.shift() ?? "0";
    demand(positions.dtype !== "bool" && positions.dtype !== "uint8", "it indexes with a mask");
    return checked(call, loops, loops.at(positions, picked), size, "WrapIndex");
  });
}

const BORDERS: Partial<Record<string, (position: string, size: number) => string>> = {
  reflect: (at, size) => `${size - 1} - llabs(${size - 1} - llabs(${at}))`,
  replicate: (at, size) => `${at} < 0 ? 0 : ${at} < ${size} ? ${at} : ${size - 1}`,
  circular: (at, size) => `(${at} + ${size}) % ${size}`,
};

const padding = (fixedMode?: string): Rule =>
  moving((call, index) => {
    const border = BORDERS[fixedMode ?? call.text("mode")];
    const amounts = call.numbers(fixedMode ? "padding" : "pad");
    demand(
      border !== undefined && amounts.every((amount) => amount >= 0),
      "there is no native kernel for this padding",
    );
    return index.map((position, axis) => {
      const before = amounts.at(2 * (index.length - 1 - axis));
      return before === undefined ? position : border(`(${position} - ${before})`, call.self.shape[axis]);
    });
  });

const triangle =
  (sign: string): Rule =>
  (call) =>
    call.generate((index, loops) => {
      const [row, column] = index.slice(-2);
      const diagonal = loops.at(asNumber(call.get("diagonal")));
      return `${column} - ${row} ${sign} ${diagonal} ? ${loops.at(call.self, index)} : ${cType(call.self.dtype)}{}`;
    });

const joining =
  (addsAxis: boolean): Rule =>
  (call) => {
    const result = call.allocate();
    demand(!result.quantization, "it joins quantized tensors");
    const axis = call.axis("dim", result.shape.length);
    let start = 0;
    for (const given of call.items("tensors").map(asTensor)) {
      if (given.shape.includes(0)) continue;
      const shape = addsAxis ? given.shape.toSpliced(axis, 0, 1) : given.shape;
      const strides = addsAxis ? given.strides.toSpliced(axis, 0, 0) : given.strides;
      call.writer.copy(
        { ...given, shape, strides },
        viewOf(result, sliced(layoutOf(result), axis, start, shape[axis])),
      );
      start += shape[axis];
    }
    return result;
  };

/** Where no view will do. */
const reshaping: Rule = (call) => {
  for (const name of ["shape", "start_dim", "end_dim"]) call.numbers(name);
  const { shape } = call.result;
  return viewOf(call.writer.clone(call.self), { shape, strides: contiguousStrides(shape), offset: 0 });
};

export const INDEXING_RULES: Rules = {
  select,
  narrow,
  reshape: reshaping,
  flatten: reshaping,
  cat: joining(false),
  stack: joining(true),
  embedding: moving((call, index, loops) => [
    checked(call, loops, loops.at(call.tensor("indices"), index.slice(0, -1)), call.self.shape[0]),
    index[index.length - 1],
  ]),
  index_select: moving((call, index, loops) => {
    const axis = call.axis("dim");
    const position = loops.at(call.tensor("index"), [index[axis]]);
    return index.with(axis, checked(call, loops, position, call.self.shape[axis]));
  }),
  gather: moving((call, index, loops) => {
    const axis = call.axis("dim");
    return index.with(
      axis,
      checked(call, loops, loops.at(call.tensor("index"), index), call.self.shape[axis]),
    );
  }),
  index: moving(indexed),
  flip: moving((call, index) => {
    const axes = call.numbers("dims").map((dim) => (dim + index.length) % index.length);
    return index.map((at, axis) => (axes.includes(axis) ? `${call.self.shape[axis] - 1} - ${at}` : at));
  }),
  repeat: moving((call, index) => {
    const repeats = call.numbers("repeats").slice(index.length - call.self.shape.length);
    return index
      .slice(index.length - repeats.length)
      .map((at, axis) => (repeats[axis] === 1 ? at : `${at} % ${call.self.shape[axis]}`));
  }),
  pad: padding(),
  ...Object.fromEntries(
    [1, 2, 3].flatMap((rank) => [
      [`reflection_pad${rank}d`, padding("reflect")],
      [`replication_pad${rank}d`, padding("replicate")],
    ]),
  ),
  triu: triangle(">="),
  tril: triangle("<="),
};
