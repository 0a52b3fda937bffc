import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { readRecording } from "@plumbline/logs/read";
import { realData } from "./needs.ts";

export const readDrive = (paths: string[], options = {}) =>
  readRecording(
    paths.map((path) => ({ name: basename(path), bytes: readFileSync(realData("drives", path)) })),
    options,
  );

/** One of the real drives, with its reference and the windows that it is scored on. */
export async function realDrive(name: string) {
  return {
    recording: await readDrive([`${name}/imu.csv`, `${name}/gnss.csv`]),
    reference: await readDrive([`${name}/reference.csv`]),
    outages:
      name === "walk" ? [] : JSON.parse(readFileSync(realData("drives", name, "outages.json"), "utf8")),
  };
}
