import { ApplyOptions } from "@plumbline/contracts/calibration";
import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { calibrationId, gyroLogId, readInput } from "../inputs.ts";
import { defineJob, DOWNLOAD_FORMAT, downloadOf, ONE_LOG } from "../job-type.ts";

export const corrected = defineJob({
  description: "Writes a log's IMU table with a calibration's errors removed",
  format: DOWNLOAD_FORMAT,
  options: Type.Object({ ...ReadOptions.properties, ...ApplyOptions.properties, calibrationId, gyroLogId }),
  logs: ONE_LOG,
  calibration: "required",
  async run(input) {
    const { correctedTable, correctedTriads } = await import("@plumbline/calibration/corrected");
    return downloadOf(
      correctedTable(correctedTriads(await readInput(input), input.calibration!, input.options)),
    );
  },
});
