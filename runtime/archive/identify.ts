// Tells what a file is by its content. Its name says nothing.
import { Container } from "./container";
import { ArchiveError } from "./errors";
import type { InputFile } from "./input-file";

export type Identified =
  | { readonly kind: "torchscript" | "saved" | "package"; readonly container: Container }
  /** What `torch.save` wrote before PyTorch 1.6. */
  | { readonly kind: "legacy-saved" };

const HEAD_BYTES = 512;
const RESAVE = "Load it in PyTorch and save it with torch.jit.save.";

/** Patterns for the first bytes, read as Latin-1, and what to say of such a file. */
/* eslint-disable no-control-regex -- these match binary headers */
const FOREIGN_FILES: readonly (readonly [RegExp, string])[] = [
  [/^$/, "is empty. Download or save it again."],
  [
    /^version https:\/\/(git-lfs|hawser)/,
    "is a Git LFS pointer, not the file itself. Run `git lfs pull` to fetch it.",
  ],
  [/^\/annex\/objects\//, "is a git-annex pointer, not the file itself. Run `git annex get` to fetch it."],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--|meta|script)/i,
    "is an HTML web page, probably a sign-in or error page that a download saved. Download the raw file.",
  ],
  [
    /^(\xef\xbb\xbf)?\s*<\?xml/,
    "is an XML document, probably an error that a download saved. Download it again.",
  ],
  [/^.{4}PTMF/s, `is a mobile model in the flatbuffer format, which Sconce does not read. ${RESAVE}`],
  [/^.{4}ET\d\d/s, "is an ExecuTorch program, not TorchScript."],
  [/^.{4}TFL3/s, "is a TensorFlow Lite model, not TorchScript."],
  [/^.{4}\0{4}\{\s*"/s, "is a safetensors file, which holds weights but no code. Sconce needs TorchScript."],
  [/^GGUF/, "is a GGUF model, not TorchScript."],
  [/^\x89HDF/, "is an HDF5 file, such as Keras writes, not TorchScript."],
  [/^\x93NUMPY/, "is a NumPy array. Convert it with torch.save(torch.from_numpy(...), ...)."],
  [/^\x08[\x01-\x1f][\x12\x1a\x22\x28\x3a]/, "is an ONNX model, not TorchScript."],
  [/^(\x1f\x8b|BZh|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, "is compressed. Unpack it first."],
  [/^.{257}ustar/s, "is a tar file. Unpack it first."],
  [/^\x80[\x02-\x05]/, "is a plain Python pickle, which neither torch.save nor torch.jit.save wrote."],
  [/^\0+$/, "holds only zeros at its start, as an incomplete download does. Download it again."],
  [/^(P|PK|PK\x03)$/, "is truncated: only its first bytes are there. Download or copy it again."],
  [/^[\t\n\r -~]+$/, "is a text file, not a TorchScript archive."],
];
const LEGACY_MAGIC = /^\x80[\x02-\x05](\x95.{8})?\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19/s;
const ZIP_MAGIC = /^PK(\x03\x04|\x05\x06)/;
/* eslint-enable no-control-regex */

/** Records that give away a zip file of another kind. */
const FOREIGN_RECORDS: readonly (readonly [RegExp, string])[] = [
  [
    /^(archive_format|serialized_exported_program\.json|models\/.*\.json)$/,
    "was written by torch.export.save, not by torch.jit.save. Open it with torch.export.load, or script or trace the model.",
  ],
  [
    /^model\.json$/,
    "is TorchScript from PyTorch 1.2 or earlier. Load and save it again with PyTorch 1.3 to 1.13.",
  ],
];

/** Throws an ArchiveError that says what the file is, if PyTorch did not save it. */
export function identify(file: InputFile): Identified {
  if (file.entries) return identifyZip(new Container(file));
  const head = file.read(0, Math.min(file.size, HEAD_BYTES)).toString("latin1");
  if (LEGACY_MAGIC.test(head)) return { kind: "legacy-saved" };
  if (ZIP_MAGIC.test(head)) return identifyZip(new Container(file));
  const [, reason] = FOREIGN_FILES.find(([pattern]) => pattern.test(head)) ?? [];
  throw new ArchiveError(file.path, reason ?? "was not written by torch.jit.save or torch.save.");
}

function identifyZip(container: Container): Identified {
  if (container.has(".data/extern_modules")) return { kind: "package", container };
  if (container.has("data.pkl")) {
    const hasCode = container.has("constants.pkl") || container.namesIn("code/").length > 0;
    return { kind: hasCode ? "torchscript" : "saved", container };
  }
  const names = [...container.records.keys()];
  const [, reason] = FOREIGN_RECORDS.find(([pattern]) => names.some((name) => pattern.test(name))) ?? [];
  const sample = names.slice(0, 3).map((name) => JSON.stringify(name));
  const contents =
    names.length === 0 ? "nothing" : sample.join(", ") + (names.length > sample.length ? " and more" : "");
  throw new ArchiveError(
    container.path,
    reason ??
      `is a zip file that PyTorch did not write. It holds ${contents}; unpack it if the model is inside.`,
  );
}
