// A fleet through `upload` and the HTTP API, for docs/fleet.md: npm run build && npx tsx tests/bench/fleet.ts [DEVICES]
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { availableParallelism, loadavg } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { GRADES } from "@plumbline/contracts/grades";
import { flattenParameters, nestParameters, PARAMETERS } from "@plumbline/contracts/parameters";
import { median, quantile } from "@plumbline/geodesy";
import { calibrationSimulator, simulateCalibration } from "@plumbline/simulation/calibration";
import { byHand } from "@plumbline/simulation/routines";
import { newFolder, removeFolder, startBackend } from "../support/backend.ts";
import { imuCsv } from "../support/logs.ts";
import { ROOT } from "../support/needs.ts";

const DEVICES = Number(process.argv[2] ?? 1000);
const FAULT_EVERY = 50;
/** A planted fault is one parameter this many of the grade's σ from zero, or a gyro with this many times the noise. */
const FAULT_SIGMAS = 7;
const FAULT_NOISE = 4;
const TARGET = { seconds: 0.3 * DEVICES, falseShare: 0.01, memoryGrowth: 1.25, slowestAnswerMs: 2000 };

const run = promisify(execFile);
const serialOf = (unit: number) => `unit-${String(unit).padStart(4, "0")}`;

/** Gives each planted fault's parameter, by serial. */
function writeLogs(folder: string) {
  const scenario = { motion: byHand({ poses: 29 }), rate: 100 };
  const simulate = calibrationSimulator(scenario);
  const faults = new Map<string, string>();
  for (let unit = 0; unit < DEVICES; unit++) {
    const sound = simulate(unit);
    let { recording } = sound;
    if (unit % FAULT_EVERY === 7) {
      const errors = flattenParameters(sound.truth);
      const index = (7 * faults.size) % PARAMETERS.length;
      const { name, group } = PARAMETERS[index];
      const noisy = faults.size % 10 === 9;
      if (!noisy) errors[index] = (-1) ** faults.size * FAULT_SIGMAS * GRADES.consumer[group];
      const dataSheet = noisy ? { gyroNoiseDegPerRootHour: FAULT_NOISE * 0.3 } : {};
      ({ recording } = simulateCalibration({
        ...scenario,
        sensor: unit,
        dataSheet,
        errors: nestParameters(errors),
      }));
      faults.set(serialOf(unit), noisy ? "gyro.noiseDensity.x" : name);
    }
    if (unit === 0) console.log(`${DEVICES} logs of ${recording.imu!.timeS.at(-1)!.toFixed(0)} s at 100 Hz`);
    writeFileSync(join(folder, `${serialOf(unit)}.csv`), imuCsv(recording));
  }
  return faults;
}

/** The memory of the server's Node processes, and the CPU time of all its processes, Postgres included. */
async function usageBelow(root: number) {
  const { stdout } = await run("ps", ["-A", "-o", "pid=,ppid=,rss=,time=,comm="]);
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
  const family = rows.filter(([pid]) => +pid === root);
  for (const [pid] of family) family.push(...rows.filter(([, parent]) => parent === pid));
  const nodes = family.filter((row) => !row.slice(4).join().includes("postgres"));
  return {
    megabytes: nodes.reduce((sum, [, , rss]) => sum + +rss / 1024, 0),
    cpuS: new Map(
      family.map(([pid, , , time]) => [pid, time.split(":").reduce((sum, part) => 60 * sum + +part, 0)]),
    ),
  };
}

async function repeat(everyMs: number, signal: AbortSignal, work: () => Promise<void>) {
  for (; !signal.aborted; await sleep(everyMs)) await work();
}

