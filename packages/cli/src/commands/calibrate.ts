import { calibrate } from "@plumbline/calibration/calibrate";
import { CalibrateOptions } from "@plumbline/contracts/calibration";
import type { Command } from "commander";
import { addCalibrationOutput } from "../calibration-output.ts";
import { addFlags } from "../flags.ts";
import { addReading } from "../reading.ts";

export function define(command: Command): void {
  command
    .description("Estimate an IMU's 30 errors from a log in which it was turned through still poses")
    .argument("<file>", "The log");
  const options = addFlags(command, CalibrateOptions);
  const output = addCalibrationOutput(command);
  const reading = addReading(command, { gyroFile: true });
  command.action(async (path: string) => {
    const checked = options();
    output(calibrate(await reading.load(path), checked));
  });
}
