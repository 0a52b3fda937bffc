/** From a job's row to a runner's task, and from the runner's output to what is stored. */
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { JobType } from "@plumbline/jobs/job-type";
import { isJobType, JOB_TYPES } from "@plumbline/jobs/table";
import type { JobTypeName } from "@plumbline/jobs/table";
import type { Attempt } from "@plumbline/store/attempts";
import { parseOptions } from "@plumbline/store/database";
import { logsOf } from "@plumbline/store/jobs";
import type { LogWithContent } from "@plumbline/store/logs";
import type { Findings, Outcome } from "@plumbline/store/outcomes";
import type { Store } from "@plumbline/store/store";
import type { Task, TaskLog, TaskOutput } from "./runner/protocol.ts";

export interface LoadedTask {
  task: Task;
  /** By id. */
  logs: Map<string, LogWithContent>;
  /** Whose calibration it uses. */
  calibrationSerial?: string;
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

  const rows = await store.logs.withContent(logsOf({ logIds: job.logIds, options }));
  const logOf = (id: string): TaskLog => {
    const { serial, name, content, options } = rows.get(id) ?? gone("log", id);
    return { id, serial, name, content, options: parseOptions(options) };
  };

  const task: Task = { type: job.type, options, logs: job.logIds.map(logOf), parts: [] };
  if (gyroLogId) task.gyroLog = logOf(gyroLogId);
  if (referenceLogId) task.referenceLog = logOf(referenceLogId);
  task.inspects = !job.internal && job.logIds.length === 1 && rows.get(job.logIds[0])!.uninspected;
  let calibrationSerial;
  if (calibrationId) {
    const { document, serial } =
      (await store.calibrations.find(calibrationId)) ?? gone("calibration", calibrationId);
    task.calibration = JSON.parse(document) as CalibrationInput;
    calibrationSerial = serial;
  }
  if (jobId && type.sourceArtifact)
    task.source = (await store.jobs.artifact(jobId, type.sourceArtifact)) ?? gone("job", jobId);
  if (jobId && type.extraArtifact)
    task.extra = (await store.jobs.artifact(jobId, type.extraArtifact)) ?? undefined;
  if (type.split) task.parts = await documentsOfParts(store, job.id);
  return { task, logs: rows, calibrationSerial };
}

/** A log that claims to begin after its own upload has a wrong clock, and would outrank later ones. */
function dateOf({ createdAt }: LogWithContent, startUnixS: number | null | undefined): Date | undefined {
  const plausible = startUnixS != null && startUnixS > 0 && 1000 * startUnixS <= +createdAt;
  return plausible ? new Date(1000 * startUnixS) : undefined;
}

/** Only a device's own drive speaks against its calibration. */
function mismatchOf({ task, calibrationSerial: serial }: LoadedTask, message?: string): Outcome["mismatch"] {
  if (message === undefined || serial === undefined || !task.logs.some((log) => log.serial === serial))
    return undefined;
  return { serial, calibrationId: task.options.calibrationId as string, message };
}

export function outcomeOf(job: Attempt, loaded: LoadedTask, output: TaskOutput): Outcome {
  const { task, logs } = loaded;
  const calibrations = output.calibrations.flatMap(({ logId, document, startUnixS }) => {
    const { serial, options } = task.logs.find(({ id }) => id === logId)!;
    const log = logs.get(logId)!;
    const typed = new Date(options.recordedAt ?? NaN);
    const recordedAt = +typed <= Date.now() ? typed : (dateOf(log, startUnixS) ?? log.createdAt);
    // A calibration job that was given an earlier one has joined the two already.
    const isDrive =
      document.brief.evidence?.join() === "drive" && (task.type === "fusion" || !task.calibration);
    return serial === null
      ? []
      : { serial, document, recordedAt, logId, jobId: job.id, options: task.options, isDrive };
  });
  const first = logs.get(job.logIds[0]);
  const findingsOf = (type: JobTypeName, { document, startUnixS }: TaskOutput): Findings => ({
    format: JOB_TYPES[type].format,
    document,
    recordedAt: first && dateOf(first, startUnixS),
  });
  return {
    ...findingsOf(task.type, output),
    artifacts: output.artifacts,
    calibrations,
    logs: output.logs.map((log) => ({ ...log, simulated: true })),
    inspection: output.inspection && {
      jobId: first!.inspectionJobId!,
      ...findingsOf("inspection", output.inspection),
    },
    mismatch: mismatchOf(loaded, output.mismatch),
  };
}