async function measure(folder: string, backend) {
  const answersMs: number[] = [];
  const memory: { megabytes: number; calibrating: boolean }[] = [];
  const cpuS = new Map<string, number>();
  let refused = 0;
  const done = new AbortController();
  const watching = [
    repeat(250, done.signal, async () => {
      const start = performance.now();
      const answer = await backend.send("GET", "/v1/devices?limit=10").catch(() => null);
      answersMs.push(performance.now() - start);
      if (answer?.status !== 200) refused++;
    }),
    repeat(1000, done.signal, async () => {
      const usage = await usageBelow(backend.service.child.pid);
      for (const [pid, seconds] of usage.cpuS) cpuS.set(pid, seconds);
      const calibrating = memory.at(-1)?.calibrating || (await backend.get("/v1/batches")).items.length > 0;
      memory.push({ megabytes: usage.megabytes, calibrating });
    }),
  ];
  const start = performance.now();
  const flags = [
    "--server",
    backend.url,
    "--calibrate",
    "--wait",
    "--json",
    "--latitude",
    "39.9",
    "--height",
    "1100",
  ];
  const { stdout } = await run(process.execPath, [join(ROOT, "dist/cli.js"), "upload", folder, ...flags], {
    env: { ...process.env, PLUMBLINE_API_KEY: backend.key },
    maxBuffer: Infinity,
  }).catch((failure) => (failure.stdout ? failure : Promise.reject(failure)));
  const seconds = (performance.now() - start) / 1000;
  done.abort();
  await Promise.all(watching);
  const serverCpuS = [...cpuS.values()].reduce((sum, each) => sum + each, 0);
  return { batch: JSON.parse(stdout).batch, seconds, serverCpuS, answersMs, refused, memory };
}

function check(passed: boolean, figures: string) {
  console.log(`${passed ? "pass" : "FAIL"}  ${figures}`);
  if (!passed) process.exitCode = 1;
}

const folder = newFolder();
const faults = writeLogs(folder);
const backend = await startBackend();
try {
  const { batch, seconds, serverCpuS, answersMs, refused, memory } = await measure(folder, backend);
  console.log(
    `${availableParallelism()} cores, load average ${loadavg()[1].toFixed(1)}; ${JSON.stringify(batch.counts)}`,
  );
  check(
    seconds < TARGET.seconds,
    `${seconds.toFixed(0)} s from the first upload to the report (limit ${TARGET.seconds}); ${serverCpuS} s of the server's CPU`,
  );

  let exactlyOnce = 0;
  for (let unit = 0; unit < DEVICES; unit++) {
    const { body } = await backend.send("GET", `/v1/devices/${serialOf(unit)}/calibrations`);
    if (body.items?.length === 1 && body.items[0].verdict === "good") exactlyOnce++;
  }
  check(
    exactlyOnce === DEVICES,
    `${exactlyOnce} of ${DEVICES} devices have exactly one calibration, a good one`,
  );

  for (const [phase, calibrating] of [
    ["uploading", false],
    ["calibrating", true],
  ] as const) {
    const series = memory
      .filter((sample) => sample.calibrating === calibrating)
      .map(({ megabytes }) => megabytes);
    const quarter = series.length / 4;
    const [early, late] = [series.slice(quarter, 2 * quarter), series.slice(3 * quarter)].map(median);
    check(
      late <= TARGET.memoryGrowth * early,
      `memory while ${phase}: ${early.toFixed(0)} MB in the second quarter, ${late.toFixed(0)} MB in the last, ${Math.max(...series).toFixed(0)} MB at most`,
    );
  }

  const [middle, p99, slowest] = [0.5, 0.99, 1].map((share) => Math.round(quantile(answersMs, share)));
  check(
    refused === 0 && slowest < TARGET.slowestAnswerMs,
    `${answersMs.length} requests meanwhile, ${refused} failed: median ${middle} ms, 99 % ${p99} ms, slowest ${slowest} ms`,
  );

  const found = batch.outliers.filter(({ serial, parameter }) => faults.get(serial) === parameter).length;
  const wronged = new Set(batch.outliers.map(({ serial }) => serial).filter((serial) => !faults.has(serial)))
    .size;
  const sound = DEVICES - faults.size;
  check(found === faults.size, `${found} of ${faults.size} planted faults named, with their parameter`);
  check(wronged <= TARGET.falseShare * sound, `${wronged} of ${sound} sound devices named`);
} finally {
  await backend.stop();
  removeFolder(folder);
}
