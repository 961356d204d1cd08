/** Streams of bytes, in memory and on disk. The module's Python part puts text on top of them. */
import fs from "node:fs";
import { asBytes } from "../builtins/bytes";
import { type PyClass, PyObject, type PyValue } from "../objects/core";
import { PyBytes } from "../objects/data";
import { pyError } from "../objects/errors";
import { reserve } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { asIndex, asString } from "../protocols/conversions";
import { constructorOf, defineClass, defineFunctions } from "../protocols/natives";
import { setAll } from "./internals";
import { asPath, outsideSandbox, systemCall } from "./os";

interface Store {
  size(): number;
  read(into: Uint8Array, position: number): void;
  write(data: Uint8Array, position: number): void;
  truncate(size: number): void;
  close(): void;
}

function memoryStore(initial: Uint8Array): Store {
  let buffer = new Uint8Array(initial);
  let size = buffer.length;
  return {
    size: () => size,
    read: (into, position) => into.set(buffer.subarray(position, position + into.length)),
    write(data, position) {
      size = Math.max(size, position + data.length);
      if (size > buffer.length) {
        reserve(size / 8);
        const larger = new Uint8Array(Math.max(size, 2 * buffer.length));
        larger.set(buffer);
        buffer = larger;
      }
      buffer.set(data, position);
    },
    truncate: (end) => void buffer.fill(0, (size = Math.min(size, end))),
    close: () => {},
  };
}

function diskStore(descriptor: number): Store {
  return {
    size: () => fs.fstatSync(descriptor).size,
    read: (into, position) => void fs.readSync(descriptor, into, 0, into.length, position),
    write(data, position) {
      for (let done = 0; done < data.length;)
        done += fs.writeSync(descriptor, data, done, data.length - done, position + done);
    },
    truncate: (size) => fs.ftruncateSync(descriptor, size),
    close: () => fs.closeSync(descriptor),
  };
}

class Stream extends PyObject {
  position = 0;
  isClosed = false;

  constructor(
    private readonly store: Store,
    cls: PyClass,
  ) {
    super(cls);
  }

  use<T>(action: (store: Store) => T): T {
    if (this.isClosed) throw pyError("ValueError", "the file is closed");
    return systemCall(() => action(this.store));
  }

  peek(position: number, limit: number): Uint8Array {
    return this.use((store) => {
      const data = new Uint8Array(Math.max(0, Math.min(limit, store.size() - position)));
      store.read(data, position);
      return data;
    });
  }

  read(limit: number): PyBytes {
    const data = this.peek(this.position, limit);
    this.position += data.length;
    return new PyBytes(data);
  }

  readLine(): PyBytes {
    for (let window = 256; ; window *= 4) {
      const ahead = this.peek(this.position, window);
      const newline = ahead.indexOf(10);
      if (newline >= 0 || ahead.length < window) return this.read(newline >= 0 ? newline + 1 : window);
    }
  }

  close(): void {
    if (!this.isClosed) this.use((store) => store.close());
    this.isClosed = true;
  }
}

const always = (): boolean => true;

const baseClass = defineClass({ name: "IOBase", module: "io" });

const streamClass = defineClass({
  name: "BufferedIOBase",
  module: "io",
  bases: [baseClass],
  instance: Stream,
  methods: {
    "read(size?)": (self, size = null) =>
      self.read(size === null || asIndex(size) < 0 ? Infinity : asIndex(size)),
    "readline()": (self) => self.readLine(),
    "write(data)"(self, value) {
      const data = asBytes(value);
      self.use((store) => store.write(data, self.position));
      self.position += data.length;
      return BigInt(data.length);
    },
    "seek(offset, whence?)"(self, offset, whence = 0n) {
      const origin = whence === 0n ? 0 : whence === 1n ? self.position : self.use((store) => store.size());
      return BigInt((self.position = Math.max(0, origin + asIndex(offset))));
    },
    "tell()": (self) => BigInt(self.position),
    "truncate(size?)": (self, size = null) =>
      self.use((store) => store.truncate(size === null ? self.position : asIndex(size))),
    "close()": (self) => self.close(),
    "readable()": always,
    "writable()": always,
    "seekable()": always,
  },
  getters: { closed: (self) => self.isClosed },
});

const contents = (self: Stream): PyValue => new PyBytes(self.peek(0, Infinity));

const bytesIoClass = defineClass({
  name: "BytesIO",
  module: "_io",
  bases: [streamClass],
  instance: Stream,
  construct: constructorOf(
    "BytesIO(initial_bytes?)",
    (cls, data = null) => new Stream(memoryStore(data === null ? new Uint8Array() : asBytes(data)), cls),
  ),
  methods: { "getvalue()": contents, "getbuffer()": contents },
});

export const io: NativeModule = (module) => {
  setAll(module, { IOBase: baseClass, BufferedIOBase: streamClass, BytesIO: bytesIoClass });
  defineFunctions(
    module,
    outsideSandbox({
      "open(file, mode)"(file, mode) {
        const flags = asString(mode).replace(/[bt]/g, "").replace("x", "wx");
        if (!/^(?:r|w|wx|a)\+?$/.test(flags))
          throw pyError("ValueError", `'${asString(mode)}' is not a file mode`);
        const store = diskStore(fs.openSync(asPath(file), flags));
        const stream = new Stream(store, streamClass);
        if (flags.startsWith("a")) stream.position = store.size();
        stream.ownDict().set("name", asPath(file));
        return stream;
      },
    }),
  );
};
