import { parseCalibration } from "@plumbline/calibration/parse";
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { readJsonFile } from "./files.ts";

export const readCalibrationFile = (path: string): CalibrationInput =>
  parseCalibration(readJsonFile(path, "bad-calibration", "Give the file that `calibrate --out` writes."));
