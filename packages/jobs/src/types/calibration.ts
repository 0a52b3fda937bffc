import { CalibrateOptions } from "@plumbline/contracts/calibration";
import { pickOptions } from "@plumbline/contracts/options";
import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { gyroLogId, readInput } from "../inputs.ts";
import { defineJob, ONE_LOG } from "../job-type.ts";

export const calibration = defineJob({
  description:
    "Estimates a sensor's 30 errors from a log of still poses, and adds them to its device's history",
  format: "plumbline.calibration/1",
  options: Type.Object({ ...ReadOptions.properties, ...CalibrateOptions.properties, gyroLogId }),
  logs: ONE_LOG,
  async run(input, onProgress) {
    const { calibrate } = await import("@plumbline/calibration/calibrate");
    const recording = await readInput(input);
    const document = calibrate(recording, pickOptions(CalibrateOptions, input.options), onProgress);
    const { startUnixS } = recording;
    return { document, calibrations: [{ logId: input.logs[0].id, document, startUnixS }] };
  },
});
