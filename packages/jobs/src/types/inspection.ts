import { ReadOptions } from "@plumbline/contracts/reading";
import { pickOptions } from "@plumbline/contracts/options";
import { LogOptions } from "@plumbline/contracts/routes/logs";
import { defineJob, ONE_LOG } from "../job-type.ts";

export const inspection = defineJob({
  description: "Says what a log holds, and what had to be assumed to read it",
  format: "plumbline.inspection/1",
  options: LogOptions,
  logs: ONE_LOG,
  async run({ logs, options }) {
    const { readRecording } = await import("@plumbline/logs/read");
    const { inspect } = await import("@plumbline/logs/inspect");
    const recording = await readRecording(logs, pickOptions(ReadOptions, options), { lenient: true });
    return { document: inspect(recording), startUnixS: options.recordedAt ? null : recording.startUnixS };
  },
});
