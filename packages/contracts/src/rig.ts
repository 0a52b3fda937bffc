import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { Calibration } from "./calibration.ts";
import { Interval, matrix, nullable, Warning } from "./common.ts";

const RigDevice = Type.Object({
  file: Type.String(),
  calibration: nullable(Calibration),
  error: Type.Optional({ ...Warning, description: "Why there is no calibration" }),
  joint: Type.Boolean({ description: "False for a log that was calibrated alone" }),
  mountDeg: nullable(
    Type.Object(
      { roll: Type.Number(), pitch: Type.Number(), yaw: Type.Number() },
      { description: "The sensor's attitude in the platform's axes" },
    ),
  ),
  platformFromSensor: nullable(matrix("The same as a rotation matrix")),
  clock: nullable(
    Type.Object(
      { offset: Type.Number(), rate: Type.Number() },
      { description: "The sensor stamps the platform's time t as about offset + (1 + rate) t" },
    ),
  ),
});
export type RigDevice = Static<typeof RigDevice>;

export const Rig = Type.Object({
  format: Type.Literal("plumbline.rig/1"),
  reference: nullable(Type.String({ description: "The file whose axes and clock are the platform's" })),
  poses: Type.Array(Interval, { description: "The still intervals that the sensors share" }),
  devices: Type.Array(RigDevice, { description: "In the order of the files" }),
  warnings: Type.Array(Warning),
});
export type Rig = Static<typeof Rig>;
