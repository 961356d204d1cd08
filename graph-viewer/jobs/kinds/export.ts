import { type Destination, type ExportResult, TARGET_FACTS } from "#language-server/protocol";
import { counted, fileName, withPrefix } from "../../format";
import { button, type Child, element } from "../../ui/dom";
import { failureNote, note } from "../../ui/messages";
import type { JobChoices, JobKind, JobTab } from "../job-tab";
import { figure } from "../results";
import { exportFields } from "./export-fields";

type Result<Status> = Extract<ExportResult, { status: Status }>;

export const EXPORT: JobKind = {
  purpose:
    "Export writes the model for deployment, beside its file, and runs the result against the original.",
  failureHeading: "Nothing was written",
  fields: exportFields,
  async start(tab, { inputs, destination }) {
    const outcome = await tab.perform({ name: "export", inputs, destination });
    if (!outcome?.ok || !destination) return;
    const { result } = outcome;
    if (result.status === "written") return tab.show(...written(result));
    if (result.status === "refused") return tab.show(...refused(tab, inputs, destination, result));
    const replace = (): void => void tab.start({ inputs, destination: { ...destination, replaces: true } });
    tab.show(note("warning", `${result.path} exists already.`), button("secondary", replace, "Replace it"));
  },
};

function written({ files, check, sections }: Result<"written">): Child[] {
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  const [{ path }] = files;
  return [
    figure(
      files.map((file) => fileName(file.path)).join(", "),
      `${withPrefix(bytes, "B")}, in ${path.slice(0, -fileName(path).length - 1)}`,
    ),
    note(check.verdict === "agrees" ? "info" : "warning", check.message),
    element(
      "dl",
      "listing",
      ...sections.flatMap(({ title, lines }) => [
        element("dt", {}, title),
        ...lines.map((line) => element("dd", {}, line)),
      ]),
    ),
  ];
}

function refused(
  { viewer }: JobTab,
  inputs: JobChoices["inputs"],
  { target }: Destination,
  { obstacles, view }: Result<"refused">,
): Child[] {
  const { title } = TARGET_FACTS[target];
  const caption = `The ${title} target cannot take ${counted(view?.problems.length ?? 0, "operator")}.`;
  return [
    figure(counted(obstacles.length, "obstacle"), `for the ${title} target, so nothing was written`),
    view &&
      button(
        "secondary",
        () => viewer.showOnGraph(inputs, { kind: "remains", view, caption }),
        "Show on the graph",
      ),
    ...obstacles.map(({ what, reason, place }) =>
      failureNote(what, { message: reason, places: place ? [place] : [] }, viewer.reveal),
    ),
  ];
}
