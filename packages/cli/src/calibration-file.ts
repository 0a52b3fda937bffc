import { parseCalibration } from "@plumbline/calibration/parse";
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { readLogFile } from "./files.ts";

export function readCalibrationFile(path: string): CalibrationInput {
  const { bytes } = readLogFile(path);
  // PowerShell's `>` writes UTF-16, and Notepad a byte-order mark, which the decoder drops.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch (error) {
    throw new PlumblineError(
      "bad-calibration",
      `${path} is not JSON (${(error as Error).message}). Give the file that \`calibrate --out\` writes.`,
      { file: path },
    );
  }
  return parseCalibration(document);
}
