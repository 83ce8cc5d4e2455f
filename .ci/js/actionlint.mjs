// Runs the WebAssembly build of actionlint on the workflows that are named.

import { readFileSync } from "node:fs";
import { createLinter } from "actionlint";

/** @type {(source: string, path: string) => {line: number, kind: string, message: string}[]} */
const lint = await createLinter();
for (const path of process.argv.slice(2)) {
  // This build is older than the runners' names.
  const faults = lint(readFileSync(path, "utf8"), path).filter((it) => it.kind !== "runner-label");
  for (const { line, message } of faults) console.error(`${path}:${line}: ${message}`);
  if (faults.length > 0) process.exitCode = 1;
}
