import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { PAGES } from "./pages";

const anchorsOf = (prose) =>
  Array.from(prose.matchAll(/^#+ (.*)$/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(PAGES)("the links and paths in $file lead somewhere", ({ file, prose }) => {
  const isBroken = (link) => {
    const [name, anchor] = link.split("#");
    const target = name ? path.posix.join(path.posix.dirname(file), name) : file;
    const page = PAGES.find((other) => other.file === target);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(page?.prose ?? "").includes(anchor));
  };
  expect(Array.from(prose.matchAll(/\]\(([^)]+)\)/g), ([, link]) => link).filter(isBroken)).toEqual([]);
  const paths = prose.matchAll(
    /`((?:python|compiler|prelude|analysis|native|runtime|language-server|graph-viewer|scripts|test|api)\/[\w./-]+)`/g,
  );
  expect(Array.from(paths, ([, name]) => name).filter((name) => !existsSync(name))).toEqual([]);
});

test("the README lists every page", () => {
  const [readme, ...others] = PAGES;
  expect(others.filter(({ file }) => !readme.prose.includes(`(${file})`)).map(({ file }) => file)).toEqual(
    [],
  );
});
