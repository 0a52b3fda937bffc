import { DriftOptions } from "@plumbline/contracts/noise";
import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { calibrationId, gyroLogId, readInput } from "../inputs.ts";
import { defineJob, ONE_LOG } from "../job-type.ts";

export default defineJob({
  description: "Navigates freely on a still log, to show in metres what a calibration gains",
  format: "plumbline.drift/1",
  options: Type.Object({ ...ReadOptions.properties, ...DriftOptions.properties, calibrationId, gyroLogId }),
  logs: ONE_LOG,
  calibration: "required",
  async run(input, onProgress) {
    const { drift } = await import("@plumbline/noise/drift");
    return { document: drift(await readInput(input), input.calibration!, input.options, onProgress) };
  },
});
