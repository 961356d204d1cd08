// Sizes that are known only when the model is first called, and the TorchScript that works them out then.
import { OpaqueValue } from "#compiler/values/values";
import { refuse } from "../obstacles";

export class Flexible extends OpaqueValue {
  readonly typeName = "flexible size";

  constructor(
    /** Its variable in the generated code. */
    readonly name: string,
    /** What it is for the example inputs. */
    readonly sample: number,
  ) {
    super();
  }

  /** Whatever needs the number itself, such as a loop, would otherwise get NaN. */
  override valueOf(): never {
    refuse("A flexible size is used where NNAPI needs a fixed one. Fix that axis.");
  }
}

export type Size = number | Flexible;
export type Arithmetic = "+" | "-" | "*" | "//";

export const sampleOf = (size: Size): number => (size instanceof Flexible ? size.sample : size);
export const sizeText = (size: Size): string => (size instanceof Flexible ? size.name : String(size));
export const isFlexible = (size: unknown): size is Flexible => size instanceof Flexible;

const ARITHMETIC: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "//": (a, b) => Math.floor(a / b),
};

export class Sizes {
  /** Statements over `args`, the list of input tensors. */
  readonly lines: string[] = [];
  private readonly known = new Map<string, Flexible>();

  ofInput(index: number, axis: number, sample: number): Flexible {
    return this.define(`torch.size(args[${index}], ${axis})`, sample);
  }

  combine(a: Size, operator: Arithmetic, b: Size): Size {
    const sample = ARITHMETIC[operator](sampleOf(a), sampleOf(b));
    if (!isFlexible(a) && !isFlexible(b)) return sample;
    const neutral = operator === "+" || operator === "-" ? 0 : 1;
    if (b === neutral) return a;
    if (a === neutral && (operator === "+" || operator === "*")) return b;
    return this.define(`${sizeText(a)} ${operator} ${sizeText(b)}`, sample);
  }

  product(sizes: readonly Size[]): Size {
    return sizes.reduce((all, size) => this.combine(all, "*", size), 1);
  }

  /** The product of `whole` over that of `parts`. Sizes in both cancel, so that the rest may be fixed. */
  quotient(whole: readonly Size[], parts: readonly Size[]): Size {
    const above = whole.filter(isFlexible);
    const below = parts.filter(isFlexible).filter((size) => {
      const at = above.indexOf(size);
      if (at >= 0) above.splice(at, 1);
      return at < 0;
    });
    const [top, bottom] = [whole, parts].map((sizes) =>
      sampleOf(this.product(sizes.filter((size) => !isFlexible(size)))),
    );
    const [factor, divisor] = top % bottom === 0 ? [top / bottom, 1] : [top, bottom];
    return this.combine(this.product([...above, factor]), "//", this.product([...below, divisor]));
  }

  /** Two sizes that an operator needs to be equal, as one. */
  same(a: Size, b: Size): Size {
    if (a !== b) this.require(`${sizeText(a)} == ${sizeText(b)}`);
    return isFlexible(a) && !isFlexible(b) ? b : a;
  }

  require(condition: string): void {
    const line = `assert ${condition}, "The sizes of the inputs do not fit this NNAPI model."`;
    if (!this.lines.includes(line)) this.lines.push(line);
  }

  private define(expression: string, sample: number): Flexible {
    const known = this.known.get(expression);
    if (known) return known;
    const size = new Flexible(`size${this.known.size}`, sample);
    this.known.set(expression, size);
    this.lines.push(`${size.name} = ${expression}`);
    return size;
  }
}
