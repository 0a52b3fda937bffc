// Bundles the workspaces into dist/. Called by setup.js, from the repository's root.
import { chmodSync, readFileSync, rmSync } from "node:fs";
import * as esbuild from "esbuild";

/** Every command loads these, and one bundle loads much faster than their many files. */
const BUNDLED = ["commander", "typebox", "ml-matrix"];

const ENTRY_POINTS = {
  cli: "packages/cli/src/main.ts",
  "monte-carlo-thread": "packages/cli/src/simulation/monte-carlo-thread.ts",
};

export async function build() {
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  rmSync("dist", { recursive: true, force: true });
  await esbuild.build({
    entryPoints: ENTRY_POINTS,
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    sourcemap: "linked",
    sourcesContent: false,
    mainFields: ["module", "main"],
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter(
      (name) => !BUNDLED.includes(name),
    ),
    // Bundled CommonJS code asks for Node's built-ins through `require`.
    banner: {
      js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
    },
    logLevel: "warning",
  });
  chmodSync("dist/cli.js", 0o755);
}
