// Builds `dist`. With arguments, only the named parts: core, native, editor.
const PARTS = {
  core: () => import("./build-core.mjs"),
  native: () => import("./build-native.mjs"),
  editor: () => import("./build-editor.mjs"),
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) {
  console.error(`No part is called '${unknown}'. The parts are ${Object.keys(PARTS).join(", ")}.`);
  process.exit(2);
}
await Promise.all(names.map(async (name) => (await PARTS[name]()).build()));
if (names.length === Object.keys(PARTS).length) (await PARTS.core()).cacheBytecode();
