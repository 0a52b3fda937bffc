import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { ApplyOptions, CalibrateOptions } from "../calibration.ts";
import { nullable } from "../common.ts";
import { Inspection } from "../inspection.ts";
import { parsePastMoment } from "../moment.ts";
import { ReadOptions } from "../reading.ts";
import { moment, PageQuery, Serial, Timestamp } from "./common.ts";
import { JobError, JobStatus } from "./jobs.ts";

/** Stored with a log, as the defaults of its jobs. */
export const LogOptions = Type.Partial(
  Type.Object({
    ...ReadOptions.properties,
    ...CalibrateOptions.properties,
    recordedAt: moment("When the log was recorded (default: its own date, else the upload's time)"),
  }),
);
export type LogOptions = Static<typeof LogOptions>;

/** With its date in the one form that is stored. `name` is what a refusal calls that option. */
export function settledOptions(options: LogOptions, name = "recordedAt"): LogOptions {
  const { recordedAt } = options;
  return recordedAt === undefined
    ? options
    : { ...options, recordedAt: parsePastMoment(recordedAt, name).toISOString() };
}

export const UploadQuery = Type.Partial(
  Type.Object({
    serial: Serial,
    name: Type.String({ maxLength: 1024, description: "The file's name" }),
    calibrate: Type.Boolean({ description: "Calibrate its device as well: with `fuse`, from the drive" }),
    fuse: Type.Boolean({
      description: "Fuse it as well. It must hold a whole drive, such as a zip of its files",
    }),
    inspectLater: Type.Boolean({
      description:
        "Leave the inspection to the calibration that will follow, which saves reading the log twice",
    }),
    ...LogOptions.properties,
  }),
);
export type UploadQuery = Static<typeof UploadQuery>;

const stored = {
  id: Type.String(),
  serial: nullable(Type.String()),
  name: Type.String(),
  bytes: Type.Integer(),
  sha256: Type.String(),
};

export const Upload = Type.Object({
  ...stored,
  jobId: Type.Optional(Type.String({ description: "The job that calibrates" })),
  fusionJobId: Type.Optional(Type.String()),
});
export type Upload = Static<typeof Upload>;

export const Log = Type.Object({
  ...stored,
  options: LogOptions,
  simulated: Type.Boolean(),
  recordedAt: Timestamp,
  createdAt: Timestamp,
  inspectionStatus: JobStatus,
  inspection: nullable(Inspection),
  inspectionError: nullable(JobError),
});
export type Log = Static<typeof Log>;

export const LogFilter = Type.Partial(
  Type.Object({ serial: Serial, sha256: Type.String(), ...PageQuery.properties }),
);
export type LogFilter = Static<typeof LogFilter>;

export const CorrectedQuery = Type.Partial(
  Type.Object({
    calibrationId: Type.String({ description: "Default: the calibration in force for the log's serial" }),
    gyroLogId: Type.String({ description: "A second log, which holds the gyro" }),
    ...ApplyOptions.properties,
    ...ReadOptions.properties,
  }),
);
export type CorrectedQuery = Static<typeof CorrectedQuery>;
