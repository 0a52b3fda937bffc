import { execSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { median } from "@plumbline/geodesy";
import { buildSync } from "esbuild";
import manifest from "../../../package.json" with { type: "json" };
import { ROOT } from "../../support/needs.ts";
import { timed } from "./timed.ts";

const CLI = join(ROOT, "dist/cli.js");
/** Inside the checkout, so that the bundle finds the libraries. */
const BUNDLES = join(ROOT, "node_modules/.cache/bench-speed");
const REPORT_MEMORY = `data:text/javascript,import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error(process.resourceUsage().maxRSS));`;
/** Node reads this file at every start, and no local command needs it. */
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

function node(args: string[]) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    env,
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${args.join(" ")} exited with ${status}: ${stderr}`);
  return { stdout, peakMb: Number(stderr.trim().split("\n").at(-1)) / 1024 };
}

export const runCommand = (args: string[]) => node([CLI, ...args]);

/** A whole process. Its first run warms the file cache and measures the memory. */
export async function command(args: string[], repeats = 7) {
  const { peakMb } = node(["--import", REPORT_MEMORY, CLI, ...args]);
  return { seconds: await timed(() => runCommand(args), repeats), peakMb };
}

/** Runs the command line in this setting in `cwd`; undefined if it is not set. */
export function peer(setting: string, cwd: string) {
  const line = process.env[setting];
  return line ? () => execSync(line, { cwd, stdio: "ignore" }) : undefined;
}

/** The median of each. They take turns after one round of warm-up, so that the machine's moods meet both alike. */
export async function inTurns(works: (() => unknown)[], rounds: number) {
  const seconds = works.map(() => []);
  for (let round = 0; round <= rounds; round++)
    for (const [i, work] of works.entries()) seconds[i].push(await timed(work, 1));
  return seconds.map((all) => median(all.slice(1)));
}

let bundled = false;

function bundleOf(name: "warm" | "writing") {
  if (!bundled)
    buildSync({
      entryPoints: ["warm.ts", "writing.ts"].map((file) => join(import.meta.dirname, file)),
      outdir: BUNDLES,
      outExtension: { ".js": ".mjs" },
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      external: Object.keys(manifest.dependencies),
    });
  bundled = true;
  return join(BUNDLES, `${name}.mjs`);
}

export const writing = () => JSON.parse(node(["--expose-gc", bundleOf("writing")]).stdout);

/** One kind of work of warm.ts, on these files. */
export function warm(kind: string, paths: string[]) {
  const { stdout, peakMb } = node(["--import", REPORT_MEMORY, bundleOf("warm"), kind, ...paths]);
  return { ...JSON.parse(stdout), peakMb };
}
