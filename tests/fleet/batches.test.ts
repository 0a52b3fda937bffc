import { Batch, BatchReport } from "@plumbline/contracts/routes/batches";
import { strFromU8, unzipSync } from "fflate";
import Papa from "papaparse";
import { Errors } from "typebox/schema";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startPostgres, startService, TEST_KEY } from "../support/backend.ts";
import { devicePath, unitLog } from "../support/fleet.ts";
import { restClient } from "../support/rest.ts";

// The worker starts late, so that a batch can be cancelled while it is surely queued.
const postgres = await startPostgres({ migrated: true });
const env = { DATABASE_URL: postgres.url, PLUMBLINE_MAX_QUEUED_JOBS: "30" };
const services = [await startService(["api"], env)];
afterAll(async () => {
  await Promise.all(services.map((service) => service.stop()));
  await postgres.stop();
});
const { get, post, send, upload, request } = restClient(services[0].url, TEST_KEY);

const FAULTY = "unit/7";
const SERIALS = ["=1+1", "传感器", "a/b", "A:B", "../up", "u5", "u6", FAULTY];
const ended = (id: string) => get(`/v1/batches/${id}?wait=110`);
const rowsOf = (csv: string) =>
  Papa.parse<Record<string, string>>(csv, { header: true, skipEmptyLines: true }).data;
const jobCount = async () => (await get("/v1/jobs")).items.length;

const logIds: string[] = [];
beforeAll(async () => {
  for (const [sensor, serial] of SERIALS.entries()) {
    const log = unitLog(
      sensor,
      serial === FAULTY ? (errors) => (errors.gyro.matrix[0][1] = 0.15) : undefined,
    );
    logIds.push((await upload(log, { serial })).id);
  }
  logIds.push((await upload("not a log", { serial: "broken" })).id);
});

test("a request that cannot work is refused whole", async () => {
  const refusalOf = async (body) => (await send("POST", "/v1/batches", body)).body;
  expect(await refusalOf({ logIds: [] })).toMatchObject({ code: "bad-option", option: "logIds" });
  expect(await refusalOf({ logIds: [logIds[0], logIds[0]] })).toMatchObject({ option: "logIds" });
  expect(await refusalOf({ logIds: [...logIds, "nothing"] })).toMatchObject({ code: "log-not-found" });
  expect(await refusalOf({ logIds, options: { grad: "tactical" } })).toMatchObject({ code: "bad-option" });
  for (const limits of [
    { maxGravity: 1 },
    { parameters: { gyro: { most: 1 } } },
    { parameters: { giro: { max: 1 } } },
  ])
    expect(await refusalOf({ logIds, limits })).toMatchObject({ option: "limits" });
  expect(await jobCount()).toBe(0);
});

test("a batch that would overfill the queue is refused", async () => {
  const first = await post("/v1/batches", { logIds, options: { gravity: 9.7 } });
  const second = await post("/v1/batches", { logIds, options: { gravity: 9.8 } });
  expect((await send("POST", "/v1/batches", { logIds, options: { gravity: 9.9 } })).body.code).toBe(
    "queue-full",
  );
  for (const { id } of [first, second]) await post(`/v1/batches/${id}/cancel`);
});

