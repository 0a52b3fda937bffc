/** The whole path of a log, over HTTP as any client would take it. Each step is shown on stderr. */
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, parse } from "node:path";
import type { Calibration } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Problem } from "@plumbline/contracts/routes/common";
import { hasEnded } from "@plumbline/contracts/routes/jobs";
import type { Job } from "@plumbline/contracts/routes/jobs";
import type { LogOptions, Upload } from "@plumbline/contracts/routes/logs";
import { readSettings } from "@plumbline/contracts/settings";
import type { LogFile } from "@plumbline/logs/recording";
import { printable } from "../output.ts";
import { exitStatusOf, stopRequested } from "./signals.ts";
import { startBackend } from "./start.ts";

type Call = <Answer>(method: string, path: string, body?: Uint8Array | string) => Promise<Answer>;

function callerOf(url: string, key: string): Call {
  return async <Answer>(method: string, path: string, body?: Uint8Array | string) => {
    const headers = { authorization: `Bearer ${key}` };
    const response = await fetch(url + path, { method, headers, body: body as BodyInit });
    console.error(`  ${method} ${path} → ${response.status}`);
    if (response.ok) return (await response.json()) as Answer;
    const { code, detail } = (await response.json()) as Problem;
    throw response.status < 500 ? new PlumblineError(code, detail) : new Error(detail);
  };
}

async function simulated(options: LogOptions): Promise<[LogFile[], LogOptions]> {
  const { sampleCalibration } = await import("@plumbline/jobs/samples");
  const [sample] = sampleCalibration(1).logs;
  const bytes = Buffer.concat([...sample.content].map((piece) => Buffer.from(piece)));
  console.error("No file given, so this is a simulated consumer IMU, turned by hand.");
  const place = options.gravity === undefined ? sample.options : {};
  return [[{ name: sample.name, bytes }], { ...place, ...options }];
}

async function calibrateOverHttp(
  call: Call,
  [log, gyroLog]: LogFile[],
  options: LogOptions,
): Promise<Calibration> {
  const serial = parse(log.name).name.replace(/^\.*$/, "demo");
  const upload = ({ name, bytes }: LogFile): Promise<Upload> =>
    call("POST", `/v1/logs?${new URLSearchParams({ serial, name }).toString()}`, bytes);
  const logIds = [(await upload(log)).id];
  const gyroLogId = gyroLog && (await upload(gyroLog)).id;

  const request = { type: "calibration", logIds, options: { ...options, gyroLogId } };
  let job = await call<Job>("POST", "/v1/jobs", JSON.stringify(request));
  while (!hasEnded(job.status)) job = await call<Job>("GET", `/v1/jobs/${job.id}?wait=60`);
  if (job.error) {
    const { code, message, ...details } = job.error;
    throw code === "internal-error" ? new Error(message) : new PlumblineError(code, message, details);
  }

  const result = await call<Calibration>("GET", `/v1/jobs/${job.id}/result`);
  // A rejected calibration is never in force, so the query by serial would not give it.
  if (result.verdict === "rejected") return result;
  const calibration = await call<Calibration>("GET", `/v1/devices/${encodeURIComponent(serial)}/calibration`);
  console.error(`The calibration in force for the serial ${printable(serial)}:\n`);
  return calibration;
}

export async function runDemo(files: LogFile[], options: LogOptions): Promise<Calibration> {
  const stopping = stopRequested();
  const dataDir = mkdtempSync(join(tmpdir(), "plumbline-demo-"));
  const apiKey = randomBytes(24).toString("hex");
  // None of the environment's settings: the demo must not touch a real store.
  const settings = readSettings({}, { dataDir, apiKey, port: 0, logLevel: "error", drainSeconds: 0 });
  console.error("Starting a throw-away backend: Postgres, the queue, the API and a worker.");
  const starting = startBackend(settings, { api: true, worker: true, durable: false });

  async function walkThrough(): Promise<Calibration> {
    const [{ url }, input] = await Promise.all([
      starting,
      files.length > 0 ? ([files, options] as const) : simulated(options),
    ]);
    return calibrateOverHttp(callerOf(url!, apiKey), input[0], input[1]);
  }
  const ending = await Promise.race([walkThrough(), stopping]).finally(async () => {
    await (await starting.catch(() => undefined))?.stop();
    rmSync(dataDir, { recursive: true, force: true });
  });
  return typeof ending === "string" ? process.exit(exitStatusOf(ending)) : ending;
}
