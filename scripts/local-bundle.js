// Packs the local commands into one script, and keeps the bytecode of the usual ones. cli/src/local-bundle.ts loads both.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as esbuild from "esbuild";

const BUNDLE = "dist/local.cjs";

export async function bundleLocalCommands(shared) {
  await esbuild.build({
    ...shared,
    entryPoints: ["packages/cli/src/local.ts"],
    outfile: BUNDLE,
    format: "cjs",
    splitting: false,
    sourcemap: false,
    // Every start reads the whole file.
    minify: true,
    lineLimit: 200,
    legalComments: "external",
    banner: { js: "(function (module, require) {" },
    footer: { js: "})" },
    // A script that comes from kept bytecode cannot import, so it requires.
    supported: { "dynamic-import": false },
  });
  // Pure ASCII needs no decoding. esbuild escapes strings, but not regular expressions.
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(BUNDLE, readFileSync(BUNDLE, "utf8").replace(/[\u0080-\uffff]/g, escaped));
}

export function rehearse() {
  const folder = mkdtempSync(join(tmpdir(), "plumbline-"));
  const [imu, gnss, out] = ["imu.csv", "gnss.csv", "out.csv"].map((name) => join(folder, name));
  const run = (script, ...args) => execFileSync(process.execPath, [script, ...args], { stdio: "pipe" });
  try {
    run("dist/cli.js", "simulate", "calibration", "--routine", "by-hand", "--out", folder);
    run("dist/rehearsal.js", "calibrate", imu);
    run("dist/rehearsal.js", "inspect", imu);
    run("dist/cli.js", "simulate", "drive", "--seconds", "120", "--out", folder);
    run("dist/rehearsal.js", "fuse", imu, gnss, "--out", out);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
