/** A whole program for the reference: a module with these parts, scripted. */
export function moduleExample({
  members,
  init,
  forward,
}: {
  members?: string;
  init: string;
  forward: string;
}): string {
  const indented = (text: string): string[] => text.split("\n").map((line) => `        ${line}`);
  return [
    "class Net(nn.Module):",
    ...(members ? [`    ${members}`, ""] : []),
    "    def __init__(self):",
    ...indented(`super().__init__()\n${init}`),
    "",
    "    def forward(self, x):",
    ...indented(forward),
    "",
    "net = torch.jit.script(Net())",
  ].join("\n");
}
