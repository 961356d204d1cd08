// Downloads desktop VS Code, and runs the extension's own test suite inside it.
import { runTests } from "@vscode/test-electron";
import path from "node:path";
import { ROOT } from "./root.mjs";

await runTests({
  extensionDevelopmentPath: ROOT,
  extensionTestsPath: path.join(ROOT, "test", "vscode", "extension-suite.cjs"),
  launchArgs: [path.join(ROOT, "examples"), "--disable-extensions"],
});
