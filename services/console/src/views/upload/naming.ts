/** First guesses about dropped files, which the user can overrule before anything is sent. */
import { serialOfFile } from "@plumbline/contracts/routes/common";

export type Grouping = "recording" | "tray";

const PART_OF_A_RECORDING =
  /gnss|gps|gyro|reference|truth|location|\.(pos|ubx|nmea|gpx|obs|nav|rnx|\d\d[on])(\.gz)?$/i;
const NOT_A_LOG = /^(licen[cs]e|readme)|\.(md|pdf|png|jpe?g|ya?ml|json)$/i;

export const isHidden = (path: string): boolean => /(^|\/)(\.|__MACOSX\/|Thumbs\.db$)/.test(path);

/** A file that was picked by itself is always meant. */
export const looksLikeLog = (path: string): boolean =>
  !path.includes("/") || !NOT_A_LOG.test(path.split("/").at(-1)!);

export const guessGrouping = (fileNames: string[]): Grouping =>
  fileNames.length > 1 && !fileNames.some((name) => PART_OF_A_RECORDING.test(name)) ? "tray" : "recording";

/** The folder of several files, else the name of the first that is not a mere part. */
export function guessSerial(filePaths: string[]): string {
  const main = filePaths.find((path) => !PART_OF_A_RECORDING.test(path)) ?? filePaths.at(0) ?? "";
  const parts = main.split("/");
  return filePaths.length > 1 && parts.length > 1 ? parts[0] : serialOfFile(parts.at(-1)!);
}
