import type { SourceFile, Span } from "#python/source";
import type { Edit, Fix } from "./diagnostic";

const TYPING_NAMES = /\b(Any|Dict|List|Optional|Tuple|Union)\b/g;

export function insertBefore({ file, start }: Span, text: string): Edit {
  return { span: { file, start, end: start }, text };
}

export function insertAfter({ file, end }: Span, text: string): Edit {
  return { span: { file, start: end, end }, text };
}

function lineEnding(file: SourceFile): string {
  return file.text.includes("\r\n") ? "\r\n" : "\n";
}

/** A new line above the one where `span` starts, indented alike. */
export function insertLineBefore({ file, start }: Span, text: string): Edit {
  const { line } = file.positionAt(start);
  const indent = /^[ \t]*/.exec(file.lineText(line))?.[0] ?? "";
  const offset = file.offsetAt({ line, character: 0 });
  return { span: { file, start: offset, end: offset }, text: indent + text + lineEnding(file) };
}

export function startsItsLine({ file, start }: Span): boolean {
  const { line, character } = file.positionAt(start);
  return file.lineText(line).slice(0, character).trim() === "";
}

/** Adds `from module import name` above the first ordinary import, unless the file has it. */
function ensureImport(file: SourceFile, module: string, name: string): Edit[] {
  const imports = file.text.matchAll(/^from\s+([\w.]+)\s+import\s+(\([^)]*\)|.*)/gm);
  const isThere = [...imports].some(
    ([, from, names]) =>
      from === module && names.split(/[\s,()]+/).some((one) => one === name || one === "*"),
  );
  if (isThere) return [];
  const start = /^(import|from) (?!__future__)/m.exec(file.text)?.index ?? 0;
  return [insertBefore({ file, start, end: start }, `from ${module} import ${name}${lineEnding(file)}`)];
}

/** The imports that the text of an annotation needs. */
export function importsFor(file: SourceFile, annotation: string): Edit[] {
  const names = [...new Set(annotation.match(TYPING_NAMES))];
  return [
    ...names.flatMap((name) => ensureImport(file, "typing", name)),
    ...(/(?<!\.)\bTensor\b/.test(annotation) ? ensureImport(file, "torch", "Tensor") : []),
  ];
}

export function renameFix(span: Span, name: string | undefined): Fix | undefined {
  return name ? { title: `Change to '${name}'`, safety: "unsafe", edits: [{ span, text: name }] } : undefined;
}

/** Writes `: annotation` after a parameter or a variable. Python ignores annotations, so this is safe. */
export function annotateFix(name: Span, annotation: string): Fix {
  return {
    title: `Annotate as ${annotation}`,
    safety: "safe",
    edits: [insertAfter(name, `: ${annotation}`), ...importsFor(name.file, annotation)],
  };
}
