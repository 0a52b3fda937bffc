import { study } from "@plumbline/fusion/study";
import type { Command } from "commander";
import { addDriveInputs } from "../drive-inputs.ts";
import { writeOutput } from "../files.ts";
import { addJsonFlag } from "../flags.ts";
import { studyText } from "../fusion-text.ts";
import { jsonText, printResult, progressBar } from "../output.ts";

export function define(command: Command): void {
  command
    .description("Compare a drive's errors with and without GNSS, a calibration and the vehicle aids")
    .option("--out <file>", "Write the study as JSON");
  const json = addJsonFlag(command);
  const load = addDriveInputs(command);
  command.action(async (_, { out }: { out?: string }) => {
    const result = study(...(await load()), progressBar("Studying"));
    if (out !== undefined) writeOutput(out, jsonText(result));
    printResult(result, json(), studyText);
  });
}
