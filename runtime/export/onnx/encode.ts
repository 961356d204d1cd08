// ONNX's wire format. The numbers are those of the fields in onnx.proto.
import { BinaryWriter, WireType as Encoding } from "@bufbuild/protobuf/wire";
import path from "node:path";
import { DTYPES } from "#compiler/values/dtype";
import type { Tensor } from "#compiler/values/tensor";
import { writeAtomically } from "../../archive/output-file";
import { rowMajorBytes } from "./builder";
import type { OnnxModel } from "./convert";
import { type Attribute, elementType, type OnnxNode, OPSET, Subgraph, Wire } from "./graph";
import type { Port } from "./signature";

const IR_VERSION = 8;
/** Protobuf's limit on a message. */
const LARGEST_MESSAGE = 2 ** 31 - 1;
/** Smaller tensors stay in the model's file, where shape inference can read them. */
const SMALLEST_EXTERNAL = 1024;
/** Lets a runtime map each tensor, on every system. */
const ALIGNMENT = 65536;

/** A message in pieces. Weights stay tensors until they are written, so they are never all copied at once. */
type Piece = Uint8Array | Tensor;

const lengthOf = (piece: Piece): number =>
  piece instanceof Uint8Array ? piece.length : piece.numel * DTYPES[piece.dtype].bytes;
const totalOf = (pieces: readonly Piece[]): number => pieces.reduce((sum, piece) => sum + lengthOf(piece), 0);

const int = (field: number, value: number): Piece[] => [
  new BinaryWriter().tag(field, Encoding.Varint).int64(BigInt(value)).finish(),
];
const text = (field: number, value: string): Piece[] => [
  new BinaryWriter().tag(field, Encoding.LengthDelimited).string(value).finish(),
];

function message(field: number, ...parts: Piece[][]): Piece[] {
  const body = parts.flat();
  return [
    new BinaryWriter()
      .tag(field, Encoding.LengthDelimited)
      .uint64(BigInt(totalOf(body)))
      .finish(),
    ...body,
  ];
}

function valueInfo(field: number, { name, dtype, dims }: Port, isSequence = false): Piece[] {
  const sizes = dims.map((size) =>
    message(1, typeof size === "number" ? int(1, size) : size ? text(2, size) : []),
  );
  const tensor = message(1, int(1, elementType(dtype)), isSequence ? [] : message(2, ...sizes));
  return message(field, text(1, name), message(2, isSequence ? message(4, message(1, tensor)) : tensor));
}

/** Shape inference reads axes and sizes only from a graph's own constants, so each subgraph has copies of these. */
const isSetting = ({ constant }: Wire): boolean =>
  constant !== undefined && constant.rank <= 1 && constant.numel <= 16;

const settingsOf = (nodes: readonly OnnxNode[]): Wire[] =>
  nodes.flatMap(({ inputs }) => inputs.filter((wire): wire is Wire => wire !== null && isSetting(wire)));

class Encoder {
  /** The tensors that go to the data file, with their offsets there. */
  readonly external: { readonly tensor: Tensor; readonly offset: number }[] = [];
  private readonly names: ReadonlyMap<string, string>;
  private readonly reserved: ReadonlySet<string>;
  private end = 0;
  /** Ends the names of the small constants in the subgraph that is being written. */
  private suffix = "";
  private subgraphs = 0;

  constructor(
    private readonly model: OnnxModel,
    private readonly dataFile?: string,
  ) {
    const { graph, inputs, outputs } = model;
    const ports = [...inputs, ...outputs];
    this.names = new Map([...graph.inputs, ...graph.outputs].map(({ name }, at) => [name, ports[at].name]));
    this.reserved = new Set(this.names.values());
  }

  encode(): Piece[] {
    const { name, graph, inputs, outputs } = this.model;
    const needed = new Map<string, Wire>();
    const nodes = graph.liveNodes(needed);
    const body = [
      nodes.flatMap((node) => this.node(node)),
      text(2, name || "model"),
      this.initializers([
        ...[...needed.values()].filter((wire) => !isSetting(wire)).reverse(),
        ...settingsOf(nodes),
      ]),
      inputs.flatMap((port) => valueInfo(11, port)),
      outputs.flatMap((port) => valueInfo(12, port)),
    ];
    return [
      int(1, IR_VERSION),
      text(2, "Sconce"),
      message(7, ...body),
      message(8, text(1, ""), int(2, OPSET)),
    ].flat();
  }

  private nameOf(wire: Wire): string {
    const { name } = wire;
    if (this.suffix && isSetting(wire)) return name + this.suffix;
    return this.names.get(name) ?? (this.reserved.has(name) ? `${name}/inner` : name);
  }

