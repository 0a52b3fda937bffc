// A program that uses the installed package. It must pass strict tsc without Node's types, and then run.
import * as plumbline from "plumbline";
import type { Calibration, Recording } from "plumbline";
import { PlumblineClient, ProblemError } from "plumbline/client";

const { recording: simulated } = plumbline.simulateCalibration({ routine: "by-hand", seed: 2 });
const calibration: Calibration = plumbline.calibrate(simulated, { latitude: 39.9, height: 1100 });
const table = new Blob([
  ...plumbline.writeImuTable(plumbline.applyCalibration(simulated, calibration).imu),
] as BlobPart[]);
const bytes = new Uint8Array(await table.arrayBuffer());
const corrected: Recording = await plumbline.readRecording([{ name: "corrected.csv", bytes }]);

export async function wrongUses(client: PlumblineClient): Promise<void> {
  // @ts-expect-error There is no such grade.
  plumbline.calibrate(corrected, { grade: "best" });
  // @ts-expect-error A bias is numbers.
  calibration.accel.bias[0].trim();
  // @ts-expect-error A job has no such status.
  (await client.getJob("id")).status = "done";
}

export async function verdictFrom(server: string, key: string): Promise<string | undefined> {
  const client = new PlumblineClient({ server, key });
  const { jobId } = await client.uploadLog(table, { serial: "installed", calibrate: true });
  await client.getJob(jobId!, { wait: 250 });
  return (await client.getCalibration("installed")).verdict;
}

export const findings = {
  verdict: calibration.verdict,
  rate: plumbline.inspect(corrected).imu?.rate,
  oneErrorClass: ProblemError.prototype instanceof plumbline.PlumblineError,
};
