import { readdirSync, readFileSync } from "node:fs";

const FENCED = /^```(\w+)\n([^]*?)^```$/gm;

export const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
].map((file) => {
  const whole = readFileSync(file, "utf8");
  const blocks = Array.from(whole.matchAll(FENCED), ([, language, text]) => ({ language, text }));
  return { file, blocks, prose: whole.replace(FENCED, "") };
});