  private node({ operator, inputs, outputs, attributes }: OnnxNode): Piece[] {
    return message(
      1,
      inputs.flatMap((wire) => text(1, wire ? this.nameOf(wire) : "")),
      outputs.flatMap((wire) => text(2, this.nameOf(wire))),
      text(3, outputs[0].name),
      text(4, operator),
      Object.entries(attributes).flatMap(([name, value]) =>
        message(5, text(1, name), ...this.attribute(name, value)),
      ),
    );
  }

  /** The value, and the number of its type. */
  private attribute(name: string, value: Attribute): Piece[][] {
    if (typeof value === "number") return [int(3, value), int(20, 2)];
    if (typeof value === "string") return [text(4, value), int(20, 3)];
    if (value instanceof Subgraph) return [message(6, ...this.subgraph(name, value)), int(20, 5)];
    if ("float" in value)
      return [[new BinaryWriter().tag(2, Encoding.Bit32).float(value.float).finish()], int(20, 1)];
    const items = value.map((item) => (typeof item === "string" ? text(9, item) : int(8, Number(item))));
    return [...items, int(20, typeof value[0] === "string" ? 8 : 7)];
  }

  private subgraph(name: string, graph: Subgraph): Piece[][] {
    const declare = (field: number, wire: Wire): Piece[] => {
      const dims = wire.dims.map((size) => (size instanceof Wire ? "" : size));
      return valueInfo(field, { name: this.nameOf(wire), dtype: wire.dtype, dims }, wire.kind === "sequence");
    };
    const outer = this.suffix;
    this.suffix = `/${++this.subgraphs}`;
    const nodes = graph.liveNodes();
    const parts = [
      nodes.flatMap((node) => this.node(node)),
      text(2, name),
      this.initializers(settingsOf(nodes)),
      graph.inputs.flatMap((wire) => declare(11, wire)),
      graph.outputs.flatMap((wire) => declare(12, wire)),
    ];
    this.suffix = outer;
    return parts;
  }

  private initializers(wires: readonly Wire[]): Piece[] {
    return [...new Map(wires.map((wire) => [wire.name, wire])).values()].flatMap((wire) =>
      wire.constant ? this.initializer(wire, wire.constant) : [],
    );
  }

  private initializer(wire: Wire, tensor: Tensor): Piece[] {
    const head = [
      tensor.shape.flatMap((size) => int(1, size)),
      int(2, elementType(tensor.dtype)),
      text(8, this.nameOf(wire)),
    ];
    const length = lengthOf(tensor);
    if (this.dataFile === undefined || length < SMALLEST_EXTERNAL)
      return message(5, ...head, message(9, [tensor]));
    const offset =
      length < ALIGNMENT ? Math.ceil(this.end / 64) * 64 : Math.ceil(this.end / ALIGNMENT) * ALIGNMENT;
    this.external.push({ tensor, offset });
    this.end = offset + length;
    const entries = Object.entries({ location: this.dataFile, offset, length });
    return message(
      5,
      ...head,
      ...entries.map(([key, value]) => message(13, text(1, key), text(2, String(value)))),
      int(14, 1),
    );
  }
}

/** The model's file and, if it has one, its data file. */
export interface OnnxFiles {
  readonly model: Iterable<Uint8Array>;
  readonly data?: Iterable<Uint8Array>;
}

/** The weights go to the file named `dataFile` only if the model would otherwise be larger than `limit`. */
export function encodeOnnx(model: OnnxModel, dataFile: string, limit = LARGEST_MESSAGE): OnnxFiles {
  const whole = new Encoder(model).encode();
  if (totalOf(whole) <= limit) return { model: chunksOf(whole) };
  const encoder = new Encoder(model, dataFile);
  const pieces = encoder.encode();
  let end = 0;
  const data = encoder.external.flatMap(({ tensor, offset }) => {
    const gap = new Uint8Array(offset - end);
    end = offset + lengthOf(tensor);
    return [gap, tensor];
  });
  return { model: chunksOf(pieces), data: chunksOf(data) };
}

/** Joins the small pieces, to spare writes. */
function* chunksOf(pieces: readonly Piece[]): Generator<Uint8Array> {
  let waiting: Uint8Array[] = [];
  for (const piece of pieces) {
    const bytes = piece instanceof Uint8Array ? piece : rowMajorBytes(piece);
    if (bytes.length < ALIGNMENT) waiting.push(bytes);
    else {
      yield* [Buffer.concat(waiting), bytes];
      waiting = [];
    }
  }
  yield Buffer.concat(waiting);
}

/** Past protobuf's limit of 2 GB, the weights go to `FILE.data`. */
export function writeOnnx(file: string, model: OnnxModel, limit?: number): void {
  const { model: main, data } = encodeOnnx(model, `${path.basename(file)}.data`, limit);
  const save = (target: string, chunks: Iterable<Uint8Array>): void =>
    writeAtomically(target, (write) => {
      for (const chunk of chunks) write(chunk);
    });
  if (data) save(`${file}.data`, data);
  save(file, main);
}
