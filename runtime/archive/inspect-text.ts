import { elementCount } from "#compiler/values/tensor";
import type { ArchiveDescription, ModuleDescription, TensorDescription } from "./inspect";

const FORMATS: Readonly<Record<ArchiveDescription["format"], string>> = {
  torchscript: "TorchScript archive",
  mobile: "TorchScript archive for the lite interpreter",
  checkpoint: "checkpoint from torch.save (no code)",
  package: "torch.package",
};

export function formatDescription(description: ArchiveDescription): string {
  const {
    path,
    format,
    version,
    fileBytes,
    root,
    tensors,
    operators,
    extraFiles,
    package: contents,
  } = description;
  const facts = [FORMATS[format], ...(version ? [`version ${version}`] : []), formatBytes(fileBytes)];
  const own = tensors.filter(({ sharesWith }) => sharesWith === undefined);
  const elements = own.reduce((sum, { shape }) => sum + elementCount(shape), 0).toLocaleString("en-US");
  const sections: [string, string[]][] = [
    [contents?.shown ? `Modules of ${contents.shown}` : "Modules", root ? moduleLines(root, "", "") : []],
    [`Tensors (${tensors.length}, with ${elements} elements)`, columns(tensors.map(tensorRow))],
    [
      `Operators (${operators.length})`,
      columns(operators.map(({ name, count, custom }) => [name, String(count), custom ? "custom" : ""])),
    ],
    [
      contents ? "Files" : "Extra files",
      columns(extraFiles.map(({ name, bytes }) => [name, formatBytes(bytes)])),
    ],
    ["Extern modules", [...(contents?.externs ?? [])]],
    ["Mocked modules", [...(contents?.mocked ?? [])]],
  ];
  const body = sections.flatMap(([title, lines]) =>
    lines.length > 0 ? ["", title, ...lines.map((line) => `  ${line}`)] : [],
  );
  // Names come from the file, and must not steer the terminal.
  return [`${path}: ${facts.join(", ")}`, ...body]
    .map((line) => `${line.replace(/\p{Cc}/gu, "\ufffd")}\n`)
    .join("");
}

/** The root shows its `training` flag and every method; the other modules show what is not routine. */
function moduleLines(module: ModuleDescription, lead: string, indent: string): string[] {
  const { name, className, children } = module;
  const isRoot = lead === "";
  const attributes = module.attributes
    .filter((attribute) => attribute.type !== "Tensor" && (isRoot || attribute.name !== "training"))
    .map((attribute) => `${attribute.name}=${attribute.value}`);
  const methods = module.methods.filter((method) => isRoot || !/^(forward|_)/.test(method));
  return [
    `${lead}${isRoot ? "" : `${name}: `}${className}(${attributes.join(", ")})`,
    ...methods.map((method) => `${indent}${children.length > 0 ? "│" : " "}  def ${method}`),
    ...children.flatMap((child, index) => {
      const isLast = index === children.length - 1;
      return moduleLines(child, indent + (isLast ? "└─ " : "├─ "), indent + (isLast ? "   " : "│  "));
    }),
  ];
}

function tensorRow({ name, role, dtype, shape, bytes, sharesWith }: TensorDescription): string[] {
  const size = sharesWith === undefined ? formatBytes(bytes) : `shares ${sharesWith}`;
  return [name || "(the value)", `${dtype}[${shape.join(", ")}]`, role === "attribute" ? "" : role, size];
}

function columns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, at) =>
    rows.reduce((width, row) => Math.max(width, row[at].length), 0),
  );
  return rows.map((row) =>
    row
      .flatMap((cell, at) => (widths[at] > 0 ? [cell.padEnd(widths[at])] : []))
      .join("  ")
      .trimEnd(),
  );
}

function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}
