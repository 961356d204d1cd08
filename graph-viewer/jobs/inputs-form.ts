import { element, fill } from "../ui/dom";
import type { Inputs } from "./inputs";

function hintFor(inputs: Inputs): string {
  const { parameters, areSettled } = inputs;
  if (parameters.length === 0) return "It takes no inputs.";
  if (!areSettled) return "These inputs are a guess. Check them; Sconce remembers your answer.";
  return parameters.every((parameter) => parameter.observed && inputs.textOf(parameter) === parameter.example)
    ? "Unless you edit these, the file's own arguments are used."
    : "Each input is a Python expression.";
}

/** A field for each argument, and the button that starts the job. */
export class InputsForm {
  private readonly rows = element("div", "rows");
  private readonly extras = element("div", "rows");
  private readonly hint = element("p", "hint");
  private readonly submit = element("button", { class: "primary", type: "submit" });
  readonly root = element(
    "form",
    { class: "inputs", "aria-label": "Inputs", hidden: "" },
    element("div", "fields", this.rows, this.extras),
    element("div", "actions", this.submit, this.hint),
  );
  private fields: HTMLInputElement[] = [];
  private shown = "";

  constructor(onSubmit: (texts: readonly string[]) => void) {
    this.root.addEventListener("submit", (event) => {
      event.preventDefault();
      onSubmit(this.fields.map(({ value }) => value));
    });
  }

  setVerb(verb: string): void {
    this.submit.textContent = verb;
  }

  /** Rows that only this job has. */
  setExtras(rows: readonly HTMLElement[] = []): void {
    if (rows[0] !== this.extras.firstChild) fill(this.extras, ...rows);
  }

  /** What the user is typing stays, unless the parameters or their values have changed. */
  show(inputs: Inputs): void {
    const { parameters } = inputs;
    const texts = parameters.map((parameter) => inputs.textOf(parameter));
    this.hint.classList.toggle("asking", !inputs.areSettled);
    this.hint.textContent = hintFor(inputs);
    const signature = JSON.stringify([parameters, texts]);
    if (signature === this.shown) return;
    this.shown = signature;
    const focused = this.fields.findIndex((field) => field === document.activeElement);
    this.fields = parameters.map(({ name, optional, example }, index) =>
      element("input", {
        name,
        value: texts[index],
        placeholder: optional ? "default" : example,
        spellcheck: "false",
        autocomplete: "off",
      }),
    );
    const rows = parameters.map(({ name, type }, index) =>
      element(
        "label",
        {},
        element("span", "name", name, element("span", "faint", `: ${type}`)),
        this.fields[index],
      ),
    );
    fill(this.rows, ...rows);
    this.fields[focused]?.focus();
  }

  focus(): void {
    (this.fields[0] ?? this.submit).focus();
  }
}
