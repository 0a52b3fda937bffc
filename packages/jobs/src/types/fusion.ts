import { DRIVE, DRIVE_LOGS, DriveOptions, readDrive } from "../drive-inputs.ts";
import { defineJob } from "../job-type.ts";

export const fusion = defineJob({
  description: "Fuses a drive's IMU and GNSS logs into a trajectory",
  format: "plumbline.fusion/1",
  options: DriveOptions,
  logs: DRIVE_LOGS,
  calibration: "optional",
  async run(input, onProgress) {
    const { fuse } = await import("@plumbline/fusion/fuse");
    const { packDrive } = await import("@plumbline/fusion/drive");
    const { summary, drive } = fuse(...(await readDrive(input)), onProgress);
    const document = { ...summary, calibrationId: input.options.calibrationId };
    return { document, artifacts: { [DRIVE]: [packDrive(drive)] } };
  },
});
