import { counted } from "#python/text/words";
import type { MinifyRequest, MinifyResult } from "#runtime/minify/report";
import { type Emit, PERFORMERS } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { CommandFailure } from "../failure";
import type { ModelOptions } from "../options";
import { modelOrProgram, modelRequest } from "../requests";
import { printable, shortPath } from "../terminal";
import { waysNamed } from "../ways";

interface MinifyOptions
  extends ModelOptions, Pick<MinifyRequest, "test" | "match" | "seed" | "trial" | "threads"> {
  readonly output: string;
  readonly compare?: string;
  readonly format: "text" | "json";
}

export async function minify(argument: string, options: MinifyOptions): Promise<void> {
  const { output: folder, test, match, seed, trial, threads } = options;
  if (match !== undefined && test === undefined)
    throw new CommandFailure("--match needs a --test whose output it matches.");
  const subject = (trial === undefined ? modelOrProgram : modelRequest)(argument, options);
  const request = { ...subject, folder, test, match, seed, trial, threads, ways: waysNamed(options.compare) };

  // Until there is something to keep, Ctrl+C ends the process as usual. So does a second one.
  const abort = new AbortController();
  const stop = (): void => abort.abort();
  let isListening = false;
  const listening =
    (show: Emit): Emit =>
    (event) => {
      if (event.kind === "progress" && event.keepsWork && !isListening) {
        isListening = true;
        process.once("SIGINT", stop);
      }
      show(event);
    };
  const result = await new EventPrinter(true)
    .watch((emit) => PERFORMERS.minify(request, listening(emit), abort.signal))
    .finally(() => process.off("SIGINT", stop));
  const json = JSON.stringify({ ...result, view: undefined }, null, 2);
  process.stdout.write(`${options.format === "json" ? json : printable(formatText(result))}\n`);
}

function formatText({
  failure,
  culprit,
  places,
  size,
  stopped,
  remarks,
  repro,
  report,
}: MinifyResult): string {
  const [place] = places;
  const shrunk = `${counted(size.before, size.unit)} to ${size.after}`;
  return [
    `${place ? `${shortPath(place.path)}:${place.line}: ` : ""}${failure}`,
    ...(culprit ? [`At fault: ${culprit}.`] : []),
    stopped ? `Stopped early, having shrunk ${shrunk}.` : `Shrunk ${shrunk}.`,
    ...remarks,
    `Wrote ${shortPath(repro.path)}, which fails alike, and ${shortPath(report.path)}.`,
  ].join("\n");
}
