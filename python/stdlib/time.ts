import { isSandbox } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { asFloat, asString } from "../protocols/conversions";
import { defineFunctions } from "../protocols/natives";

/** Each gives milliseconds. */
const CLOCKS: Readonly<Record<string, () => number>> = {
  time: () => performance.timeOrigin + performance.now(),
  perf_counter: () => performance.now(),
  monotonic: () => performance.now(),
  process_time: () => (process.cpuUsage().user + process.cpuUsage().system) / 1000,
};

function formatDate(format: string, date: Date): string {
  const fields: Readonly<Record<string, number>> = {
    Y: date.getFullYear(),
    y: date.getFullYear() % 100,
    m: date.getMonth() + 1,
    d: date.getDate(),
    H: date.getHours(),
    M: date.getMinutes(),
    S: date.getSeconds(),
  };
  return format.replace(
    /%(.)/g,
    (whole, code: string) => fields[code]?.toString().padStart(2, "0") ?? (code === "%" ? code : whole),
  );
}

export const time: NativeModule = (module) => {
  for (const [name, read] of Object.entries(CLOCKS)) {
    defineFunctions(module, {
      [`${name}()`]: () => read() / 1000,
      [`${name}_ns()`]: () => BigInt(Math.round(read() * 1e6)),
    });
  }
  defineFunctions(module, {
    "strftime(format)": (format) => formatDate(asString(format), new Date()),
    "sleep(seconds)"(seconds) {
      if (!isSandbox()) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, asFloat(seconds) * 1000);
    },
  });
};
