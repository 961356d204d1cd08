import * as vscode from "vscode";

/** The part of the Python extension's interface that tells which environment the user chose. */
interface PythonApi {
  readonly environments?: {
    getActiveEnvironmentPath(): { readonly path: string };
    readonly onDidChangeActiveEnvironmentPath: vscode.Event<unknown>;
  };
}

/** Reports the chosen interpreter now and at each change. Without the Python extension it reports nothing. */
export function followPythonEnvironment(report: (python: string) => void): vscode.Disposable {
  let subscription: vscode.Disposable | undefined;
  const follow = (api: PythonApi | undefined): void => {
    const environments = api?.environments;
    if (!environments) return;
    const tell = (): void => report(environments.getActiveEnvironmentPath().path);
    subscription = environments.onDidChangeActiveEnvironmentPath(tell);
    tell();
  };
  // If it fails to start, the server still looks for an environment near the workspace.
  vscode.extensions
    .getExtension<PythonApi | undefined>("ms-python.python")
    ?.activate()
    .then(follow, () => undefined);
  return new vscode.Disposable(() => subscription?.dispose());
}
