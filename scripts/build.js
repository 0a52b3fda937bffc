// Bundles the workspaces into dist/. Called by setup.js, from the repository's root.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { resolve } from "node:path";
import * as esbuild from "esbuild";
import { bundleLocalCommands, rehearse } from "./local-bundle.js";
import { compileKernels } from "./wasm.js";
import { filesBelow, whenChanged } from "./stamps.js";

/** The usual commands load these, and one bundle loads much faster than their many files. */
const BUNDLED = ["ml-matrix", "geomagnetism", "commander", "typebox"];

const ENTRY_POINTS = {
  program: "packages/cli/src/all.ts",
  "monte-carlo-thread": "packages/cli/src/simulation/monte-carlo-thread.ts",
  "guide-thread": "packages/cli/src/record/guide-thread.ts",
  runner: "services/worker/src/runner/process.ts",
  "runner-thread": "services/worker/src/runner/thread.ts",
};

/** Each is one small file, since every file more delays the start. */
const LAUNCHERS = { cli: "packages/cli/src/main.ts", rehearsal: "packages/cli/src/rehearsal.ts" };

export const LIBRARY_ENTRY_POINTS = ["packages/library/src/index.ts", "packages/library/src/client.ts"];

/** Takes seconds, so it is skipped while the schema and Prisma's version stay the same. */
function generatePrismaClient(prismaVersion) {
  const stamp = "packages/store/src/generated/.source";
  const source = prismaVersion + readFileSync("prisma/schema.prisma", "utf8");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === source) return;
  // Generating never runs the native schema engine, but would download it unless this names some file.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: "1" };
  execFileSync(process.execPath, ["node_modules/prisma/build/index.js", "generate"], { env, stdio: "pipe" });
  writeFileSync(stamp, source);
}

/** Each file in that folder is a job type. */
function listJobTypes() {
  const files = readdirSync("packages/jobs/src/types").filter((file) => /^[\w-]+\.ts$/.test(file));
  const imports = files.map((file, i) => `import type${i} from "../types/${file}";\n`).join("");
  const entries = files.map((file, i) => `"${file.slice(0, -3)}": type${i}`).join(", ");
  mkdirSync("packages/jobs/src/generated", { recursive: true });
  writeFileSync(
    "packages/jobs/src/generated/types.ts",
    `${imports}export const PUBLIC_JOB_TYPES = { ${entries} };\n`,
  );
}

/** The last five run in the Record page's thread. */
const CONSOLE_PACKAGES = [
  "client",
  "contracts",
  "geodesy",
  "guide",
  "logs",
  "ekf",
  "calibration",
  "simulation",
];

/** Takes seconds too, so its output is kept for as long as its sources stay the same. */
async function buildConsole() {
  const outDir = resolve("node_modules/.cache/plumbline-console");
  const sources = ["services/console", ...CONSOLE_PACKAGES.map((name) => `packages/${name}`)];
  await whenChanged(`${outDir}/.built`, ["package-lock.json", ...sources.flatMap(filesBelow)], async () => {
    const vite = await import("vite");
    await vite.build({ root: "services/console", configLoader: "native", build: { outDir } });
  });
  cpSync(outDir, "dist/console", { recursive: true });
}

export async function build() {
  const { dependencies, devDependencies, optionalDependencies } = JSON.parse(
    readFileSync("package.json", "utf8"),
  );
  generatePrismaClient(dependencies["@prisma/client"]);
  listJobTypes();
  await compileKernels(devDependencies.assemblyscript);
  rmSync("dist", { recursive: true, force: true });
  const shared = {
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
    logLevel: "warning",
  };
  await Promise.all([
    esbuild.build({
      ...shared,
      entryPoints: ENTRY_POINTS,
      outdir: "dist",
      // Bundled CommonJS code asks for Node's built-ins through `require`.
      banner: {
        js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
      },
    }),
    bundleLocalCommands(shared),
    esbuild.build({ ...shared, entryPoints: LAUNCHERS, outdir: "dist", splitting: false }),
    // Built apart, because that banner would keep the client out of browsers.
    esbuild.build({ ...shared, entryPoints: LIBRARY_ENTRY_POINTS, outdir: "dist/library" }),
  ]);
  chmodSync("dist/cli.js", 0o755);
  rehearse();
  await buildConsole();
}
