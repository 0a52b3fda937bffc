/** The options by which a job names what the command line takes as files, and the reading of those logs. */
import { nullable } from "@plumbline/contracts/common";
import { pickOptions } from "@plumbline/contracts/options";
import { ReadOptions } from "@plumbline/contracts/reading";
import type { Recording } from "@plumbline/logs/recording";
import * as Type from "typebox/type";
import type { InputLog, JobInput } from "./job-type.ts";

export const gyroLogId = Type.Optional(Type.String({ description: "A second log, which holds the gyro" }));

export const calibrationId = Type.Optional({
  ...nullable(Type.String()),
  description: "The calibration to use, or null for none (default: the one in force for the log's serial)",
} as const);

/** A strict reading that succeeded is also the lenient one, so an inspection that follows a job reads nothing. */
const strictReadings = new WeakMap<object, { options: string; recording: Recording }>();

export function keepReading(files: object[], options: ReadOptions, recordings: Recording[]): void {
  if (files.length === 1 && recordings.length === 1)
    strictReadings.set(files[0], { options: JSON.stringify(options), recording: recordings[0] });
}

export const filesOf = ({ logs, gyroLog }: Pick<JobInput<object>, "logs" | "gyroLog">): InputLog[] =>
  gyroLog ? [...logs, { ...gyroLog, role: "gyro" }] : logs;

/** The log whose device gets a calibration that was made from all of these. */
export const ownerOf = (logs: InputLog[]): InputLog =>
  logs.findLast(({ serial }) => serial !== null) ?? logs[0];

/** All of a job's logs, as the parts of one recording. */
export async function readInput(
  input: Pick<JobInput<object>, "logs" | "gyroLog" | "options">,
  { lenient = false } = {},
): Promise<Recording> {
  const { readRecording } = await import("@plumbline/logs/read");
  const files = filesOf(input);
  const reading = pickOptions(ReadOptions, input.options);
  const earlier = files.length === 1 && lenient ? strictReadings.get(files[0]) : undefined;
  if (earlier?.options === JSON.stringify(reading)) return earlier.recording;
  const recording = await readRecording(files, reading, { lenient });
  if (!lenient) keepReading(files, reading, [recording]);
  return recording;
}

/** One log as a recording of its own, by the options stored with it unless `given` says otherwise. */
export const readAlone = (log: InputLog, given: object, manner = { lenient: false }): Promise<Recording> =>
  readInput({ logs: [log], options: { ...log.options, ...given } }, manner);
