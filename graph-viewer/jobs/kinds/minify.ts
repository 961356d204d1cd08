import type { MinifyResult } from "#language-server/protocol";
import { counted, fileName } from "../../format";
import { button, type Child, element } from "../../ui/dom";
import { failureNote, note } from "../../ui/messages";
import type { JobChoices, JobKind, JobTab } from "../job-tab";
import { figure } from "../results";

const HEADINGS: Readonly<Record<MinifyResult["kind"], string>> = {
  "compile error": "The same compile error",
  exception: "The same exception",
  NaN: "The same NaN",
  infinity: "The same infinity",
  "wrong result": "The same wrong result",
  test: "The same failing test",
};

export const minifyButton = (tab: JobTab, choices: JobChoices): HTMLElement =>
  button(
    { class: "secondary", title: "Shrink this failure to a short repro.py" },
    () => tab.viewer.start("minify", choices),
    "Minify",
  );

export const MINIFY: JobKind = {
  purpose: "Minify shrinks a failure to a short program that fails alike.",
  failureHeading: "No repro was written",
  isOnDemand: true,
  takesBrokenModels: true,
  async start(tab, choices) {
    const outcome = await tab.perform({ ...choices, name: "minify" });
    if (!outcome?.ok) return;
    tab.show(...minifyResult(tab, choices, outcome.result));
    tab.viewer.openFile(outcome.result.repro.path);
  },
};

function minifyResult({ viewer }: JobTab, { inputs }: JobChoices, result: MinifyResult): Child[] {
  const { kind, failure, culprit, places, size, stopped, remarks, repro, report, view } = result;
  const folder = fileName(repro.path.slice(0, -"/repro.py".length));
  const copy = button(
    "secondary",
    () => void navigator.clipboard.writeText(report.text).then(() => (copy.textContent = "Copied")),
    "Copy the report",
  );
  const message = culprit ? `${failure}\nAt fault: ${culprit}.` : failure;
  return [
    figure(
      `${counted(size.before, size.unit)} → ${size.after}`,
      `in ${folder}/repro.py, which was run again and fails alike`,
    ),
    stopped && note("warning", "Cancelled. This is the smallest that was found until then."),
    failureNote(HEADINGS[kind], { message, places }, viewer.reveal),
    ...remarks.map((remark) => note("info", remark)),
    element(
      "div",
      "actions",
      button("secondary", () => viewer.openFile(repro.path), "Open repro.py"),
      copy,
      view &&
        button(
          "secondary",
          () =>
            viewer.showOnGraph(inputs, {
              kind: "remains",
              view,
              caption: `The repro keeps ${counted(view.problems.length, "operator")}.`,
            }),
          "Show what is left on the graph",
        ),
    ),
    element("pre", { class: "repro", tabindex: "0" }, repro.text.replace(/^(#.*\n)+\n/, "")),
  ];
}
