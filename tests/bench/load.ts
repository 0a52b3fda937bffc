// npx tsx tests/bench/load.ts [seconds = 600] [redis | postgres]
// Mixed reads, uploads and jobs against one API and two workers, all on loopback. Run `npm run build` first.
import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { calibrationLog } from "../support/logs.ts";
import { startTopology } from "../support/topology.ts";
import type { QueueKind } from "../support/topology.ts";

const [seconds, queue] = [Number(process.argv[2] ?? 600), (process.argv[3] ?? "redis") as QueueKind];
if (!(seconds > 0 && seconds <= 3600) || !["redis", "postgres"].includes(queue)) {
  console.error("Usage: npx tsx tests/bench/load.ts [seconds, up to 3600] [redis | postgres]");
  process.exit(2);
}

/** Each client sends its next request when the last is answered, so the queue and the load stay bounded. */
const READERS = 8;
const UPLOADERS = 2;
const OTHER_JOB_EVERY = 10;
const MEMORY_EVERY_MS = 2000;

const logs = [1, 2, 3].map((seed) => calibrationLog({ seed }));
const backend = await startTopology(queue, 2, { PLUMBLINE_CONCURRENCY: "1", PLUMBLINE_LOG_LEVEL: "warn" });
const units: { serial: string; logId: string; jobId: string }[] = [];
const timesMs = new Map<string, number[]>();
const errors: string[] = [];
let uploads = 0;

async function timed(kind: string, method: string, path: string, body?: unknown) {
  const startMs = performance.now();
  const answer = await backend.send(method, path, body);
  if (answer.status >= 300) throw new Error(`${kind}: ${answer.status} ${answer.body.code}`);
  if (!timesMs.has(kind)) timesMs.set(kind, []);
  timesMs.get(kind)!.push(performance.now() - startMs);
  return answer.body;
}

async function finish(kind: string, jobId: string) {
  const { status, error } = await timed(kind, "GET", `/v1/jobs/${jobId}?wait=110`);
  if (status !== "succeeded") throw new Error(`${kind}: ${status} ${error?.code}`);
}

async function uploadAndCalibrate() {
  const number = uploads++;
  const serial = `unit-${number}`;
  const { id, jobId } = await timed(
    "upload",
    "POST",
    `/v1/logs?serial=${serial}&calibrate=true`,
    logs[number % logs.length],
  );
  await finish("wait for a calibration", jobId);
  units.push({ serial, logId: id, jobId });
  if (number % OTHER_JOB_EVERY !== 1) return;
  const job = await timed("start a job", "POST", "/v1/jobs", {
    type: "monte-carlo",
    options: { runs: 4, seed: number },
  });
  await finish("wait for a Monte-Carlo", job.id);
}

let reads = 0;
function read() {
  const { serial, logId, jobId } = units[(reads * 7919) % units.length];
  const byCalibration = Array(5).fill(`/v1/devices/${serial}/calibration`);
  const paths = [...byCalibration, `/v1/devices/${serial}`, `/v1/jobs/${jobId}`, `/v1/jobs/${jobId}/result`];
  paths.push(`/v1/logs/${logId}?wait=0`, "/v1/devices?limit=20");
  return timed("read", "GET", paths[reads++ % paths.length]);
}

/** Resident memory, in MiB, of the API and of the larger worker with its runners. */
function memoryNow() {
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,rss="], { encoding: "utf8" });
  const processes = table
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number));
  const [api, ...workers] = backend
    .services()
    .map(({ child }) =>
      processes.reduce(
        (sum, [pid, parent, kiB]) => sum + ([pid, parent].includes(child.pid!) ? kiB / 1024 : 0),
        0,
      ),
    );
  return { api, worker: Math.max(...workers) };
}

function summary(times: number[]) {
  times.sort((a, b) => a - b);
  const at = (share: number) => +times[Math.ceil(share * times.length) - 1].toFixed(1);
  return {
    requests: times.length,
    "a second": +(times.length / seconds).toFixed(1),
    "p50 ms": at(0.5),
    "p99 ms": at(0.99),
    "max ms": at(1),
  };
}

try {
  await uploadAndCalibrate();
  timesMs.clear();
  const memory: ReturnType<typeof memoryNow>[] = [];
  const endMs = performance.now() + 1000 * seconds;
  async function repeat(step: () => Promise<unknown>) {
    while (performance.now() < endMs) await step().catch((error) => (errors.push(error.message), sleep(100)));
  }
  await Promise.all([
    ...Array.from({ length: READERS }, () => repeat(read)),
    ...Array.from({ length: UPLOADERS }, () => repeat(uploadAndCalibrate)),
    repeat(async () => (await sleep(MEMORY_EVERY_MS), memory.push(memoryNow()))),
  ]);

  console.log(
    `${seconds} s, queue on ${queue}, ${availableParallelism()} cores, logs of ${(logs[0].length / 1e6).toFixed(1)} MB`,
  );
  const kinds = [...timesMs, ["all", [...timesMs.values()].flat()] as const];
  console.table(Object.fromEntries(kinds.map(([kind, times]) => [kind, summary(times)])));
  const peakOf = (samples, part: string) => Math.round(Math.max(...samples.map((sample) => sample[part])));
  const halves = {
    "first half": memory.slice(0, Math.ceil(memory.length / 2)),
    "second half": memory.slice(memory.length >> 1),
  };
  for (const [name, samples] of Object.entries(halves))
    console.log(
      `Peak memory, ${name}: API ${peakOf(samples, "api")} MiB, a worker ${peakOf(samples, "worker")} MiB`,
    );
  console.log(`Errors: ${errors.length}`, [...new Set(errors)].join("; "));
  process.exitCode = errors.length > 0 ? 1 : 0;
} finally {
  await backend.stop();
}
