/** How fast tables are read, and how time and memory grow with their size. Run: npx tsx tests/bench/reading.ts */
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { numberTable } from "@plumbline/logs/write";
import { buildSync } from "esbuild";
import { ROOT } from "../support/needs.ts";

const RATE_HZ = 200;
const HOURS = [0.1, 1, 10];
const REPEATS = 3;
const LEAST_MB_PER_S = 50;
/** Ten times the size may cost this many times the time or memory. */
const MOST_GROWTH = 12;

/** One cold reading in a process of its own. CPU time includes the compiler's and the collector's threads. */
const MEASURE = `
  import { readFileSync } from "node:fs";
  import { readRecording } from "@plumbline/logs/read";
  const idle = process.memoryUsage().rss;
  const bytes = readFileSync(process.argv[2]);
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  const { imu } = await readRecording([{ name: "imu.csv", bytes }], {});
  const { user, system } = process.cpuUsage(cpu);
  const wallS = (performance.now() - start) / 1e3;
  const peakMb = (1024 * process.resourceUsage().maxRSS - idle) / 1e6;
  console.log(JSON.stringify({ samples: imu.samples, wallS, cpuS: (user + system) / 1e6, peakMb }));
`;

function writeTable(path, rows) {
  const noise = (centre, size) => new Float64Array(rows).map(() => centre + size * (Math.random() - 0.5));
  const [force, rate] = [noise(0, 2), noise(0, 0.2)];
  const columns = [
    { heading: "time [s]", values: new Float64Array(rows).map((_, i) => 345600 + i / RATE_HZ), decimals: 4 },
    ...["ax", "ay"].map((name) => ({ heading: `${name} [m/s^2]`, values: force, decimals: 5 })),
    { heading: "az [m/s^2]", values: noise(-9.8, 2), decimals: 5 },
    ...["gx", "gy", "gz"].map((name) => ({ heading: `${name} [rad/s]`, values: rate, decimals: 7 })),
  ];
  for (const chunk of numberTable(columns, rows)) appendFileSync(path, chunk);
}

const folder = mkdtempSync(join(tmpdir(), "plumbline-bench-"));
// Inside the checkout, so that the bundle finds the libraries.
const bundles = join(ROOT, "node_modules/.cache/bench-reading");
try {
  mkdirSync(bundles, { recursive: true });
  const { dependencies } = (await import("../../package.json", { with: { type: "json" } })).default;
  buildSync({
    stdin: { contents: MEASURE, resolveDir: ROOT },
    outdir: bundles,
    outExtension: { ".js": ".mjs" },
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    external: Object.keys(dependencies),
  });
  const results = HOURS.map((hours) => {
    const [path, rows] = [join(folder, `${hours}.csv`), hours * 3600 * RATE_HZ];
    writeTable(path, rows);
    const runs = Array.from({ length: hours > 1 ? 1 : REPEATS }, () =>
      JSON.parse(execFileSync(process.execPath, [join(bundles, "stdin.mjs"), path], { encoding: "utf8" })),
    );
    if (runs.some(({ samples }) => samples !== rows)) throw new Error("Rows were lost");
    const [wallS, cpuS, peakMb] = ["wallS", "cpuS", "peakMb"].map((key) =>
      Math.min(...runs.map((run) => run[key])),
    );
    const mb = statSync(path).size / 1e6;
    return { hours, mb, wallS, cpuS, mbPerCpuS: mb / cpuS, peakMb };
  });
  console.table(
    results.map((row) =>
      Object.fromEntries(Object.entries(row).map(([key, value]) => [key, +value.toPrecision(3)])),
    ),
  );
  const [small, large] = results.slice(-2);
  const growth = [large.cpuS / small.cpuS, large.peakMb / small.peakMb];
  console.log(
    `Ten times the size takes ${growth[0].toFixed(1)} times the CPU and ${growth[1].toFixed(1)} times the memory.`,
  );
  if (small.mbPerCpuS < LEAST_MB_PER_S || growth.some((factor) => factor > MOST_GROWTH)) process.exitCode = 1;
} finally {
  for (const path of [folder, bundles]) rmSync(path, { recursive: true, force: true });
}
