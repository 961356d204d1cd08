import { FORMS } from "#runtime/verify/report";
import { CommandFailure } from "./failure";
import { backendNamed } from "./requests";

const SPELLINGS: Readonly<Record<string, string>> = {
  unoptimised: "scripted",
  unoptimized: "scripted",
  optimized: "optimised",
};

/** The forms and backends of `--compare`. */
export function waysNamed(list: string | undefined): string[] | undefined {
  return list?.split(",").map((given) => {
    const name = Object.hasOwn(SPELLINGS, given) ? SPELLINGS[given] : given;
    try {
      return FORMS.find((form) => form === name) ?? backendNamed(name);
    } catch {
      throw new CommandFailure(`'${given}' is neither a backend nor one of the forms ${FORMS.join(", ")}.`);
    }
  });
}
