import path from "node:path";
import { exportModel } from "#runtime/export/export";
import { dedent, MAIN, PRELUDE } from "../../analysis/support";
import { temporaryFolder } from "../archive/helpers";

export const requestFor = (source, expressions) => ({
  model: { kind: "expression", path: MAIN, expression: "model" },
  overlays: { [MAIN]: PRELUDE + dedent(source) },
  inputs: { kind: "expressions", expressions },
});

/** Exports the `model` that the source defines. */
export async function exported(source, expressions, options) {
  const request = {
    ...requestFor(source, expressions),
    output: path.join(temporaryFolder(), "out"),
    ...options,
  };
  return { result: await exportModel(request, () => undefined), output: request.output };
}
