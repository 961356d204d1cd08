import { button, element } from "../../ui/dom";
import { note } from "../../ui/messages";
import type { JobKind } from "../job-tab";
import { runResult } from "../results";
import { minifyButton } from "./minify";

export const RUN: JobKind = {
  purpose: "Run calls the model once and shows its result.",
  failureHeading: "The run failed",
  async start(tab, { inputs }) {
    const outcome = await tab.perform({ name: "run", inputs });
    if (!outcome || (!outcome.ok && !["program", "crash"].includes(outcome.failure.cause))) return;
    const result = outcome.ok ? outcome.result : undefined;
    const inspect = (): void => tab.viewer.showOnGraph(inputs, { kind: "values" });
    tab.show(
      result?.oddity &&
        note("warning", `The result holds ${result.oddity === "NaN" ? "a NaN" : "an infinity"}.`),
      ...(result ? runResult(result) : []),
      element(
        "div",
        "actions",
        (!result || result.oddity) && minifyButton(tab, { inputs }),
        button("secondary", inspect, "Show every value on the graph"),
      ),
    );
  },
};
