// Clean-ups that must happen even when a signal ends the process.

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const pending = new Set<() => void>();

function endBySignal(signal: NodeJS.Signals): void {
  // Another listener means that the job winds down by itself.
  if (process.listenerCount(signal) > 1) return;
  for (const finish of [...pending].reverse()) finish();
  process.kill(process.pid, signal);
}

/** Gives `cleanUp` to call when the work is done. A signal that ends the process before then calls it too. */
export function despiteSignals(cleanUp: () => void): () => void {
  const finish = (): void => {
    cleanUp();
    pending.delete(finish);
    if (pending.size === 0) for (const signal of SIGNALS) process.off(signal, endBySignal);
  };
  if (pending.size === 0) for (const signal of SIGNALS) process.prependListener(signal, endBySignal);
  pending.add(finish);
  return finish;
}
