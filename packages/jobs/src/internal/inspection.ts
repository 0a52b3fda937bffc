import { LogOptions } from "@plumbline/contracts/routes/logs";
import { readInput } from "../inputs.ts";
import { defineJob, ONE_LOG } from "../job-type.ts";

export const inspection = defineJob({
  description: "Says what a log holds, and what had to be assumed to read it",
  format: "plumbline.inspection/1",
  options: LogOptions,
  logs: ONE_LOG,
  async run(input) {
    const { inspect } = await import("@plumbline/logs/inspect");
    const recording = await readInput(input, { lenient: true });
    return {
      document: inspect(recording),
      startUnixS: input.options.recordedAt ? null : recording.startUnixS,
    };
  },
});
