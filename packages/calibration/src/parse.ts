import { CalibrationInput } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { flattenParameters, PARAMETERS } from "@plumbline/contracts/parameters";
import type { Thermal } from "@plumbline/contracts/thermal";
import { determinant, identity, matAdd, matFromRows } from "@plumbline/geodesy";
import { Errors } from "typebox/schema";

/** Larger numbers would overflow the corrected samples. */
const LARGEST = 1e12;
const NEEDS: Partial<Record<string, string>> = {
  thermal: '"referenceC", "rangeC" and "terms" there, or null',
  mag: 'a "bias" and a 3 × 3 "matrix" there, or null',
  covariance: "30 rows of 30 numbers there, or no covariance",
};

const bad = (reason: string): PlumblineError =>
  new PlumblineError("bad-calibration", `This is not a usable calibration: ${reason}`);

/** Checks a calibration that was stored, edited or written by hand. */
export function parseCalibration(document: unknown): CalibrationInput {
  const [valid, errors] = Errors(CalibrationInput, document);
  if (!valid) {
    const place = errors[0].instancePath.slice(1).replaceAll("/", ".") || "the document";
    const needs =
      NEEDS[place.split(".")[0]] ??
      '"format": "plumbline.calibration/1", and a "bias" and a 3 × 3 "matrix" under both "accel" and "gyro"';
    throw bad(`${place} ${errors[0].message}. It needs ${needs}.`);
  }
  const calibration = document as CalibrationInput;
  const { accel, gyro, counts, thermal, mag, covariance } = calibration;
  if (accel.matrix.some((row, i) => row.slice(0, i).some((value) => value !== 0)))
    throw bad(
      "accel.matrix must be upper triangular, because it defines the calibrated frame. Set the entries below its diagonal to 0.",
    );
  const curve = thermal
    ? [thermal.referenceC, ...thermal.rangeC, ...thermal.terms.flatMap(({ value }) => value)]
    : [];
  const iron = mag ? [...mag.bias, ...mag.matrix.flat()] : [];
  if (![...flattenParameters(calibration), ...curve, ...iron].every((value) => Math.abs(value) < LARGEST))
    throw bad(
      `it holds a number beyond ${LARGEST.toExponential()}, which no sensor has. Give the file as calibrate wrote it.`,
    );
  for (const [name, { matrix }] of Object.entries({ accel, gyro, ...(mag && { mag }) }))
    if (!(Math.abs(determinant(matAdd(identity(), matFromRows(matrix)))) > 1e-12))
      throw bad(
        `I + ${name}.matrix has no inverse. The matrix holds the errors alone, so a perfect sensor's is all zeros.`,
      );
  if (counts && !(counts.accel.scale > 0 && counts.gyro.scale > 0))
    throw bad("the scales in counts must be above zero.");
  if (covariance?.some((row, i) => row[i] < 0)) throw bad("the diagonal of covariance must not be negative.");
  if (thermal) checkThermal(thermal);
  return calibration;
}

function checkThermal({ rangeC, terms, covariance }: Thermal): void {
  if (rangeC[0] > rangeC[1]) throw bad("thermal.rangeC must name the lower temperature first.");
  const values = 3 * terms.length;
  const columns = PARAMETERS.length + values;
  if (covariance && (covariance.length !== values || covariance.some((row) => row.length !== columns)))
    throw bad(
      `thermal.covariance must have ${values} rows of ${columns} to suit its terms. Or leave it out.`,
    );
}
