import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { Calibration, Verdict } from "../calibration.ts";
import { nullable } from "../common.ts";
import { moment, Options, Timestamp } from "./common.ts";

export const Device = Type.Object({
  serial: Type.String(),
  model: nullable(Type.String()),
  tags: Type.Array(Type.String()),
  notes: nullable(Type.String()),
  simulated: Type.Boolean(),
  verdict: nullable(Verdict),
  calibrationId: nullable(Type.String({ description: "The calibration in force" })),
  calibratedAt: nullable(Timestamp),
  createdAt: Timestamp,
});
export type Device = Static<typeof Device>;

/** A calibration, with where it came from. */
export const DeviceCalibration = Type.Object({
  id: Type.String(),
  serial: Type.String(),
  logId: nullable(Type.String()),
  jobId: nullable(Type.String()),
  options: Options,
  softwareVersion: Type.String(),
  recordedAt: Timestamp,
  createdAt: Timestamp,
  ...Calibration.properties,
});
export type DeviceCalibration = Static<typeof DeviceCalibration>;

export const InForceQuery = Type.Partial(Type.Object({ at: moment("The time to ask about (default: now)") }));
