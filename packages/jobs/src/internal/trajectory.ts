/** Downloads that are made from what a fusion job stored. */
import { DriveViewQuery, TrajectoryQuery } from "@plumbline/contracts/trajectory";
import type { ImuTrack } from "@plumbline/fusion/output/imu-track";
import * as Type from "typebox/type";
import { DRIVE, IMU_TRACK } from "../drive-inputs.ts";
import { defineJob, DOWNLOAD_FORMAT, downloadOf, NO_LOGS } from "../job-type.ts";

const ofDrive = { format: DOWNLOAD_FORMAT, logs: NO_LOGS, sourceArtifact: DRIVE };

export const trajectory = defineJob({
  ...ofDrive,
  description: "Writes a trajectory in a format, for a time range, at a rate",
  options: Type.Object({ jobId: Type.String(), ...TrajectoryQuery.properties }),
  // The events, if any.
  logs: { min: 0, max: 1 },
  readsEachAlone: true,
  extraArtifact: IMU_TRACK,
  async run({ source, extra, logs: [events], options }) {
    const { unpackDrive } = await import("@plumbline/fusion/drive");
    const { toolsFor, writeWith } = await import("@plumbline/fusion/output/write");
    const at = events && (await (await import("@plumbline/logs/events")).readEvents(events));
    const drive = { ...unpackDrive(source!), imu: extra && unpackDrive<ImuTrack>(extra) };
    return downloadOf(writeWith(await toolsFor(options), drive, options, { at }));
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
