import { CalibrateOptions } from "@plumbline/contracts/calibration";
import { pickOptions } from "@plumbline/contracts/options";
import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { calibrationId, filesOf, gyroLogId, keepReading, ownerOf } from "../inputs.ts";
import { defineJob } from "../job-type.ts";

export default defineJob({
  description:
    "Estimates one sensor's errors from its logs of poses, sweeps and tumbles, and adds them to its device's history",
  format: "plumbline.calibration/1",
  options: Type.Object({
    ...ReadOptions.properties,
    ...CalibrateOptions.properties,
    calibrationId: Type.Optional({
      ...calibrationId,
      description: "An earlier calibration to update (default: none)",
    }),
    gyroLogId,
  }),
  logs: { min: 1, max: 100 },
  async run({ logs, gyroLog, options, calibration }, onProgress) {
    const { calibrateRecordings } = await import("@plumbline/intake/calibrate");
    const { readRecordings } = await import("@plumbline/intake/recordings");
    const files = filesOf({ logs, gyroLog });
    const reading = pickOptions(ReadOptions, options);
    const recordings = await readRecordings(files, reading);
    keepReading(files, reading, recordings);
    const document = calibrateRecordings(
      recordings,
      { ...pickOptions(CalibrateOptions, options), calibration },
      onProgress,
    );
    const dates = recordings.flatMap(({ startUnixS }) => startUnixS ?? []);
    const startUnixS = dates.length > 0 ? Math.max(...dates) : null;
    return { document, calibrations: [{ logId: ownerOf(logs).id, document, startUnixS }] };
  },
});
