import { calibrateRig } from "@plumbline/calibration/rig/rig";
import type { RigLog } from "@plumbline/calibration/rig/rig";
import { CalibrateOptions } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Rig, RigDevice } from "@plumbline/contracts/rig";
import { PPM } from "@plumbline/geodesy/units";
import { basename, extname, join } from "node:path";
import type { Command } from "commander";
import { REJECTED_STATUS } from "../calibration-output.ts";
import { writeOutput } from "../files.ts";
import { addFlags, addJsonFlag } from "../flags.ts";
import { jsonText, printResult, progressBar, table } from "../output.ts";
import { addReading } from "../reading.ts";

export function define(command: Command): void {
  command
    .description("Calibrate several IMUs that were turned together on one platform")
    .argument("<files...>", "One log for each sensor")
    .option("--out <file>", "Also save the result as JSON")
    .option("--out-dir <folder>", "Save each sensor's calibration there, named after its log");
  const options = addFlags(command, CalibrateOptions);
  const json = addJsonFlag(command);
  const reading = addReading(command);
  command.action(async (paths: string[], flags: { out?: string; outDir?: string }) => {
    const checked = options();
    // A bad option or path stops the command; only a log's content fails alone.
    reading.options();
    reading.files(paths);
    const logs: RigLog[] = [];
    for (const file of paths) logs.push({ file, recording: await reading.load(file).catch(keepBadInput) });
    const rig = calibrateRig(logs, checked, progressBar("Calibrating"));
    if (flags.out !== undefined) writeOutput(flags.out, jsonText(rig));
    if (flags.outDir !== undefined) saveEach(rig, flags.outDir);
    printResult(rig, json(), rigText);
    if (rig.devices.some(({ error }) => error)) process.exitCode = 2;
    else if (rig.devices.some(({ calibration }) => calibration?.verdict === "rejected"))
      process.exitCode = REJECTED_STATUS;
  });
}

function keepBadInput(error: unknown): PlumblineError {
  if (error instanceof PlumblineError) return error;
  throw error;
}

function saveEach({ devices }: Rig, folder: string): void {
  const stems = devices.map(({ file }) => basename(file, extname(file)));
  devices.forEach(({ calibration }, i) => {
    const unique = stems.filter((stem) => stem === stems[i]).length === 1;
    if (calibration)
      writeOutput(
        join(folder, unique ? `${stems[i]}.json` : `${stems[i]}-${i + 1}.json`),
        jsonText(calibration),
      );
  });
}

function rowOf({ file, calibration, joint, mountDeg, clock }: RigDevice): string[] {
  if (!calibration) return [file, "failed"];
  const { gravityRmsMg, carriedAngleRmsDeg } = calibration.fit;
  const scaleSigma = Math.max(...calibration.gyro.sigma.matrix.map((row, axis) => row[axis]));
  const placed =
    mountDeg && clock
      ? [
          ...[mountDeg.roll, mountDeg.pitch, mountDeg.yaw].map((angle) => (+angle.toFixed(2)).toFixed(2)),
          clock.offset.toFixed(3),
          (clock.rate / PPM).toFixed(0),
        ]
      : [];
  return [
    file,
    `${calibration.verdict}${joint ? "" : ", alone"}`,
    gravityRmsMg.after.toFixed(2),
    carriedAngleRmsDeg.after.toFixed(2),
    (scaleSigma / PPM).toFixed(0),
    ...placed,
  ];
}

function rigText({ devices, poses, reference }: Rig): string {
  const heading = [
    "Log",
    "Verdict",
    "Gravity mg",
    "Angle °",
    "Gyro scale σ ppm",
    "Roll °",
    "Pitch °",
    "Yaw °",
    "Clock s",
    "Drift ppm",
  ];
  const about =
    reference === null
      ? ""
      : `${poses.length} shared poses. Mountings and clocks are relative to ${reference}.\n\n`;
  return about + table([heading, ...devices.map(rowOf)], 2);
}
