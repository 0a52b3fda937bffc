import { extname } from "node:path";
import type { TrajectoryFormat } from "@plumbline/contracts/trajectory";
import { fuse } from "@plumbline/fusion/fuse";
import { TRAJECTORY_MEDIA_TYPES, writeTrajectory } from "@plumbline/fusion/write";
import type { Command } from "commander";
import { addDriveInputs } from "../drive-inputs.ts";
import { writeOutput } from "../files.ts";
import { addJsonFlag } from "../flags.ts";
import { fusionText } from "../fusion-text.ts";
import { printResult, progressBar } from "../output.ts";

export function define(command: Command): void {
  command
    .description("Fuse a drive's IMU and GNSS logs into a trajectory")
    .option("--out <file>", "Write the trajectory: CSV, or by its name .geojson, .gpx, .kml or .json");
  const json = addJsonFlag(command);
  const load = addDriveInputs(command);
  command.action(async (_, { out }: { out?: string }) => {
    const { summary, drive } = fuse(...(await load()), progressBar("Fusing"));
    if (out !== undefined) writeOutput(out, writeTrajectory(drive, { format: formatOf(out) }));
    printResult(summary, json(), (result) => fusionText(result, out));
  });
}

function formatOf(path: string): TrajectoryFormat {
  const name = extname(path).slice(1).toLowerCase();
  return Object.hasOwn(TRAJECTORY_MEDIA_TYPES, name) ? (name as TrajectoryFormat) : "csv";
}
