/** What a worker and its runners say to each other. Files travel as blob ids, so the messages stay small. */
import type { JobError } from "@plumbline/contracts/routes/jobs";
import type { InputLog, JobInput, JobOutput, MadeLog } from "@plumbline/jobs/job-type";
import type { JobTypeName } from "@plumbline/jobs/table";
import type { StagedBlob, StoredBlob } from "@plumbline/store/blobs";
import type { StoredCalibration, StoredDocument } from "@plumbline/store/documents";

export interface RunnerSetup {
  databaseUrl: string;
  memoryMb: number;
  seconds: number;
  /** Added to the process's nice value. */
  niceness: number;
}

export const SETUP_VARIABLE = "PLUMBLINE_RUNNER_SETUP";

export type TaskLog = Omit<InputLog, "bytes"> & { content: StoredBlob };

export interface Task extends Pick<JobInput<Record<string, unknown>>, "options" | "calibration" | "parts"> {
  type: JobTypeName;
  logs: TaskLog[];
  gyroLog?: TaskLog;
  referenceLog?: TaskLog;
  source?: StoredBlob;
  /** Also inspects its one log, which it has to read anyway. */
  inspects?: boolean;
  extra?: StoredBlob;
}

export interface TaskOutput extends Pick<JobOutput, "startUnixS" | "mismatch"> {
  document: StoredDocument;
  calibrations: { logId: string; document: StoredCalibration; startUnixS: number | null }[];
  artifacts: Record<string, StagedBlob>;
  logs: (Omit<MadeLog, "content"> & { content: StagedBlob })[];
  inspection?: TaskOutput;
}

export type Ending =
  | { kind: "done"; output: TaskOutput }
  /** The same input would end in the same way. `stack` marks a fault of ours. */
  | { kind: "failed"; error: JobError; stack?: string }
  /** A passing fault. The reason follows the word "because". */
  | { kind: "interrupted"; reason: string };

export type Report = Ending | { kind: "progress"; share: number };

/** The status with which a runner exits, to say that it has passed its memory limit. */
export const OUT_OF_MEMORY_STATUS = 77;
