/** What a job type is. Its module is loaded by the API too, so `run` imports the numerical code itself. */
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import type { OnProgress } from "@plumbline/contracts/common";
import type { LogOptions } from "@plumbline/contracts/routes/logs";
import type { LogFile } from "@plumbline/logs/recording";
import type { Static, TObject } from "typebox/type";

export interface InputLog extends LogFile {
  id: string;
  serial: string | null;
  /** Those stored with this log alone. */
  options: LogOptions;
}

export interface JobInput<Options> {
  /** The request's, over those stored with its logs. */
  options: Options;
  logs: InputLog[];
  /** These three are there if the options name their ids. */
  gyroLog?: InputLog;
  referenceLog?: InputLog;
  calibration?: CalibrationInput;
  /** The `sourceArtifact` of the job that `options.jobId` names. */
  source?: Uint8Array;
  /** Its `extraArtifact`, if it has one. */
  extra?: Uint8Array;
  /** The documents of the parts that `split` asked for, in order. */
  parts: unknown[];
}

/** Stored as it is produced, so that it need never be in memory whole. */
export type FileContent = Iterable<string | Uint8Array>;

export interface MadeLog {
  serial: string | null;
  name: string;
  options: LogOptions;
  content: FileContent;
}

export interface JobOutput {
  /** What the command line prints with --json. */
  document: object;
  artifacts?: Record<string, FileContent>;
  /** Each joins the history of its log's device. */
  calibrations?: { logId: string; document: CalibrationInput; startUnixS: number | null }[];
  /** The warning that its logs contradict the calibration that it was given. */
  mismatch?: string;
  /** Simulated logs, to be stored like uploads. */
  logs?: MadeLog[];
  /** From an inspection: when its log began. */
  startUnixS?: number | null;
}

export interface JobType<Schema extends TObject = TObject> {
  description: string;
  /** Stored with each result. Raise its version when an old reader would misread the document. */
  format: string;
  options: Schema;
  /** How many logs it takes. */
  logs: { min: number; max: number };
  /** Its logs are separate recordings, so the reading options stored with one are no defaults for another. */
  readsEachAlone?: boolean;
  /** Whether it uses a calibration: `options.calibrationId`, by default the one in force for its logs. */
  calibration?: "required" | "optional";
  sourceArtifact?: string;
  extraArtifact?: string;
  /** Spreads the work over all workers, as jobs of an internal type. `run` then merges their documents. */
  split?(options: Static<Schema>): Promise<{ type: string; options: object }[]>;
  /** Does no I/O. It runs in a thread that is ended at a cancellation or a limit. */
  run(input: JobInput<Static<Schema>>, onProgress: OnProgress): Promise<JobOutput>;
}

/** Ties the type of `run`'s options to the schema. */
export const defineJob = <Schema extends TObject>(type: JobType<Schema>): JobType<Schema> => type;

export const NO_LOGS = { min: 0, max: 0 };
export const ONE_LOG = { min: 1, max: 1 };

/** The name of the artifact of a job that makes a download. */
export const DOWNLOAD = "download";
export const DOWNLOAD_FORMAT = "plumbline.download/1";

export const downloadOf = (content: FileContent): JobOutput => ({
  document: {},
  artifacts: { [DOWNLOAD]: content },
});
