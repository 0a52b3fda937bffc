/** From an upload to the query by serial, on the real Postgres and queue. */
import { flattenParameters, flattenSigmas } from "@plumbline/contracts/parameters";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import { afterAll, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { calibrationLog, imuCsv } from "../support/logs.ts";

const backend = await startBackend();
afterAll(backend.stop);

const serial = "tray 7/センサー";
const device = `/v1/devices/${encodeURIComponent(serial)}`;
const place = { latitude: 39.9, height: 1100 };
const { recording, truth } = simulateCalibration({ routine: "by-hand", seed: 5 });
const csv = imuCsv(recording);
let first: { id: string; jobId: string };

async function calibrated(content: Uint8Array | string, query: object) {
  const upload = await backend.upload(content, { ...query, calibrate: true });
  return { ...upload, job: await backend.ended(upload.jobId) };
}

test("an upload is inspected, calibrated and served by its serial, also after a restart", async () => {
  first = await backend.upload(csv, { serial, name: "imu.csv", calibrate: true, ...place });
  expect(await backend.get(`/v1/logs/${first.id}`)).toMatchObject({
    inspectionStatus: "succeeded",
    inspection: { imu: { samples: recording.imu!.samples } },
  });
  const result = await backend.result(first.jobId);
  await backend.restart();

  const served = await backend.get(`${device}/calibration`);
  expect(served).toMatchObject({ ...result, verdict: "good", serial, logId: first.id, options: place });
  const [values, sigmas, actual] = [
    flattenParameters(served),
    flattenSigmas(served),
    flattenParameters(truth),
  ];
  expect(Math.max(...values.map((value, i) => Math.abs(value - actual[i]) / sigmas[i]))).toBeLessThan(4.5);
  expect(await backend.get(device)).toMatchObject({ verdict: "good", calibrationId: served.id });
  expect((await backend.get(`/v1/jobs/${first.jobId}`)).calibrationIds).toEqual([served.id]);
});

test("the same upload again computes nothing, but other options do", async () => {
  expect(await backend.upload(csv, { serial, calibrate: true, ...place })).toMatchObject(first);
  const again = await calibrated(csv, { serial, gravity: 9.79 });
  expect([again.id, again.job.options]).toEqual([first.id, { gravity: 9.79 }]);
  const { items } = await backend.get(`${device}/calibrations`);
  expect(items.map(({ jobId }) => jobId)).toEqual([again.jobId, first.jobId]);
  expect((await backend.get(`${device}/calibration`)).gravity).toBe(9.79);
});

test("history is ordered by recording, and only a good calibration replaces a good one", async () => {
  const add = async (content: Uint8Array, recordedAt: string) => {
    const { id, jobId } = await calibrated(content, { serial: "history", recordedAt });
    return { id, verdict: (await backend.result(jobId)).verdict };
  };
  const inForce = async (query = "") =>
    (await backend.send("GET", `/v1/devices/history/calibration${query}`)).body;
  const steps = Array.from({ length: 8 }, () => ({ hold: 3, axis: "x", angleDeg: 45 }));
  const mirrored = simulateCalibration({ routine: "by-hand" }).recording;
  mirrored.imu!.gyro!.xyz.forEach((rate, i, rates) => (rates[i] = i % 3 === 0 ? -rate : rate));

  expect((await add(imuCsv(mirrored), "2024-06-01")).verdict).toBe("rejected");
  expect((await inForce()).code).toBe("no-calibration");
  const partial = await add(
    calibrationLog({ routine: undefined, motion: { steps, repeat: 2 } }),
    "2024-05-01",
  );
  expect([partial.verdict, (await inForce()).logId]).toEqual(["partial", partial.id]);
  const march = await add(calibrationLog({ seed: 2 }), "2024-03-01");
  const january = await add(calibrationLog({ seed: 3 }), "2024-01-01");
  expect((await inForce()).logId).toBe(march.id);
  expect((await inForce("?at=2024-02-01")).logId).toBe(january.id);
  expect((await inForce("?at=2023-01-01")).code).toBe("no-calibration");
});

test.each([
  ["an empty file", "", "empty-file"],
  ["a binary file", Buffer.alloc(5000, "\0\x01\xff", "latin1"), "unknown-format"],
  ["one pose", calibrationLog({ routine: "still", hold: 20 }), "too-few-poses"],
  ["no time column", csv.toString().replace(/^[^,]*,/gm, ""), "no-time"],
])("%s fails its job once, and stays stored", async (_what, content, code) => {
  const { id, job } = await calibrated(content, { name: "bad.csv" });
  expect(job).toMatchObject({ status: "failed", attempts: 1, error: { code } });
  expect((await backend.send("GET", `/v1/jobs/${job.id}/result`)).body.code).toBe("job-failed");
  expect((await backend.get(`/v1/logs/${id}`)).bytes).toBe(content.length);
});

test("deleting a log keeps the results made from it", async () => {
  await backend.send("DELETE", `/v1/logs/${first.id}`);
  expect(await backend.get(`${device}/calibration`)).toMatchObject({ logId: first.id });
  expect(await backend.result(first.jobId)).toMatchObject({ verdict: "good" });
});
