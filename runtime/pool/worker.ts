// A pool's worker thread. It holds one replica, and takes one call at a time.
import { isMainThread, parentPort, workerData } from "node:worker_threads";
import { useWeightStore } from "../plan/weight-store";
import { failureOf } from "../session/failure";
import { type Call, POOL_WORKER, type WorkerMessage, type WorkerStart } from "./messages";
import { Replica } from "./replica";
import { SharedWeights } from "./shared-weights";
import { openSnapshot } from "./snapshot";
import { buffersOf, type Value } from "./values";

export const isPoolWorker = (): boolean =>
  !isMainThread && (workerData as Partial<WorkerStart> | null)?.role === POOL_WORKER;

function send(message: WorkerMessage): void {
  parentPort?.postMessage(message, "result" in message ? buffersOf(message.result) : []);
}

async function start({ request, snapshot, warmUp, line }: WorkerStart): Promise<(call: Call) => Value> {
  const weights = new SharedWeights(line);
  useWeightStore(weights.store);
  const replica = await Replica.load(request, (event) => send({ event }), openSnapshot(snapshot));
  const answer = ({ inputs, method }: Call): Value => {
    const result = replica.call(inputs, method);
    const { latest } = replica.prepared(method);
    if (latest) weights.shareConstantsOf(latest.graph);
    return result;
  };
  warmUp.forEach(answer);
  return answer;
}

export async function servePool(): Promise<void> {
  if (!isPoolWorker()) return;
  try {
    const answer = await start(workerData as WorkerStart);
    parentPort?.on("message", (call: Call) => {
      try {
        send({ result: answer(call) });
      } catch (error) {
        send({ failure: failureOf(error) });
      }
    });
    send({ result: null });
  } catch (error) {
    send({ failure: failureOf(error) });
  }
}
