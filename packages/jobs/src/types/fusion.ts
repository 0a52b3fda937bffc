import type { Calibration } from "@plumbline/contracts/calibration";
import * as Type from "typebox/type";
import { DRIVE, DRIVE_LOGS, DriveOptions, IMU_TRACK, readDrive } from "../drive-inputs.ts";
import { ownerOf } from "../inputs.ts";
import { defineJob } from "../job-type.ts";

export default defineJob({
  description: "Fuses a drive's IMU and GNSS logs into a trajectory",
  format: "plumbline.fusion/1",
  options: Type.Object({
    ...DriveOptions.properties,
    calibrate: Type.Optional(
      Type.Boolean({ description: "Also add what the drive shows of its sensor to the device's history" }),
    ),
  }),
  logs: DRIVE_LOGS,
  calibration: "optional",
  async run(input, onProgress) {
    const { fuse } = await import("@plumbline/fusion/fuse");
    const { packDrive } = await import("@plumbline/fusion/drive");
    const { imuTrackOf } = await import("@plumbline/fusion/output/imu-track");
    const [recording, ...rest] = await readDrive(input);
    const fusion = fuse(recording, ...rest, onProgress);
    const { summary, drive } = fusion;
    const document = { ...summary, calibrationId: input.options.calibrationId };
    const { startUnixS } = recording;
    // A filter ends up to a σ elsewhere by where it starts. From other drives, their order and withdrawal would
    // show in this one, and from nothing its σ is too small. So it starts from this drive's own first estimate.
    function share(): Calibration {
      const given = input.calibration;
      if (given && given.evidence?.join() !== "drive") return fusion.calibration();
      const first = (given ? fuse(recording, rest[0]) : fusion).calibration();
      return first.verdict === "rejected"
        ? first
        : fuse(recording, rest[0], { calibration: first }).calibration();
    }
    return {
      document,
      calibrations: input.options.calibrate
        ? [{ logId: ownerOf(input.logs).id, document: share(), startUnixS }]
        : undefined,
      mismatch: summary.warnings.find(({ code }) => code === "calibration-mismatch")?.message,
      artifacts: { [DRIVE]: [packDrive(drive)], [IMU_TRACK]: [packDrive(imuTrackOf(fusion, recording))] },
    };
  },
});
