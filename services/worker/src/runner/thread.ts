/** Reads a job's files from the database, computes, and writes the files that it made. */
import { parentPort, workerData } from "node:worker_threads";
import type { OnProgress } from "@plumbline/contracts/common";
import type { FileContent, InputLog, JobInput, JobOutput, JobType } from "@plumbline/jobs/job-type";
import { JOB_TYPES } from "@plumbline/jobs/table";
import { Blobs } from "@plumbline/store/blobs";
import type { StagedBlob } from "@plumbline/store/blobs";
import { storedCalibration, storedDocument } from "@plumbline/store/documents";
import type { StoredCalibration } from "@plumbline/store/documents";
import { openPool } from "@plumbline/store/pool";
import { endingOf, outOfMemory } from "../endings.ts";
import type { Ending, Report, RunnerSetup, Task, TaskLog, TaskOutput } from "./protocol.ts";

/** Each report wakes two other threads, so a short job sends none. */
const PROGRESS_EVERY_MS = 100;

const setup = workerData as RunnerSetup;
const blobs = new Blobs(openPool(setup.databaseUrl, 1));
const report = (message: Report): void => parentPort!.postMessage(message);

async function readFiles({
  logs,
  gyroLog,
  referenceLog,
  source,
  extra,
  ...rest
}: Task): Promise<JobInput<Task["options"]>> {
  const read = async ({ content, ...log }: TaskLog): Promise<InputLog> => ({
    ...log,
    bytes: await blobs.readWhole(content),
  });
  const input: JobInput<Task["options"]> = { ...rest, logs: [] };
  for (const log of logs) input.logs.push(await read(log));
  if (gyroLog) input.gyroLog = await read(gyroLog);
  if (referenceLog) input.referenceLog = await read(referenceLog);
  if (source) input.source = await blobs.readWhole(source);
  if (extra) input.extra = await blobs.readWhole(extra);
  return input;
}

async function writeFiles({
  document,
  artifacts = {},
  logs = [],
  calibrations = [],
  ...rest
}: JobOutput): Promise<TaskOutput> {
  // They must outlast the job, since they are adopted only with its result.
  const stage = (content: FileContent): Promise<StagedBlob> => blobs.stage(content, setup.seconds);
  const stored = storedDocument(document);
  const entries = calibrations.map((entry) => ({
    ...entry,
    document: entry.document === document ? (stored as StoredCalibration) : storedCalibration(entry.document),
  }));
  const output: TaskOutput = { ...rest, document: stored, calibrations: entries, artifacts: {}, logs: [] };
  for (const [name, content] of Object.entries(artifacts)) output.artifacts[name] = await stage(content);
  for (const log of logs) output.logs.push({ ...log, content: await stage(log.content) });
  return output;
}

function progressReporter(): OnProgress {
  let reportedMs = performance.now();
  return (share) => {
    if (!(share > 0) || performance.now() - reportedMs < PROGRESS_EVERY_MS) return;
    reportedMs = performance.now();
    report({ kind: "progress", share: Math.min(1, share) });
  };
}

/** If this fails, the inspection's own job will say why. */
const inspectAlong = (log: InputLog): Promise<TaskOutput | undefined> =>
  JOB_TYPES.inspection
    .run({ logs: [log], options: log.options, parts: [] }, () => {})
    .then(writeFiles, () => undefined);

async function perform(task: Task): Promise<Ending> {
  try {
    const type: JobType = JOB_TYPES[task.type];
    const input = await readFiles(task);
    const output = await writeFiles(await type.run(input, progressReporter()));
    if (task.inspects) output.inspection = await inspectAlong(input.logs[0]);
    return { kind: "done", output };
  } catch (error) {
    const refused = error instanceof RangeError && /allocation failed/.test(error.message);
    return refused ? outOfMemory(setup.memoryMb) : endingOf(error);
  }
}

parentPort!.on("message", (task: Task) => void perform(task).then(report));
