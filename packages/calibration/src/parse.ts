import { CalibrationInput } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { determinant, identity, matAdd, matFromRows } from "@plumbline/geodesy";
import { Errors } from "typebox/schema";

const bad = (reason: string): PlumblineError =>
  new PlumblineError("bad-calibration", `This is not a usable calibration: ${reason}`);

/** Checks a calibration that was stored, edited or written by hand. */
export function parseCalibration(document: unknown): CalibrationInput {
  const [valid, errors] = Errors(CalibrationInput, document);
  if (!valid) {
    const place = errors[0].instancePath.slice(1).replaceAll("/", ".") || "the document";
    throw bad(
      `${place} ${errors[0].message}. It needs "format": "plumbline.calibration/1", and a "bias" and a 3 × 3 "matrix" under both "accel" and "gyro".`,
    );
  }
  const calibration = document as CalibrationInput;
  const { accel, gyro, counts } = calibration;
  if (accel.matrix.some((row, i) => row.slice(0, i).some((value) => value !== 0)))
    throw bad(
      "accel.matrix must be upper triangular, because it defines the calibrated frame. Set the entries below its diagonal to 0.",
    );
  for (const [name, { matrix }] of Object.entries({ accel, gyro }))
    if (!(Math.abs(determinant(matAdd(identity(), matFromRows(matrix)))) > 1e-12))
      throw bad(
        `I + ${name}.matrix has no inverse. The matrix holds the errors alone, so a perfect sensor's is all zeros.`,
      );
  if (counts && !(counts.accel.scale > 0 && counts.gyro.scale > 0))
    throw bad("the scales in counts must be above zero.");
  return calibration;
}
