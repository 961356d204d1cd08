import type { Profile, SweepTiming } from "#language-server/protocol";
import { button, type Child, element, fill } from "../../ui/dom";
import type { OtherModel } from "../compare-tab";
import type { JobChoices, JobKind, JobTab } from "../job-tab";
import { profileTable } from "../profile-table";
import { benchResult, poolResult, rivalResult } from "../results";
import { minifyButton } from "./minify";

export const BENCH: JobKind = {
  purpose: "Benchmark times the model over many calls.",
  failureHeading: "The benchmark failed",
  async start(tab, { inputs }) {
    const outcome = await tab.perform({ name: "bench", inputs, profile: true });
    if (outcome?.ok) showTimings(tab, inputs, outcome.result.results, outcome.result.profile);
    else if (outcome?.failure.cause === "program") tab.show(minifyButton(tab, { inputs }));
  },
};

function showTimings(
  tab: JobTab,
  inputs: JobChoices["inputs"],
  timings: readonly SweepTiming[],
  profile: Profile | undefined,
): void {
  const offer = (label: string, choices: JobChoices, isWanted: (timing: SweepTiming) => boolean): Child => {
    const add = async (): Promise<void> => {
      const outcome = await tab.perform({ ...choices, name: "bench", inputs });
      if (outcome?.ok)
        showTimings(tab, inputs, [...timings, ...outcome.result.results.filter(isWanted)], profile);
    };
    return !timings.some(isWanted) && button("secondary", () => void add(), label);
  };
  const other = tab.viewer.other();
  const weighed = element("div", {});
  const weigh = async ({ id, title }: OtherModel): Promise<void> => {
    const outcome = await tab.perform({ name: "bench", inputs, other: id });
    if (outcome?.ok) fill(weighed, ...rivalResult(outcome.result, title));
  };
  const serve = async (): Promise<void> => {
    const concurrency = [...new Set([1, 2, timings[0].threads])];
    const outcome = await tab.perform({ name: "bench", inputs, concurrency });
    if (outcome?.ok) fill(weighed, poolResult(outcome.result.concurrency ?? []));
  };
  tab.show(
    ...benchResult(timings),
    element(
      "div",
      "actions",
      offer(
        "Compare with the portable backend",
        { backend: "portable" },
        ({ backend }) => backend === "portable",
      ),
      offer("Compare with PyTorch", { backend: "pytorch" }, ({ backend }) => backend === "pytorch"),
      offer(
        "Compare with ONNX Runtime",
        { backend: "onnxruntime" },
        ({ backend }) => backend === "onnxruntime",
      ),
      offer("Time it unoptimised", { unoptimised: true }, ({ optimised }) => optimised === false),
      button("secondary", () => void serve(), "Time a pool of workers"),
      other && button("secondary", () => void weigh(other), `Compare with ${other.title}`),
    ),
    weighed,
    profile &&
      profile.steps.length > 0 &&
      profileTable(profile, (step) => tab.viewer.showOnGraph(inputs, { kind: "times", profile }, step)),
  );
}