describe("a tray", () => {
  const wish = { name: "Tray 1", logIds, options: { latitude: 39.9, height: 1100 } };
  let id: string;

  test("is cancelled but for the jobs that another batch needs, and then retried", async () => {
    const [started, twin] = await Promise.all([post("/v1/batches", wish), post("/v1/batches", wish)]);
    id = started.id;
    expect(twin).toMatchObject({ id, status: "queued", total: 9 });
    const other = await post("/v1/batches", { ...wish, logIds: [logIds[0]] });
    expect(await post(`/v1/batches/${id}/cancel`)).toMatchObject({ status: "cancelled" });
    expect((await get("/v1/jobs?status=queued")).items).toMatchObject([{ logIds: [logIds[0]] }]);

    expect(await post(`/v1/batches/${id}/retry`)).toMatchObject({ status: "queued", finishedAt: null });
    services.push(await startService(["worker"], env));
    expect(await ended(other.id)).toMatchObject({ status: "succeeded", counts: { good: 1 } });
  });

  test("loses only its broken log, and names the faulty unit", async () => {
    const batch = await ended(id);
    expect(Errors(Batch, batch)[1]).toEqual([]);
    expect(batch).toMatchObject({
      status: "succeeded",
      progress: 1,
      outliers: [{ serial: FAULTY, parameter: "gyro.matrix.xy" }],
    });
    expect(batch.counts).toEqual({ good: 8, partial: 0, rejected: 0, failed: 1 });
    for (const serial of SERIALS)
      expect((await get(`${devicePath(serial)}/calibrations`)).items).toHaveLength(1);
    expect((await post(`/v1/batches/${id}/cancel`)).status).toBe("succeeded");
    expect((await get("/v1/batches?limit=2")).items[1]).toMatchObject({ id, counts: batch.counts });
  });

  test("sent again computes nothing, and retried computes only what failed", async () => {
    const before = await jobCount();
    expect((await post("/v1/batches", wish)).id).toBe(id);
    expect(await jobCount()).toBe(before);
    await post(`/v1/batches/${id}/retry`);
    expect((await ended(id)).counts.failed).toBe(1);
    expect(await jobCount()).toBe(before + 1);
  });

  test("is judged by limits, in JSON and in CSV", async () => {
    const limits = { parameters: { gyroCross: { min: -0.06, max: 0.06 } }, maxGravityRmsMg: 2 };
    expect((await send("PUT", `/v1/batches/${id}/limits`, limits)).body.acceptance).toEqual({
      pass: 7,
      fail: 2,
    });
    const report = await get(`/v1/batches/${id}/report`);
    expect(Errors(BatchReport, report)[1]).toEqual([]);
    expect(report.units[7].violations).toEqual([
      { parameter: "gyro.matrix.xy", limit: "max", bound: 0.06, value: expect.closeTo(0.15, 2) },
    ]);

    const rows = rowsOf(await (await request(`/v1/batches/${id}/report?format=csv`)).text());
    expect(rows.map(({ serial }) => serial)).toEqual(["'=1+1", ...SERIALS.slice(1), "broken"]);
    expect(rows[7]).toMatchObject({ acceptance: "fail", outliers: "gyro.matrix.xy" });
    expect(+rows[7]["gyro.matrix.xy [mrad]"]).toBeCloseTo(150, -1);
    expect(rows[8]).toMatchObject({ verdict: "failed", message: report.units[8].error.message });
  });

  test("downloads as a zip of each device's own file, but for a withdrawn one", async () => {
    const withdrawn = await get("/v1/devices/u6/calibration");
    await post(`/v1/devices/u6/calibrations/${withdrawn.id}/withdraw`);
    const response = await request(`/v1/batches/${id}/calibrations?format=c`);
    const files = unzipSync(new Uint8Array(await response.arrayBuffer()));
    const index = rowsOf(strFromU8(files["index.csv"]));
    expect(index.filter(({ file }) => !file).map(({ serial }) => serial)).toEqual(["u6", "broken"]);
    const names = Object.keys(files);
    expect(new Set(names.map((name) => name.toLowerCase())).size).toBe(8);
    expect(names.filter((name) => /[/\\:]|^\./.test(name))).toEqual([]);
    expect(index[1].file).toMatch(/^传感器-/);
    for (const [i, { file }] of index.entries())
      if (file)
        expect(strFromU8(files[file])).toBe(await get(`${devicePath(SERIALS[i])}/calibration?format=c`));
  });
});

test("a retry uses the option that the log lacked", async () => {
  const withoutTime = unitLog(20)
    .toString()
    .replace(/^[^,]*,/gm, "");
  const log = await upload(withoutTime);
  const { id } = await post("/v1/batches", { logIds: [log.id] });
  expect(await ended(id)).toMatchObject({ status: "failed", counts: { failed: 1 } });
  await upload(withoutTime, { rate: 50 });
  await post(`/v1/batches/${id}/retry`);
  expect(await ended(id)).toMatchObject({ status: "succeeded", counts: { good: 1, failed: 0 } });
});
