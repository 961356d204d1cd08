/** The folders in order: each imports only from those before it. docs/architecture.md gives the reasons. */
const FOLDERS = [
  "python",
  "compiler",
  "prelude",
  "analysis",
  "native",
  "runtime",
  "language-server",
  "graph-viewer",
  "extension",
  "cli",
  "api",
];
const PROTOCOL = "^language-server/protocol\\.ts$";
const within = (folders) => `^(${folders.join("|")})/`;
const rule = (name, from, to) => ({ name, severity: "error", from, to });

module.exports = {
  forbidden: [
    ...FOLDERS.slice(0, -1).map((folder, index) =>
      rule(`${folder}-imports-upwards`, { path: `^${folder}/` }, { path: within(FOLDERS.slice(index + 1)) }),
    ),
    ...["graph-viewer", "extension"].map((folder) =>
      rule(
        `${folder}-knows-only-the-protocol`,
        { path: `^${folder}/` },
        { path: within(FOLDERS.filter((other) => other !== folder)), pathNot: PROTOCOL },
      ),
    ),
    rule(
      "protocol-loads-no-code",
      { path: PROTOCOL },
      { path: within(FOLDERS), pathNot: "^runtime/export/targets\\.ts$", dependencyTypesNot: ["type-only"] },
    ),
    rule("native-stands-alone", { path: "^native/" }, { path: within(FOLDERS.slice(0, 4)) }),
    rule("compiler-does-no-io", { path: "^compiler/" }, { dependencyTypes: ["core"] }),
    rule("only-the-extension-knows-vscode", { pathNot: "^extension/" }, { path: "^vscode$|@types/vscode/" }),
    rule(
      "only-the-editor-side-knows-lsp",
      { path: within(FOLDERS.slice(0, 6)) },
      { path: "vscode-language(server|client)" },
    ),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default"],
    },
  },
};
