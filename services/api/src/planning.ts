/** From a request for a job to its row. All that can be refused at once is refused here. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { checkOptions, pickOptions } from "@plumbline/contracts/options";
import { ReadOptions } from "@plumbline/contracts/reading";
import type { JobType } from "@plumbline/jobs/job-type";
import { JOB_TYPES } from "@plumbline/jobs/table";
import type { JobTypeName } from "@plumbline/jobs/table";
import { parseOptions } from "@plumbline/store/database";
import type { JobRow, NewJob } from "@plumbline/store/jobs";
import type { LogWithContent } from "@plumbline/store/logs";
import type { Store } from "@plumbline/store/store";
import type { Context } from "./context.ts";
import { found, HttpError } from "./problems.ts";

export interface JobWish {
  type: JobTypeName;
  logIds?: string[];
  options?: object;
  requestId: string;
}

export function checkLogCount(subject: string, { min, max }: JobType["logs"], logIds: string[]): void {
  const refuse = (message: string): never => {
    throw new PlumblineError("bad-option", message, { option: "logIds" });
  };
  const wanted = min === max ? `${min}` : `${min} to ${max}`;
  if (logIds.length < min || logIds.length > max)
    refuse(`${subject} takes ${wanted} "logIds", but has ${logIds.length}.`);
  if (new Set(logIds).size < logIds.length) refuse(`"logIds" names a log twice. Name each once.`);
}

export async function findLogs(store: Store, ids: string[]): Promise<LogWithContent[]> {
  const logs = await store.logs.withContent(ids);
  return ids.map((id) => found(logs.get(id), "log", id));
}

/** The options stored with the logs. Where they disagree, the first log wins. */
function defaultsOf(type: JobType, logs: LogWithContent[]): object {
  const stored = logs.toReversed().flatMap((log) => Object.entries(parseOptions(log.options)));
  const shared = stored.filter(([key]) => !(type.readsEachAlone && key in ReadOptions.properties));
  return pickOptions(type.options, Object.fromEntries(shared));
}

/** The id of the calibration to use, or null for none. */
async function chooseCalibration(
  store: Store,
  logs: LogWithContent[],
  given: string | null | undefined,
): Promise<string | null> {
  if (given === null) return null;
  if (given !== undefined) return found(await store.calibrations.find(given), "calibration", given).id;
  const inForce = new Map<string, string>();
  for (const serial of new Set(logs.flatMap((log) => log.serial ?? []))) {
    const id = (await store.acceptances.standing(serial))?.id;
    if (id) inForce.set(serial, id);
  }
  if (inForce.size > 1)
    throw new PlumblineError(
      "calibration-ambiguous",
      `These logs belong to several calibrated devices (${[...inForce.keys()].join(", ")}). Give "calibrationId", or null for none.`,
      { option: "calibrationId" },
    );
  return [...inForce.values()].at(0) ?? null;
}

/** Fills in the logs' defaults and the calibration, so that the row alone says what was computed. */
export async function planJob(store: Store, wish: JobWish): Promise<NewJob> {
  const { type: name, logIds = [], requestId } = wish;
  const type: JobType = JOB_TYPES[name];
  checkLogCount(`A job of the type ${name}`, type.logs, logIds);
  const given = checkOptions(type.options, wish.options ?? {}) as Record<string, string | undefined>;
  const logs = await findLogs(store, logIds);
  const gyroLogs = await findLogs(store, given.gyroLogId === undefined ? [] : [given.gyroLogId]);
  if (given.referenceLogId !== undefined) await findLogs(store, [given.referenceLogId]);

  const options: Record<string, unknown> = { ...defaultsOf(type, [...logs, ...gyroLogs]), ...given };
  if (type.calibration || given.calibrationId)
    options.calibrationId = await chooseCalibration(store, logs, given.calibrationId);
  if (type.calibration === "required" && options.calibrationId === null)
    throw new PlumblineError(
      "no-calibration",
      `No calibration is in force for this log's serial. Calibrate the device first, or give "calibrationId".`,
      { option: "calibrationId" },
    );
  return { type: name, lane: "main", logIds, options, requestId };
}

/** Gives the function that refuses before `count` more jobs would pass the limit. */
export async function roomChecker({ store, settings }: Context): Promise<(count: number) => void> {
  const queued = await store.workload.countQueued();
  return (count) => {
    if (queued + count > settings.maxQueuedJobs)
      throw new HttpError(
        429,
        "queue-full",
        `The limit of ${settings.maxQueuedJobs} queued jobs is reached. Wait for some to finish, add workers, or raise PLUMBLINE_MAX_QUEUED_JOBS.`,
      );
  };
}

export async function checkRoomInQueue(context: Context, count = 1): Promise<void> {
  (await roomChecker(context))(count);
}

export async function submitJob(context: Context, wish: JobWish): Promise<JobRow> {
  const { store } = context;
  const job = await planJob(store, wish);
  await checkRoomInQueue(context);
  const type: JobType = JOB_TYPES[wish.type];
  const parts = await type.split?.(job.options as Record<string, unknown>);
  if (!parts) return store.jobs.create(job);
  return store.jobs.createSplit(
    job,
    parts.map((part) => ({ ...job, ...part, lane: "bulk", internal: true })),
  );
}
