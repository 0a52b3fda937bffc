// Damages each parser's input a million times. npx tsx tests/bench/fuzz.ts [runs] [part of a parser's name]
import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT } from "../support/needs.ts";

// Bundled as the product is: a loader would take longer over each reader's import than the reader does.
const outfile = join(ROOT, "node_modules/.cache/fuzzed-parsers.mjs");
buildSync({
  stdin: {
    contents:
      'export * from "@plumbline/logs/testing/fuzz"; export * from "./tests/support/fuzzed-parsers.ts";',
    resolveDir: ROOT,
  },
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  mainFields: ["module", "main"],
  external: ["sql.js", "@foxglove/rosmsg*"],
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
});
const { fuzz, FUZZED_PARSERS } = await import(outfile);
const [runs = "1e6", wanted = ""] = process.argv.slice(2);
// Half of a refusal's time would go to its stack.
Error.stackTraceLimit = 0;
for (const [name, [sound, parse]] of Object.entries(FUZZED_PARSERS)) {
  if (!name.includes(wanted)) continue;
  const before = process.cpuUsage();
  const outcome = await fuzz(sound, parse, +runs).then(
    (results) => `${results} read and ${+runs - results} refused`,
    ({ message }) => ((process.exitCode = 1), message),
  );
  console.log(`${name}: ${outcome}, in ${(process.cpuUsage(before).user / 1e6).toFixed(1)} s of CPU`);
}
