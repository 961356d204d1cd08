import files from "embedded:prelude/torch/data";

/** What real PyTorch offers, so that a name we lack is told from a misspelt one. See scripts/dump-torch-names.py. */
const LINES = `\n${files["names.txt"]}`;
const members = new Map<string, string>();

export function torchModuleNames(): string[] {
  return LINES.match(/^torch(\.\w+)*/gm)?.filter((name) => name !== "torch.Tensor") ?? [];
}

function membersOf(owner: string): string {
  let line = members.get(owner);
  if (line === undefined) {
    const start = LINES.indexOf(`\n${owner} `);
    line = start < 0 ? "" : `${LINES.slice(start + owner.length + 1, LINES.indexOf("\n", start + 1))} `;
    members.set(owner, line);
  }
  return line;
}

/** What `owner.name` is in PyTorch. `unlisted` means that the owner's names are not recorded. */
export function kindInPyTorch(owner: string, name: string): "class" | "value" | "unlisted" | undefined {
  const line = membersOf(owner);
  if (line === "") return name.startsWith("__") ? undefined : "unlisted";
  if (line.includes(` ${name} `)) return "value";
  return line.includes(` ${name}: `) ? "class" : undefined;
}
