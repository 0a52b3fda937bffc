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

/** One triad of a table as a bare logger writes it, which takes other code to read. */
function inCounts(path, column, countsPerUnit) {
  const rows = readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(","));
  const lineOf = (row) => [
    row[0],
    ...row.slice(column, column + 3).map((value) => Math.round(value * countsPerUnit) + 2 ** 15),
  ];
  writeFileSync(`${path}.${column}`, rows.map((row) => `${lineOf(row).join(" ")}\n`).join(""));
  return `${path}.${column}`;
}

export function rehearse() {
  const folder = mkdtempSync(join(tmpdir(), "plumbline-"));
  const [imu, gnss, out] = ["imu.csv", "gnss.csv", "out.csv"].map((name) => join(folder, name));
  const run = (script, ...args) => execFileSync(process.execPath, [script, ...args], { stdio: "pipe" });
  try {
    run("dist/cli.js", "simulate", "calibration", "--routine", "by-hand", "--out", folder);
    run("dist/rehearsal.js", "calibrate", imu);
    run("dist/rehearsal.js", "inspect", imu);
    run(
      "dist/cli.js",
      "simulate",
      "calibration",
      "--routine",
      "by-hand",
      "--tremor-deg",
      "0.05",
      "--out",
      folder,
    );
    run("dist/rehearsal.js", "calibrate", inCounts(imu, 1, 400), "--gyro-file", inCounts(imu, 4, 4000));
    run("dist/cli.js", "simulate", "drive", "--seconds", "120", "--out", folder);
    run("dist/rehearsal.js", "fuse", imu, gnss, "--out", out);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
