/** What a job that succeeded leaves in the store, all in one transaction. */
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import { adoptBlob } from "./blobs.ts";
import type { StagedBlob } from "./blobs.ts";
import { addCalibration } from "./calibrations.ts";
import type { NewCalibration } from "./calibrations.ts";
import type { StoredDocument } from "./documents.ts";
import type { Job } from "./generated/client.ts";
import { holdDevices, refreshDevice } from "./history.ts";
import { saveLog } from "./logs.ts";
import type { NewLog } from "./logs.ts";
import type { QueueEntry } from "./queue.ts";
import type { Sql } from "./sql.ts";

export interface Findings {
  format: string;
  document: StoredDocument;
  /** The date that an inspection found in its log. */
  recordedAt?: Date;
}

export interface Outcome extends Findings {
  artifacts: Record<string, StagedBlob>;
  calibrations: NewCalibration[];
  /** Logs that the job made. Their ids are added to the document, as `logIds`. */
  logs: NewLog[];
  /** Its log's, done along the way. */
  inspection?: Findings & { jobId: string };
  /** The drive contradicts this calibration of its own device. */
  mismatch?: { serial: string; calibrationId: string; message: string };
}

/** Ends the job and stores its result, if it is still in this state. */
async function storeResult(
  transaction: Sql,
  { id, attempts, status }: Pick<Job, "id" | "attempts" | "status">,
  { format, document, recordedAt }: Findings,
): Promise<boolean> {
  const { text, brief, fusionVerdict = null } = document;
  const count = await transaction.$executeRaw`
    WITH ended AS (UPDATE jobs SET status = 'succeeded', progress = 1, "leaseUntil" = NULL, "retryAt" = NULL,
        "startedAt" = coalesce("startedAt", now()), "finishedAt" = now()
      WHERE id = ${id} AND attempts = ${attempts} AND status = ${status}::"JobStatus" RETURNING id)
    INSERT INTO results ("jobId", format, "softwareVersion", document, verdict, brief, "fusionVerdict")
    SELECT id, ${format}, ${SOFTWARE_VERSION}, ${text}, ${brief?.verdict ?? null}::"Verdict",
      ${brief ? JSON.stringify(brief) : null}, ${fusionVerdict} FROM ended`;
  if (count === 1 && recordedAt)
    await transaction.$executeRaw`UPDATE logs SET "recordedAt" = ${recordedAt} WHERE "inspectionJobId" = ${id}`;
  return count === 1;
}

/** Gives the jobs that follow from it, or undefined if the job is no longer this attempt's. */
export async function storeOutcome(
  transaction: Sql,
  attempt: Job,
  outcome: Outcome,
): Promise<QueueEntry[] | undefined> {
  const { id: jobId } = attempt;
  const { artifacts, calibrations, logs, inspection, mismatch } = outcome;
  const serials = [
    ...new Set([...calibrations, ...(mismatch ? [mismatch] : [])].map(({ serial }) => serial)),
  ];
  await holdDevices(transaction, [...serials, ...logs.flatMap(({ serial }) => serial ?? [])]);
  if (!(await storeResult(transaction, attempt, outcome))) return undefined;
  if (inspection)
    await storeResult(transaction, { id: inspection.jobId, attempts: 0, status: "queued" }, inspection);
  for (const [name, blob] of Object.entries(artifacts)) await adoptBlob(transaction, blob, { jobId, name });
  for (const calibration of calibrations) await addCalibration(transaction, calibration);
  if (mismatch)
    await transaction.$executeRaw`
      UPDATE job_devices SET contradicted = ${mismatch.calibrationId}, contradiction = ${mismatch.message}
      WHERE serial = ${mismatch.serial} AND "jobId" = ${jobId}`;
  for (const serial of serials) await refreshDevice(transaction, serial);
  if (logs.length === 0) return [];

  const saved = [];
  for (const log of logs) saved.push(await saveLog(transaction, log));
  const document = JSON.stringify({
    ...JSON.parse(outcome.document.text),
    logIds: saved.map(({ log }) => log.id),
  });
  await transaction.$executeRaw`UPDATE results SET document = ${document} WHERE "jobId" = ${jobId}`;
  return saved.flatMap(({ jobs }) => jobs);
}
