// Blocks of memory that one worker makes and all use. Workers wait for them in the middle of a call, so they block.
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";

/** A worker's end. `answers` counts the replies, and is what the worker sleeps on. */
export interface ExchangeLine {
  readonly port: MessagePort;
  readonly answers: Int32Array;
}

type Request = { readonly wants: string } | { readonly made: string; readonly block: Uint8Array | undefined };

interface Client {
  /** With no block, it is this client's turn to make it. */
  answer(block: Uint8Array | undefined): void;
}

/** The pool's side. It keeps every block, so a worker that replaces another finds them ready. */
export class Exchange {
  private readonly blocks = new Map<string, Uint8Array>();
  /** For each block that is being made, its maker and then those who wait for it. */
  private readonly queues = new Map<string, Client[]>();

  get bytes(): number {
    return [...this.blocks.values()].reduce((sum, { length }) => sum + length, 0);
  }

  /** Call `hangUp` when the worker has ended, so that another makes what it left unfinished. */
  connect(): { line: ExchangeLine; hangUp: () => void } {
    const { port1: own, port2: port } = new MessageChannel();
    const answers = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const client: Client = {
      answer(block) {
        own.postMessage(block);
        Atomics.add(answers, 0, 1);
        Atomics.notify(answers, 0);
      },
    };
    own.on("message", (request: Request) => {
      if ("wants" in request) this.lend(request.wants, client);
      else if (request.block) this.keep(request.made, request.block);
      else this.withdraw(request.made, client);
    });
    own.unref();
    const hangUp = (): void => {
      own.removeAllListeners("message").close();
      for (const key of [...this.queues.keys()]) this.withdraw(key, client);
    };
    return { line: { port, answers }, hangUp };
  }

  clear(): void {
    this.blocks.clear();
  }

  private lend(key: string, client: Client): void {
    const queue = this.queues.get(key);
    if (queue) return void queue.push(client);
    const block = this.blocks.get(key);
    if (!block) this.queues.set(key, [client]);
    client.answer(block);
  }

  private keep(key: string, block: Uint8Array): void {
    this.blocks.set(key, block);
    for (const client of this.queues.get(key)?.slice(1) ?? []) client.answer(block);
    this.queues.delete(key);
  }

  private withdraw(key: string, client: Client): void {
    const queue = this.queues.get(key) ?? [];
    const others = queue.filter((other) => other !== client);
    if (others.length === 0) return void this.queues.delete(key);
    this.queues.set(key, others);
    if (queue[0] === client) others[0].answer(undefined);
  }
}

/** The block of this key. `make` is called only if no worker has made it, and must give shared memory. */
export function obtain({ port, answers }: ExchangeLine, key: string, make: () => Uint8Array): Uint8Array {
  const before = Atomics.load(answers, 0);
  port.postMessage({ wants: key } satisfies Request);
  while (Atomics.load(answers, 0) === before) Atomics.wait(answers, 0, before);
  let block = receiveMessageOnPort(port)?.message as Uint8Array | undefined;
  if (block) return block;
  try {
    return (block = make());
  } finally {
    port.postMessage({ made: key, block } satisfies Request);
  }
}
