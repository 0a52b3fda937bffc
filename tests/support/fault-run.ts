/** Keeps uploads and jobs coming while each fault strikes, then checks every promise that the API made. */
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { calibrationLog } from "./logs.ts";
import { eventually } from "./rest.ts";
import { startTopology } from "./topology.ts";
import type { QueueKind, Topology } from "./topology.ts";

export interface FaultPlan {
  queue: QueueKind;
  workers: number;
  clients: number;
  /** Each round has every fault once. */
  rounds: number;
  /** How many requests must be accepted before each fault. Twice as many are the most that are. */
  acceptedPerFault: number;
  leaseSeconds: number;
  /** The options of the Monte-Carlo jobs among the uploads. */
  study: object;
}

interface Promised {
  jobId: string;
  /** Jobs with the same input must have the same result. */
  input: string;
  log?: { id: string; sha256: string };
}

const STUDY_EVERY = 25;
const PAUSE_MS = 100;
const RECOVERY_S = 300;

const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

/** Clients that go on sending, whatever happens, until `allowed` requests have been accepted. */
function startLoad(backend: Topology, { clients, study }: FaultPlan) {
  const logs = [1, 2, 3].map((seed) => calibrationLog({ routine: "six-face", seed }));
  const load = {
    allowed: 0,
    promised: [] as Promised[],
    unanswered: 0,
    unavailable: 0,
    wrongAnswers: [] as string[],
  };
  let sent = 0;
  let running = true;

  async function sendOne(number: number) {
    const bytes = number % STUDY_EVERY === 0 ? undefined : logs[number % logs.length];
    const { status, body } = await (bytes
      ? backend.send("POST", `/v1/logs?serial=unit-${number}&calibrate=true`, bytes)
      : backend.send("POST", "/v1/jobs", { type: "monte-carlo", options: study }));
    if (status === 503) load.unavailable++;
    else if (status >= 300) load.wrongAnswers.push(JSON.stringify(body));
    else if (!bytes) load.promised.push({ jobId: body.id, input: "study" });
    else
      load.promised.push({
        jobId: body.jobId,
        input: sha256(bytes),
        log: { id: body.id, sha256: sha256(bytes) },
      });
  }

  async function client() {
    for (; running; await sleep(PAUSE_MS))
      if (load.promised.length < load.allowed) await sendOne(sent++).catch(() => load.unanswered++);
  }
  const done = Promise.all(Array.from({ length: clients }, client));
  return { load, stop: () => ((running = false), done) };
}

/** Gives one line for each promise that was broken. */
async function audit(backend: Topology, promised: Promised[]) {
  const broken: string[] = [];
  const resultOf = new Map<string, string>();
  for (const { jobId, input, log } of promised) {
    if (log && sha256(await (await backend.request(`/v1/logs/${log.id}/raw`)).bytes()) !== log.sha256)
      broken.push(`log ${log.id} does not have its bytes`);
    const job = (await backend.send("GET", `/v1/jobs/${jobId}`)).body;
    const result = await (await backend.request(`/v1/jobs/${jobId}/result`)).text();
    if (!resultOf.has(input)) resultOf.set(input, result);
    if (job.status !== "succeeded") broken.push(`job ${jobId} did not succeed: ${JSON.stringify(job)}`);
    else if (job.calibrationIds.length !== (log ? 1 : 0))
      broken.push(`job ${jobId} has ${job.calibrationIds.length} calibrations`);
    else if (result !== resultOf.get(input)) broken.push(`job ${jobId} has another result than its twin`);
  }
  const { rows } = await backend.database.query(`
    SELECT 'log ' || logs.id || ' lacks chunks' AS line FROM logs LEFT JOIN blobs ON "logId" = logs.id
      WHERE blobs.chunks IS DISTINCT FROM (SELECT count(*) FROM chunks WHERE "blobId" = blobs.id)
    UNION ALL SELECT 'device ' || serial || ' was calibrated twice' FROM calibrations GROUP BY serial HAVING count(*) > 1
    UNION ALL SELECT 'job ' || id || ' failed: ' || error FROM jobs WHERE status = 'failed'`);
  return [...broken, ...rows.map(({ line }) => line as string)];
}

export async function runFaults(plan: FaultPlan) {
  const { queue, workers, rounds, acceptedPerFault, leaseSeconds } = plan;
  const backend = await startTopology(queue, workers, {
    PLUMBLINE_LEASE_SECONDS: String(leaseSeconds),
    PLUMBLINE_CONCURRENCY: "1",
  });
  const count = async (rows: string) =>
    Number((await backend.database.query(`SELECT count(*) FROM ${rows}`)).rows[0].count);
  const { load, stop } = startLoad(backend, plan);
  try {
    const faults = Array.from({ length: rounds }, () => Object.values(backend.faults)).flat();
    for (const strike of faults) {
      const wanted = load.promised.length + acceptedPerFault;
      load.allowed = wanted + acceptedPerFault;
      await eventually(
        async () => load.promised.length >= wanted && count(`jobs WHERE "leaseUntil" > now()`),
        RECOVERY_S,
      );
      await strike();
    }
    await stop();

    const lastFaultAt = Date.now();
    await eventually(
      async () => (await count("jobs WHERE status IN ('queued', 'running')")) === 0,
      RECOVERY_S,
    );
    const catchUpS = (Date.now() - lastFaultAt) / 1000;
    await eventually(async () => (await count(`blobs WHERE "expiresAt" IS NOT NULL`)) === 0, RECOVERY_S);
    return {
      faults: faults.length,
      logs: load.promised.filter(({ log }) => log).length,
      jobs: load.promised.length,
      unanswered: load.unanswered,
      unavailable: load.unavailable,
      retried: await count("jobs WHERE attempts > 1"),
      catchUpS,
      broken: [...load.wrongAnswers, ...(await audit(backend, load.promised))],
      exitStatuses: await backend.stop(),
    };
  } catch (error) {
    await stop();
    await backend.stop();
    throw error;
  }
}
