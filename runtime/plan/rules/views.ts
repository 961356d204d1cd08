import { axesOf } from "../layout";
import { concat, expand, permute, reshape, slice, type Term, transpose } from "../terms";
import { axisOf, type Call, demand, type Rule, type Rules } from "./call";
import { pad } from "./padding";

const same: Rule = (call) => call.self;
const reshaping: Rule = (call) => reshape(call.self, call.shape);
const expanding: Rule = (call) => expand(call.self, call.shape);

/** Takes as many elements as the result has. */
function sliceFrom(call: Call, start: number, step: number): Term {
  const axis = call.axis("dim", call.self.rank);
  const first = start < 0 ? Math.max(0, start + call.self.shape[axis]) : start;
  return slice(call.self, axis, first, call.shape[axis], step);
}

function select(call: Call): Term {
  const axis = call.axis("dim", call.self.rank);
  return reshape(slice(call.self, axis, axisOf(call.number("index"), call.self.shape[axis]), 1), call.shape);
}

function stack(call: Call): Term {
  const axis = call.axis("dim", call.shape.length);
  return concat(
    call.tensors("tensors").map((part) => reshape(part, call.shape.with(axis, 1))),
    axis,
  );
}

const cat: Rule = (call) => concat(call.tensors("tensors"), call.axis("dim", call.shape.length));

function roll(call: Call): Term {
  const dims = call.numbers("dims");
  demand(dims.length > 0, "it rolls the flattened tensor");
  return call.numbers("shifts").reduce((x, shift, i) => {
    const axis = axisOf(dims[i], x.rank);
    const size = x.shape[axis];
    const moved = ((shift % size) + size) % size;
    return moved === 0
      ? x
      : concat([slice(x, axis, size - moved, moved), slice(x, axis, 0, size - moved)], axis);
  }, call.self);
}

function channelShuffle(call: Call): Term {
  const [batch, channels, ...rest] = call.shape;
  const groups = call.number("groups");
  return reshape(
    transpose(reshape(call.self, [batch, groups, channels / groups, ...rest]), 1, 2),
    call.shape,
  );
}

function dropout(call: Call): Term {
  demand(!call.flag("train"), "it draws random numbers");
  return call.self;
}

/** Operators that only move elements, of either type. */
export const VIEW_RULES: Rules = {
  contiguous: same,
  clone: same,
  detach: same,
  alias: same,
  dropout,
  feature_dropout: dropout,
  view: reshaping,
  view_as: reshaping,
  _unsafe_view: reshaping,
  reshape: reshaping,
  reshape_as: reshaping,
  flatten: reshaping,
  unflatten: reshaping,
  squeeze: reshaping,
  unsqueeze: reshaping,
  expand: expanding,
  expand_as: expanding,
  broadcast_to: expanding,
  permute: (call) =>
    permute(
      call.self,
      call.numbers("dims").map((dim) => axisOf(dim, call.self.rank)),
    ),
  transpose: (call) =>
    transpose(call.self, call.axis("dim0", call.self.rank), call.axis("dim1", call.self.rank)),
  t: ({ self }) => permute(self, axesOf(self.shape).reverse()),
  mT: ({ self }) => (self.rank < 2 ? self : transpose(self)),
  slice: (call) => sliceFrom(call, call.number("start", 0), call.number("step")),
  narrow: (call) => sliceFrom(call, call.number("start"), 1),
  select,
  cat,
  concat: cat,
  stack,
  "pad constant_pad_nd": (call) => pad(call),
  "reflection_pad1d reflection_pad2d reflection_pad3d": (call) => pad(call, "reflect"),
  "replication_pad1d replication_pad2d replication_pad3d": (call) => pad(call, "replicate"),
  roll,
  channel_shuffle: channelShuffle,
};
