/** Downloads that are made from what a fusion job stored. */
import { DriveViewQuery, TrajectoryQuery } from "@plumbline/contracts/trajectory";
import * as Type from "typebox/type";
import { DRIVE } from "../drive-inputs.ts";
import { defineJob, DOWNLOAD_FORMAT, downloadOf, NO_LOGS } from "../job-type.ts";

const ofDrive = { format: DOWNLOAD_FORMAT, logs: NO_LOGS, sourceArtifact: DRIVE };

export const trajectory = defineJob({
  ...ofDrive,
  description: "Writes a trajectory in a format, for a time range, at a rate",
  options: Type.Object({ jobId: Type.String(), ...TrajectoryQuery.properties }),
  async run({ source, options }) {
    const { unpackDrive } = await import("@plumbline/fusion/drive");
    const { writeTrajectory } = await import("@plumbline/fusion/write");
    return downloadOf(writeTrajectory(unpackDrive(source!), options));
  },
});

export const driveView = defineJob({
  ...ofDrive,
  description: "Thins a drive's series for plotting",
  options: Type.Object({ jobId: Type.String(), ...DriveViewQuery.properties }),
  async run({ source, options }) {
    const { unpackDrive } = await import("@plumbline/fusion/drive");
    const { viewDrive } = await import("@plumbline/fusion/view");
    return downloadOf([JSON.stringify(viewDrive(unpackDrive(source!), options))]);
  },
});
