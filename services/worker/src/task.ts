/** From a job's row to a runner's task, and from the runner's output to what is stored. */
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { JobType } from "@plumbline/jobs/job-type";
import { isJobType, JOB_TYPES } from "@plumbline/jobs/table";
import type { Attempt, Outcome } from "@plumbline/store/attempts";
import { parseOptions } from "@plumbline/store/database";
import type { Store } from "@plumbline/store/store";
import type { Task, TaskLog, TaskOutput } from "./runner/protocol.ts";

export interface LoadedTask {
  task: Task;
  /** When each log was uploaded, by id. */
  uploadedAt: Map<string, Date>;
}

type Ids = Partial<Record<"gyroLogId" | "referenceLogId" | "calibrationId" | "jobId", string | null>>;

function gone(what: string, id: string): never {
  throw new PlumblineError(`${what}-deleted`, `The ${what} ${id} was deleted before this job could run.`);
}

async function documentsOfParts(store: Store, id: string): Promise<unknown[]> {
  return (await store.attempts.parts(id)).map(({ result, error }) => {
    if (result) return JSON.parse(result.document) as unknown;
    const { code, message } = JSON.parse(error ?? "{}") as Partial<Record<string, string>>;
    throw new PlumblineError(code ?? "part-lost", message ?? "A part of this job was lost. Start it again.");
  });
}

export async function loadTask(store: Store, job: Attempt): Promise<LoadedTask> {
  if (!isJobType(job.type))
    throw new PlumblineError(
      "unknown-job-type",
      `This worker has no job type "${job.type}". Upgrade the workers.`,
    );
  const type: JobType = JOB_TYPES[job.type];
  const options = parseOptions(job.options);
  const { gyroLogId, referenceLogId, calibrationId, jobId } = options as Ids;

  const rows = await store.logs.withContent(
    [...job.logIds, gyroLogId, referenceLogId].filter((id) => id != null),
  );
  const logOf = (id: string): TaskLog => {
    const { serial, name, content, options } = rows.get(id) ?? gone("log", id);
    return { id, serial, name, content, options: parseOptions(options) };
  };

  const task: Task = { type: job.type, options, logs: job.logIds.map(logOf), parts: [] };
  if (gyroLogId) task.gyroLog = logOf(gyroLogId);
  if (referenceLogId) task.referenceLog = logOf(referenceLogId);
  if (calibrationId) {
    const { document } = (await store.calibrations.find(calibrationId)) ?? gone("calibration", calibrationId);
    task.calibration = JSON.parse(document) as CalibrationInput;
  }
  if (jobId && type.sourceArtifact)
    task.source = (await store.jobs.artifact(jobId, type.sourceArtifact)) ?? gone("job", jobId);
  if (type.split) task.parts = await documentsOfParts(store, job.id);
  return { task, uploadedAt: new Map([...rows].map(([id, log]) => [id, log.createdAt])) };
}

/** A log that claims to come from the future has a wrong clock, and would stay in force for years. */
function dateOf(startUnixS: number | null | undefined): Date | undefined {
  const dayMs = 86_400_000;
  const plausible = startUnixS != null && startUnixS > 0 && 1000 * startUnixS < Date.now() + dayMs;
  return plausible ? new Date(1000 * startUnixS) : undefined;
}

export function outcomeOf(job: Attempt, { task, uploadedAt }: LoadedTask, output: TaskOutput): Outcome {
  const calibrations = (output.calibrations ?? []).flatMap(({ logId, document, startUnixS }) => {
    const { serial, options } = task.logs.find(({ id }) => id === logId)!;
    const recordedAt = options.recordedAt
      ? new Date(options.recordedAt)
      : (dateOf(startUnixS) ?? uploadedAt.get(logId)!);
    return serial === null
      ? []
      : { serial, document, recordedAt, logId, jobId: job.id, options: task.options };
  });
  return {
    format: JOB_TYPES[task.type].format,
    document: output.document,
    artifacts: output.artifacts,
    calibrations,
    logs: output.logs.map((log) => ({ ...log, simulated: true })),
    recordedAt: dateOf(output.startUnixS),
  };
}
