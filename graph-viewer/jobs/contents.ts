// The Contents tab of an archive: its modules, with their code, attributes and weights.
import type { ArchiveDescription, ModuleDescription, TensorDescription } from "#language-server/protocol";
import { counted, fileName, fullType, withPrefix } from "../format";
import { tensorFacts } from "../ui/charts";
import { button, type Child, element, facts, type Reveal } from "../ui/dom";
import { type Entry, masterAndDetail } from "../ui/master-detail";
import { sortableTable } from "../ui/table";
import type { JobChannel } from "./job-channel";
import { ReportTab } from "./report-tab";

const FORMATS: Readonly<Record<ArchiveDescription["format"], string>> = {
  torchscript: "TorchScript archive",
  mobile: "TorchScript archive for the lite interpreter",
  checkpoint: "Checkpoint from torch.save: tensors, and no code to draw or run",
  package: "torch.package",
};

const heading = (text: string): HTMLElement => element("h3", {}, text);
const typeOf = (tensor: TensorDescription): string => fullType({ id: "", type: "Tensor", ...tensor });
const elementsIn = (tensors: readonly TensorDescription[]): number =>
  tensors.reduce(
    (sum, { shape, sharesWith }) => sum + (sharesWith ? 0 : shape.reduce((a, b) => a * b, 1)),
    0,
  );

/** A tensor's data is read only when its name is clicked. */
function weights(tensors: readonly TensorDescription[], jobs: JobChannel, reveal: Reveal): Child[] {
  const statistics = new ReportTab<"tensor">(jobs, reveal, ({ name, summary }) => [
    element("h2", {}, name),
    ...(summary ? tensorFacts(summary) : [element("p", "faint", "It has no real numbers to show.")]),
  ]);
  const show = ({ name }: TensorDescription): void =>
    void statistics
      .load({ name: "tensor", tensor: name })
      .then(() => statistics.root.scrollIntoView({ block: "nearest" }));
  const table = sortableTable<TensorDescription>(
    [
      {
        title: "Name",
        key: ({ name }) => name,
        cell: (tensor) => button("link", () => show(tensor), tensor.name || "the tensor"),
      },
      { title: "Type", key: typeOf, cell: (tensor) => element("code", {}, typeOf(tensor)) },
      { title: "Role", key: ({ role, sharesWith }) => (sharesWith ? `shares ${sharesWith}` : role) },
      { title: "Size", key: ({ bytes }) => bytes, cell: ({ bytes }) => withPrefix(bytes, "B") },
    ],
    tensors,
  );
  return tensors.length > 0 ? [heading("Weights"), statistics.root, table] : [];
}

function overview({
  path,
  format,
  version,
  fileBytes,
  tensors,
  operators,
  extraFiles,
  package: contents,
}: ArchiveDescription): Child[] {
  const chips = operators.map(({ name, count, custom }) =>
    element("span", "chip", name, element("span", "faint", ` ${count}${custom ? ", custom" : ""}`)),
  );
  return [
    element("h2", {}, fileName(path)),
    facts([
      ["Format", `${FORMATS[format]}${version === undefined ? "" : `, version ${version}`}`],
      ["Size", withPrefix(fileBytes, "B")],
      ["Weights", `${withPrefix(elementsIn(tensors))} in ${counted(tensors.length, "tensor")}`],
      ["Pickle shown", contents?.shown ?? ""],
      [
        contents ? "Files" : "Extra files",
        extraFiles.map(({ name, bytes }) => `${name} (${withPrefix(bytes, "B")})`).join(", "),
      ],
      ["Extern modules", contents?.externs.join(", ") ?? ""],
      ["Mocked modules", contents?.mocked.join(", ") ?? ""],
    ]),
    chips.length > 0 && heading("Operators in its code"),
    element("div", "chips", ...chips),
  ];
}

export function contentsReport(archive: ArchiveDescription, jobs: JobChannel, reveal: Reveal): Child[] {
  const entriesOf = (module: ModuleDescription, path: readonly string[]): Entry[] => {
    const { name, className, attributes, code, children } = module;
    const prefix = path.map((part) => `${part}.`).join("");
    const details = (): Child[] => [
      element(
        "h2",
        {},
        path.join(".") || className,
        path.length > 0 && element("span", "faint", ` ${className}`),
      ),
      facts(
        attributes
          .filter((attribute) => attribute.type !== "Tensor" && !attribute.name.startsWith("_"))
          .map((attribute) => [attribute.name, element("code", {}, attribute.value)]),
      ),
      code && heading("Code"),
      code && element("pre", { tabindex: "0" }, code),
      ...weights(
        archive.tensors.filter((tensor) => tensor.name.startsWith(prefix)),
        jobs,
        reveal,
      ),
    ];
    const label = [
      element("span", "name", name || className, name !== "" && element("span", "faint", ` ${className}`)),
    ];
    return [
      { label, depth: path.length, details },
      ...children.flatMap((child) => entriesOf(child, [...path, child.name])),
    ];
  };
  const whole: Entry = {
    label: [element("span", "name", "Overview")],
    details: () => [...overview(archive), ...weights(archive.tensors, jobs, reveal)],
  };
  return [masterAndDetail("Modules", [whole, ...(archive.root ? entriesOf(archive.root, []) : [])])];
}
