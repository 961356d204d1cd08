import type { Profile } from "./report";

/** A profile in the Trace Event format that Perfetto and chrome://tracing open, its steps laid end to end. */
export function chromeTrace(name: string, { steps }: Profile): string {
  let now = 0;
  const events = steps.map(({ kernel, native, nodes, runs, milliseconds, flops, shareOfPeak }) => {
    const start = now;
    now += 1000 * milliseconds;
    const source = nodes.find((node) => node.source)?.source;
    const args = {
      module: nodes[0]?.modulePath,
      operators: nodes.map(({ kind }) => kind).join(", "),
      source: source && `${source.path}:${source.line}`,
      runs,
      flops,
      shareOfPeak,
    };
    return {
      name: kernel,
      cat: native ? "native" : "executor",
      ph: "X",
      pid: 1,
      tid: 1,
      ts: start,
      dur: now - start,
      args,
    };
  });
  const whole = { name, cat: "model", ph: "X", pid: 1, tid: 1, ts: 0, dur: now };
  return JSON.stringify({ displayTimeUnit: "ms", traceEvents: [whole, ...events] });
}
