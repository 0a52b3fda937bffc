import { CalibrateOptions } from "@plumbline/contracts/calibration";
import type { Command } from "commander";
import { addCalibrationOutput } from "../calibration-output.ts";
import { addFlags } from "../flags.ts";
import { addReading } from "../reading.ts";

export function define(command: Command): void {
  command
    .description("Calibrate a log through a throw-away backend: upload, queue, worker, query by serial")
    .argument("[file]", "The log (default: a simulated sensor, turned by hand)");
  const options = addFlags(command, CalibrateOptions);
  const output = addCalibrationOutput(command);
  const reading = addReading(command, { gyroFile: true });
  command.action(async (path: string | undefined) => {
    const given = { ...reading.options(), ...options() };
    const files = path === undefined ? [] : reading.files(path);
    const { runDemo } = await import("../backend/demo.ts");
    output(await runDemo(files, given));
  });
}
