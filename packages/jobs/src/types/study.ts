import { DRIVE_LOGS, DriveOptions, readDrive } from "../drive-inputs.ts";
import { defineJob } from "../job-type.ts";

export default defineJob({
  description:
    "Fuses a drive with and without GNSS, the calibration and the vehicle aids, to show what each is worth",
  format: "plumbline.study/1",
  options: DriveOptions,
  logs: DRIVE_LOGS,
  calibration: "optional",
  async run(input, onProgress) {
    const { study } = await import("@plumbline/fusion/study");
    const rows = study(...(await readDrive(input)), onProgress);
    return { document: { ...rows, calibrationId: input.options.calibrationId } };
  },
});
