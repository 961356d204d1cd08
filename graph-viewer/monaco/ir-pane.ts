import grammar from "../../syntaxes/torchscript-ir.tmLanguage.json";
import type { CodePane } from "../graph/graph-pane";
import { createEditor, monaco } from "./monaco";

const LANGUAGE = "torchscript-ir";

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
    lineDecorationsWidth: 10,
    renderLineHighlight: "none",
    bracketPairColorization: { enabled: false },
  });
  editor.getModel()?.updateOptions({
    bracketColorizationOptions: { enabled: false, independentColorPoolPerBracketType: false },
  });
  const highlights = editor.createDecorationsCollection();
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
      const place = editor.saveViewState();
      editor.setValue(text);
      editor.restoreViewState(place);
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
