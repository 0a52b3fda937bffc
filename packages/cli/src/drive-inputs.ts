import { FuseOptions } from "@plumbline/contracts/fusion";
import type { FusionInputs } from "@plumbline/fusion/fuse";
import { readRecording } from "@plumbline/logs/read";
import type { Recording } from "@plumbline/logs/recording";
import type { Command } from "commander";
import { readLogFile } from "./files.ts";
import { addFlags } from "./flags.ts";
import { addReading } from "./reading.ts";

type DriveArguments = [recording: Recording, options: FuseOptions, inputs: FusionInputs];

/** Adds what `fuse` and `study` both take, and returns the function that reads it all. */
export function addDriveInputs(command: Command): () => Promise<DriveArguments> {
  command
    .argument("<file...>", "The IMU and GNSS logs of one drive")
    .option("--calibration <file>", "The sensor's calibration")
    .option("--reference <file>", "A trajectory to score against, on the GNSS clock");
  const fuseOptions = addFlags(command, FuseOptions);
  const reading = addReading(command);
  return async () => {
    const options = fuseOptions();
    const paths = command.opts<{ calibration?: string; reference?: string }>();
    const inputs: FusionInputs = {};
    if (paths.calibration !== undefined) {
      inputs.calibration = (await import("./calibration-file.ts")).readCalibrationFile(paths.calibration);
      inputs.calibrationName = paths.calibration;
    }
    if (paths.reference !== undefined)
      inputs.reference = await readRecording([readLogFile(paths.reference)], {}, { lenient: true });
    return [await reading.load(command.args), options, inputs];
  };
}
