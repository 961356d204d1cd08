import grammar from "../../syntaxes/torchscript-ir.tmLanguage.json";
import type { CodePane } from "../graph/graph-pane";
import { createEditor, monaco } from "./monaco";

const LANGUAGE = "torchscript-ir";
const LINES_AT_A_GLANCE = 8;

monaco.languages.register({ id: LANGUAGE });
monaco.languages.setMonarchTokensProvider(LANGUAGE, {
  defaultToken: "",
  tokenizer: {
    // Monarch matches at the start of what is left, so other words must be taken whole to keep `\b` true.
    root: [
      ...grammar.patterns.map(({ match, name }): [RegExp, string] => [new RegExp(match), name]),
      [/\w+/, ""],
    ],
  },
});

export function openIrPane(parent: HTMLElement, onLine: (line: number, clicked: boolean) => void): CodePane {
  const editor = createEditor(parent, {
    language: LANGUAGE,
    ariaLabel: "TorchScript IR",
    readOnly: true,
    domReadOnly: true,
    fontSize: 12,
    lineNumbersMinChars: 4,
    lineDecorationsWidth: 8,
    folding: false,
    renderLineHighlight: "none",
    wordWrap: "on",
    wrappingIndent: "indent",
    guides: { indentation: false },
    bracketPairColorization: { enabled: false },
  });
  editor.getModel()?.updateOptions({
    bracketColorizationOptions: { enabled: false, independentColorPoolPerBracketType: false },
  });
  const highlights = editor.createDecorationsCollection();
  const constants = editor.createDecorationsCollection();
  editor.onDidChangeCursorPosition(({ position, source }) => {
    if (source === "mouse" || source === "keyboard") onLine(position.lineNumber, source === "mouse");
  });
  const options: monaco.editor.IModelDecorationOptions = {
    isWholeLine: true,
    className: "linked-line",
    overviewRuler: { color: "#3794ff99", position: monaco.editor.OverviewRulerLane.Full },
  };
  return {
    setText(text) {
      if (text === editor.getValue()) return;
      const place = editor.getValue() === "" ? null : editor.saveViewState();
      editor.setValue(text);
      // Constants fill the top of most graphs. They are dimmed, and a long run of them is scrolled past.
      const rows = text.split("\n");
      const isConstant = (row: string): boolean => row.includes("= prim::Constant");
      constants.set(
        rows.flatMap((row, at) =>
          isConstant(row)
            ? [
                {
                  range: new monaco.Range(at + 1, 1, at + 1, row.length + 1),
                  options: { inlineClassName: "dimmed" },
                },
              ]
            : [],
        ),
      );
      const firstNode = rows.findIndex((row) => row.includes(" = ") && !isConstant(row)) + 1;
      if (place) editor.restoreViewState(place);
      else if (firstNode > LINES_AT_A_GLANCE)
        editor.setScrollTop(editor.getTopForLineNumber(firstNode) - 2, monaco.editor.ScrollType.Immediate);
    },
    highlight(stretches, scroll) {
      highlights.set(
        stretches.map(([first, last]) => ({ range: new monaco.Range(first, 1, last, 1), options })),
      );
      if (scroll && stretches.length > 0) editor.revealLineInCenterIfOutsideViewport(stretches[0][0]);
    },
    dispose() {
      editor.dispose();
    },
  };
}
