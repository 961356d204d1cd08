import type { FormReport, VerifyResult } from "#language-server/protocol";
import { counted, formatNumber } from "../../format";
import { button, type Child, element, placeLink } from "../../ui/dom";
import { note } from "../../ui/messages";
import { sortableTable } from "../../ui/table";
import type { JobChoices, JobKind, JobTab } from "../job-tab";
import { figure } from "../results";
import { minifyButton } from "./minify";

const VERDICTS: Readonly<Record<FormReport["status"], string>> = {
  reference: "the reference",
  agrees: "agrees",
  rounding: "differs only by rounding",
  differs: "differs",
  fails: "fails",
  skipped: "skipped",
};

const isWrong = ({ status }: FormReport): boolean => status === "differs" || status === "fails";

export const VERIFY: JobKind = {
  purpose: "Verify runs the eager, scripted, traced, optimised and saved forms against each other.",
  failureHeading: "It could not be verified",
  async start(tab, { inputs, ways }) {
    const outcome = await tab.perform({ name: "verify", inputs, ways });
    if (outcome?.ok) tab.show(...verifyResult(tab, inputs, outcome.result));
    else if (outcome?.failure.cause === "program") tab.show(minifyButton(tab, { inputs }));
  },
};

function verifyResult(tab: JobTab, inputs: JobChoices["inputs"], result: VerifyResult): Child[] {
  const { reference, trials, forms, passed } = result;
  const wrong = forms.filter(isWrong).map(({ form }) => form);
  const explain = (report: FormReport): Child => {
    const { form, status, detail, trial, firstNode: node, minify } = report;
    if (!detail) return false;
    return note(
      isWrong(report) ? "error" : "info",
      element("strong", {}, `${form} ${status === "skipped" ? "is skipped" : VERDICTS[status]}`),
      element("p", "message", detail),
      trial !== undefined &&
        element("p", "trail", `with ${trials[trial] || "no inputs"}${trial > 0 ? " (generated)" : ""}`),
      node &&
        element(
          "p",
          "trail",
          `first at ${[node.kind, node.modulePath && `in ${node.modulePath}`].filter(Boolean).join(" ")} `,
          node.source && placeLink(node.source, tab.viewer.reveal),
        ),
      minify && element("p", {}, minifyButton(tab, { inputs, ...minify })),
    );
  };
  const against = (label: string, backend: string): Child =>
    !forms.some(({ form }) => form === backend) &&
    button(
      "secondary",
      () => tab.viewer.start("verify", { inputs, ways: ["scripted", "optimised", backend] }),
      label,
    );
  return [
    figure(
      passed ? "All forms agree" : `Wrong when ${new Intl.ListFormat("en").format(wrong)}`,
      `${counted(trials.length, "set")} of inputs, against the ${reference} form`,
    ),
    sortableTable<FormReport>(
      [
        { title: "Form", key: ({ form }) => form },
        { title: "Verdict", key: ({ status }) => VERDICTS[status] },
        {
          title: "Largest error",
          key: ({ largestError = -1 }) => largestError,
          cell: ({ largestError }) => (largestError === undefined ? "" : formatNumber(largestError)),
        },
      ],
      forms,
    ),
    ...forms.map(explain),
    element(
      "p",
      "faint",
      `Errors are shares of the largest value. Inputs: ${[...new Set(trials)].join("; ") || "none"}.`,
    ),
    element(
      "div",
      "actions",
      against("Verify against PyTorch", "pytorch"),
      against("Verify against the portable backend", "portable"),
    ),
  ];
}
