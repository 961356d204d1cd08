import type { ParameterReport, RememberedInputs } from "#language-server/protocol";

/** The arguments of a model: what the user last gave, or else what the file itself passes. */
export class Inputs {
  parameters: readonly ParameterReport[] = [];
  private given: ReadonlyMap<string, string>;

  constructor(remembered: RememberedInputs) {
    this.given = new Map(Object.entries(remembered));
  }

  /** What a field shows. It is empty where the parameter keeps its default. */
  textOf({ name, example, optional, observed }: ParameterReport): string {
    return this.given.get(name) ?? (optional && !observed ? "" : example);
  }

  /** No argument rests on a guess that the user has not seen. */
  get areSettled(): boolean {
    return this.parameters.every(
      ({ name, optional, observed }) => optional || observed || this.given.has(name),
    );
  }

  /** One tensor is worth guessing for a drawing, since shapes rid it of every check of them. */
  get guess(): string[] | undefined {
    const [first, ...others] = this.parameters;
    return !this.areSettled && first.type === "Tensor" && others.every(({ optional }) => optional)
      ? [first.example]
      : undefined;
  }

  /** Arguments go by position, so only defaults at the end can be left out. */
  expressions(): string[] {
    const texts = this.parameters.map((parameter) => this.textOf(parameter));
    const count = texts.findLastIndex((text) => text !== "") + 1;
    return texts.slice(0, count).map((text, index) => text || this.parameters[index].example);
  }

  /** Takes one text for each parameter. One that repeats the file is not kept, so that it follows the file. */
  accept(texts: readonly string[]): RememberedInputs {
    const entries = this.parameters.flatMap(
      ({ name, example, observed, optional }, index): [string, string][] => {
        const text = texts[index].trim();
        const followsFile = observed ? text === example || (text === "" && !optional) : text === "";
        return followsFile ? [] : [[name, text]];
      },
    );
    this.given = new Map(entries);
    return Object.fromEntries(entries);
  }
}
