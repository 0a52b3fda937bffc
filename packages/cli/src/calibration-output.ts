import type { Calibration } from "@plumbline/contracts/calibration";
import type { Command } from "commander";
import { calibrationText } from "./calibration-text.ts";
import { writeOutput } from "./files.ts";
import { addJsonFlag } from "./flags.ts";
import { jsonText, printResult } from "./output.ts";

export const REJECTED_STATUS = 3;

/** Adds `--out` and `--json`, and returns the function that saves and prints a calibration and sets the exit status. */
export function addCalibrationOutput(command: Command): (calibration: Calibration) => void {
  command.option("--out <file>", "Also save the calibration as JSON");
  const json = addJsonFlag(command);
  return (calibration) => {
    const path = command.getOptionValue("out") as string | undefined;
    if (path !== undefined) writeOutput(path, jsonText(calibration));
    printResult(calibration, json(), calibrationText);
    if (calibration.verdict === "rejected") process.exitCode = REJECTED_STATUS;
  };
}
