/** Lets faults strike a backend under load, at random moments, then checks every promise that the API made. */
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "@plumbline/simulation/random";
import { sha256, startLoad } from "./fault-load.ts";
import type { Promised } from "./fault-load.ts";
import { eventually } from "./rest.ts";
import { startTopology } from "./topology.ts";
import type { QueueKind, Topology } from "./topology.ts";

export interface FaultPlan {
  queue: QueueKind;
  workers: number;
  clients: number;
  /** Each round has every fault once, in a random order. */
  rounds: number;
  seed: number;
}

/** The clients get this many jobs accepted for each fault, at most. */
const JOBS_PER_FAULT = 2;
const LONGEST_DELAY_MS = 400;
const RECOVERY_S = 600;

const TABLES_WITH_SERIALS = ["devices", "logs", "calibrations", "job_devices", "events"];

/** Gives one line for each promise that was broken. */
async function audit(backend: Topology, promised: Promised[], followed: { id: string }[]) {
  const broken: string[] = [];
  const resultOf = new Map<string, string>();
  for (const { jobId, input, log, erased } of promised) {
    if (
      log &&
      erased !== "device" &&
      sha256(await (await backend.request(`/v1/logs/${log.id}/raw`)).bytes()) !== log.sha256
    )
      broken.push(`log ${log.id} does not have its bytes`);
    const { status, body: job } = await backend.send("GET", `/v1/jobs/${jobId}`);
    if (erased) {
      if (status !== 404) broken.push(`job ${jobId} was erased, and is back`);
      continue;
    }
    // A car's second drive is fused with the first one's calibration, if that was in force by then.
    const { calibrationId } = job.options;
    const twins = `${input} ${!!calibrationId}`;
    const text = await (await backend.request(`/v1/jobs/${jobId}/result`)).text();
    const result = calibrationId ? text.replaceAll(calibrationId, "") : text;
    if (!resultOf.has(twins)) resultOf.set(twins, result);
    if (job.status !== "succeeded") broken.push(`job ${jobId} did not succeed: ${JSON.stringify(job)}`);
    else if (job.calibrationIds.length !== (job.type === "calibration" || job.options.calibrate ? 1 : 0))
      broken.push(`job ${jobId} has ${job.calibrationIds.length} calibrations`);
    else if (result !== resultOf.get(twins)) broken.push(`job ${jobId} has another result than its twin`);
  }
  const ids = followed.map(({ id }) => Number(id));
  if (ids.some((id, i) => id <= ids[i - 1])) broken.push("the feed gave an event twice, or out of order");
  const traces = TABLES_WITH_SERIALS.map(
    (table) =>
      `UNION ALL SELECT serial || ' was erased, and is in ${table}' FROM ${table} WHERE serial = ANY($1)`,
  );
  const { rows } = await backend.database.query(
    `SELECT 'log ' || logs.id || ' lacks chunks' AS line FROM logs LEFT JOIN blobs ON "logId" = logs.id
      WHERE blobs.chunks IS DISTINCT FROM (SELECT count(*) FROM chunks WHERE "blobId" = blobs.id)
    UNION ALL SELECT 'log ' || "logId" || ' was calibrated twice' FROM calibrations GROUP BY "logId" HAVING count(*) > 1
    UNION ALL SELECT 'device ' || serial || ' does not rest on all its logs' FROM devices device
      WHERE (SELECT count(*) FROM calibrations WHERE serial = device.serial) <> coalesce((
        SELECT json_array_length(brief::json -> 'fingerprints') FROM calibrations WHERE id = device."calibrationId"), 0)
    UNION ALL SELECT 'job ' || id || ' failed: ' || error FROM jobs WHERE status = 'failed'
    UNION ALL SELECT 'job ' || id || ' has not one event' FROM jobs job
      WHERE NOT internal AND (SELECT count(*) FROM events WHERE "jobId" = job.id) <> 1
    UNION ALL SELECT 'the feed skipped event ' || id FROM events WHERE id <> ALL($2) ${traces.join(" ")}`,
    [promised.filter(({ erased }) => erased === "device").map(({ log }) => log!.serial), ids],
  );
  return [...broken, ...rows.map(({ line }) => line as string)];
}

export async function runFaults({ queue, workers, clients, rounds, seed }: FaultPlan) {
  const backend = await startTopology(queue, workers, {
    PLUMBLINE_LEASE_SECONDS: "3",
    PLUMBLINE_CONCURRENCY: "1",
  });
  const count = async (rows: string) =>
    Number((await backend.database.query(`SELECT count(*) FROM ${rows}`)).rows[0].count);
  const unfinished = "jobs WHERE status IN ('queued', 'running')";
  const random = new Random(seed, "faults");
  const { load, readFeed, stop } = startLoad(backend, clients, random);
  const shuffled = () =>
    Object.values(backend.faults)
      .map((strike) => [random.uniform(0, 1), strike] as const)
      .sort(([a], [b]) => a - b);
  try {
    const faults = Array.from({ length: rounds }, shuffled).flat();
    for (const [, strike] of faults) {
      // A job that is interrupted ten times fails by design, so the workers get the time to keep up.
      await eventually(
        async () =>
          (await count(`${unfinished} AND (attempts > 5 OR "createdAt" < now() - interval '1 minute')`)) ===
          0,
        RECOVERY_S,
      );
      const accepted = load.promised.length;
      load.allowed = accepted + JOBS_PER_FAULT;
      await eventually(() => load.promised.length > accepted, RECOVERY_S);
      await sleep(LONGEST_DELAY_MS * random.uniform(0, 1) ** 2);
      await strike();
    }
    await stop();

    const lastFaultAt = Date.now();
    await eventually(async () => (await count(`${unfinished} AND type <> 'inspection'`)) === 0, RECOVERY_S);
    const catchUpS = (Date.now() - lastFaultAt) / 1000;
    // A runner that was killed may have left a file, which expires with its job's time limit.
    await backend.database.query(`UPDATE blobs SET "expiresAt" = now() WHERE "expiresAt" IS NOT NULL`);
    await eventually(
      async () => (await count(`blobs WHERE "logId" IS NULL AND "jobId" IS NULL`)) === 0,
      RECOVERY_S,
    );
    await readFeed();
    const { promised, unanswered, unavailable } = load;
    return {
      faults: faults.length,
      jobs: promised.length,
      drives: promised.filter(({ log }) => log?.serial.startsWith("car")).length,
      erasures: promised.filter(({ erased }) => erased).length,
      events: load.events.length,
      unanswered,
      unavailable,
      retried: await count("jobs WHERE attempts > 1"),
      catchUpS,
      broken: [...load.wrongAnswers, ...(await audit(backend, promised, load.events))],
      exitStatuses: await backend.stop(),
    };
  } catch (error) {
    await Promise.race([stop(), sleep(5000)]);
    await backend.stop();
    throw error;
  }
}
