/** Limits, passing faults and stops. The API runs alone, and each test brings the worker that it needs. */
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { openPool } from "@plumbline/store/pool";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startPostgres, startService, TEST_KEY } from "../support/backend.ts";
import { calibrationLog } from "../support/logs.ts";
import { eventually, restClient } from "../support/rest.ts";

const postgres = await startPostgres({ migrated: true });
const database = openPool(postgres.url, 1);
const api = await startService(["api"], { DATABASE_URL: postgres.url, PLUMBLINE_MAX_QUEUED_JOBS: "10" });
const backend = restClient(api.url, TEST_KEY);
afterAll(() => Promise.all([api.stop(), database.end()]).then(postgres.stop));

const log = calibrationLog({ routine: "six-face" });
const submitLongJob = () => backend.submit("simulation", [], { kind: "fleet", devices: 200 });
const held = async () => (await database.query(`SELECT FROM jobs WHERE "leaseUntil" IS NOT NULL`)).rowCount;

async function startWorker(env: NodeJS.ProcessEnv = {}) {
  const worker = await startService(["worker", "--concurrency", "1"], { DATABASE_URL: postgres.url, ...env });
  onTestFinished(async () => void (await worker.stop()));
  return worker;
}

/** Makes Postgres answer writes to a table as it does when its disk is full. Gives the cure. */
async function fillDisk(table: string) {
  await database.query(`
    CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN RAISE 'could not extend file' USING ERRCODE = 'disk_full'; END $$;
    CREATE TRIGGER no_room BEFORE INSERT ON ${table} EXECUTE FUNCTION no_room()`);
  return () => database.query("DROP FUNCTION no_room CASCADE");
}

test("past the limit of queued jobs comes a 429 that names it", async () => {
  const { id } = await backend.submit("monte-carlo", [], { runs: 200 });
  for (const answer of [
    await backend.send("POST", "/v1/jobs", { type: "monte-carlo" }),
    await backend.send("POST", "/v1/logs", log),
  ]) {
    expect(answer.body).toMatchObject({
      status: 429,
      code: "queue-full",
      detail: expect.stringContaining(" 10 "),
    });
    expect(answer.headers.get("retry-after")).toMatch(/^\d+$/);
  }
  await backend.post(`/v1/jobs/${id}/cancel`);
  expect((await backend.send("POST", "/v1/logs", "x")).status).toBe(201);
});

test("a revoked key is told no more of the job that it follows", async () => {
  const { id } = await submitLongJob();
  const issued = await backend.post("/v1/keys", { name: "Watcher", role: "read" });
  const stream = await restClient(api.url, issued.key).request(`/v1/jobs/${id}/events`);
  await backend.send("DELETE", `/v1/keys/${issued.id}`);
  await backend.post(`/v1/jobs/${id}/cancel`);
  expect((await stream.text()).match(/"status":"\w+"/g)).toEqual(['"status":"queued"']);
});

test("a wait for a batch ends with its cancellation, though another batch keeps its job", async () => {
  const logIds = [(await backend.upload("shared", { inspectLater: true })).id];
  const [first, second] = await Promise.all(
    ["a", "b"].map((name) => backend.post("/v1/batches", { name, logIds })),
  );
  for (const { id } of [first, second]) {
    const waiting = backend.get(`/v1/batches/${id}?wait=110`);
    expect((await backend.get(`/v1/batches/${id}?wait=0.1`)).status).toBe("queued");
    await backend.post(`/v1/batches/${id}/cancel`);
    expect((await Promise.race([waiting, sleep(20_000, {}, { ref: false })])).status).toBe("cancelled");
  }
});

test.each(["chunks", "logs"])(
  "a database with no room for %s gives 503, and /readyz says so",
  async (table) => {
    const makeRoom = await fillDisk(table);
    expect((await backend.send("POST", "/v1/logs", log)).body).toMatchObject({
      status: 503,
      code: "database-full",
    });
    if (table === "chunks") expect((await backend.send("GET", "/readyz")).body.code).toBe("database-full");
    await makeRoom();
    expect(await backend.get("/readyz")).toEqual({ status: "ok" });
    expect((await database.query(`SELECT FROM blobs WHERE "expiresAt" IS NOT NULL`)).rowCount).toBe(0);
  },
);

test("a job that passes its time limit fails with that reason", async () => {
  await startWorker({ PLUMBLINE_JOB_SECONDS: "1" });
  const { id } = await submitLongJob();
  expect(await backend.ended(id)).toMatchObject({ status: "failed", error: { code: "out-of-time" } });
});

test("a job that passes its memory limit fails alone, and a passing fault is retried", async () => {
  const worker = await startWorker({ PLUMBLINE_JOB_MEMORY_MB: "250", PLUMBLINE_DRAIN_SECONDS: "0" });
  const huge = await backend.upload(gzipSync(Buffer.alloc(260 * 2 ** 20), { level: 1 }));
  expect((await backend.get(`/v1/logs/${huge.id}?wait=100`)).inspectionError.code).toBe("out-of-memory");

  const makeRoom = await fillDisk("calibrations");
  const { jobId } = await backend.upload(log, { serial: "patient", calibrate: true });
  await eventually(async () => (await backend.get(`/v1/jobs/${jobId}`)).attempts >= 2);
  await makeRoom();
  expect((await backend.ended(jobId)).calibrationIds).toHaveLength(1);

  // What outlasts a stop's patience goes back to the queue.
  const { id } = await submitLongJob();
  await eventually(held);
  expect([await worker.stop(), await held()]).toEqual([0, 0]);
  expect((await backend.post(`/v1/jobs/${id}/cancel`)).status).toBe("cancelled");
});

test("a signal to a worker's whole group lets the job in hand finish", async () => {
  const worker = await startWorker({ PLUMBLINE_DRAIN_SECONDS: "100" });
  // A runner that is still starting would die of the signal, and its job would be left for the next worker.
  await backend.result((await backend.submit("simulation")).id);
  const { id } = await backend.submit("simulation", [], { kind: "fleet", devices: 2 });
  await eventually(async () => (await backend.get(`/v1/jobs/${id}`)).status !== "queued");
  process.kill(-worker.child.pid!, "SIGTERM");
  expect(await worker.stop()).toBe(0);
  expect(await backend.get(`/v1/jobs/${id}`)).toMatchObject({ status: "succeeded", attempts: 1 });
});

test("a database that is down gives 503, while the API itself lives and can still stop", async () => {
  await postgres.stop();
  for (const path of ["/v1/jobs", "/readyz"])
    expect((await backend.send("GET", path)).body).toMatchObject({
      status: 503,
      code: "database-unavailable",
    });
  expect(await backend.get("/healthz")).toEqual({ status: "ok" });
  expect(await api.stop()).toBe(0);
});
