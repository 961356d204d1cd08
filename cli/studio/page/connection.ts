import {
  AbstractMessageReader,
  AbstractMessageWriter,
  createMessageConnection,
  type DataCallback,
  type Disposable,
  type Message,
  type MessageConnection,
} from "vscode-jsonrpc/browser";

class SocketReader extends AbstractMessageReader {
  constructor(private readonly socket: WebSocket) {
    super();
    socket.addEventListener("close", () => this.fireClose());
  }

  listen(callback: DataCallback): Disposable {
    this.socket.onmessage = ({ data }) => callback(JSON.parse(data));
    return { dispose: () => (this.socket.onmessage = null) };
  }
}

class SocketWriter extends AbstractMessageWriter {
  constructor(private readonly socket: WebSocket) {
    super();
  }

  async write(message: Message): Promise<void> {
    this.socket.send(JSON.stringify(message));
  }

  end(): void {
    this.socket.close();
  }
}

/** A connection to a language server of this page's own, past its handshake. */
export async function connect(): Promise<MessageConnection> {
  const socket = new WebSocket(new URL("lsp", location.href).href.replace(/^http/, "ws"));
  await new Promise((resolve, reject) => {
    socket.onopen = resolve;
    socket.onerror = () =>
      reject(new Error("The studio does not answer. Start it again, and open the address that it prints."));
  });
  const connection = createMessageConnection(new SocketReader(socket), new SocketWriter(socket));
  // Disposing rejects the requests that are still unanswered.
  connection.onClose(() => connection.dispose());
  connection.listen();
  await connection.sendRequest("initialize", {});
  await connection.sendNotification("initialized", {});
  return connection;
}
