// The core of Monaco, themed like the page. Each user imports just the features that it needs.
import * as monaco from "monaco-editor/editor";
import "monaco-editor/features/codicon/register";
import "monaco-editor/features/find/register";

export { monaco };

/** By base theme: colours for the scopes of our IR grammar, as VS Code's default themes have them. */
const TOKEN_COLOURS: Readonly<Record<string, readonly [light: string, dark: string]>> = {
  "variable.other": ["001080", "9CDCFE"],
  "entity.name.function": ["795E26", "DCDCAA"],
  "entity.name.type": ["267F99", "4EC9B0"],
  "entity.other": ["62686F", "9DA1A6"],
  "support.type": ["267F99", "4EC9B0"],
  "keyword.control": ["AF00DB", "C586C0"],
  "constant.numeric": ["098658", "B5CEA8"],
  "constant.language": ["0000FF", "569CD6"],
};

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function baseTheme(): monaco.editor.BuiltinTheme {
  const { classList } = document.body;
  if (classList.contains("vscode-high-contrast-light")) return "hc-light";
  if (classList.contains("vscode-high-contrast")) return "hc-black";
  if (classList.contains("vscode-light")) return "vs";
  return classList.contains("vscode-dark") || prefersDark.matches ? "vs-dark" : "vs";
}

/** Monaco takes its colours in hexadecimal only. */
function pageBackground(): string {
  const channels = getComputedStyle(document.body).backgroundColor.match(/\d+/g) ?? [];
  return `#${channels
    .slice(0, 3)
    .map((channel) => Number(channel).toString(16).padStart(2, "0"))
    .join("")}`;
}

function applyTheme(): void {
  const base = baseTheme();
  const side = base === "vs" || base === "hc-light" ? 0 : 1;
  const rules = Object.entries(TOKEN_COLOURS).map(([token, colours]) => ({
    token,
    foreground: colours[side],
  }));
  monaco.editor.defineTheme("sconce", {
    base,
    inherit: true,
    rules,
    colors: { "editor.background": pageBackground() },
  });
  monaco.editor.setTheme("sconce");
}

/** VS Code changes a webview's theme through the body's attributes. */
const themeChanges = new MutationObserver(applyTheme);

export function createEditor(
  parent: HTMLElement,
  options: monaco.editor.IStandaloneEditorConstructionOptions,
): monaco.editor.IStandaloneCodeEditor {
  // Not on import: the first use of Monaco closes its list of features.
  applyTheme();
  prefersDark.addEventListener("change", applyTheme);
  themeChanges.observe(document.body, { attributes: true });
  return monaco.editor.create(parent, {
    theme: "sconce",
    automaticLayout: true,
    fontFamily: getComputedStyle(parent).getPropertyValue("--mono"),
    minimap: { enabled: false },
    scrollBeyondLastLine: false,
    overviewRulerBorder: false,
    scrollbar: { verticalScrollbarSize: 10, horizontalScrollbarSize: 10, useShadows: false },
    padding: { top: 8, bottom: 8 },
    ...options,
  });
}
