import { TensorDispatcher } from "#compiler/operators/tensor-dispatcher";
import { loadArchive } from "#runtime/archive/load";
import { Executor } from "#runtime/executor/executor";
import { PORTABLE_KERNELS } from "#runtime/portable/kernels";
import { archiveOf } from "../archive/helpers";

export function modelOf(signature, body) {
  const { root } = loadArchive(archiveOf(`def forward(self, ${signature}):\n${body.replace(/^/gm, "  ")}`));
  return { name: "M", self: root, function: root.type.methods.get("forward") };
}

/** The graph as it was compiled, on the portable kernels. */
export const plainly = (model, args) =>
  new Executor({ dispatcher: new TensorDispatcher(PORTABLE_KERNELS) }).call(model.function, [
    model.self,
    ...args,
  ]);

export const kindsOf = (prepared) => prepared.latest.graph.allNodes().map(({ kind }) => kind);
