import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { DEG } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import type { Agreement } from "./correlation.ts";

const CLEAR_CORRELATION = 0.8;
/** Within this factor, a gyro merely has a scale error. */
const TOLERANCE = 1.45;

/** Checks the gyro against the track's turns. A unit that the reader only guessed is put right, by `factor`. */
export function checkGyroScale(
  { turn, turnRatio }: Agreement,
  gyro: Triad,
): { factor: number; warning: Warning } | undefined {
  if (turn < CLEAR_CORRELATION) return undefined;
  if (turnRatio < 0)
    throw new PlumblineError(
      "axes-mismatch",
      "The gyro turns against the track. Either the axes are left-handed, or the accelerometer reads −g on the axis that points up. Correct the signs or the order of the columns.",
    );
  // Noise in the track shrinks the ratio.
  const ratio = turnRatio / Math.sqrt(turn);
  const near = (factor: number): boolean => Math.abs(Math.log(ratio * factor)) < Math.log(TOLERANCE);
  if (near(1)) return undefined;
  const finding = `The gyro reads ${ratio.toPrecision(3)} times the track's turn rate`;
  const counts = gyro.fileUnit === "counts";
  const guessed = gyro.unitOrigin === "assumed" || gyro.unitOrigin === "inferred";
  const factor = counts ? 2 ** -Math.round(Math.log2(ratio)) : [DEG, 1 / DEG].find(near);
  const [option, flag] = counts ? ["gyroScale", "--gyro-scale"] : ["gyroUnit", "--gyro-unit"];
  if (!guessed || !factor)
    throw new PlumblineError("wrong-gyro-unit", `${finding}, so its unit is wrong. Give the right ${flag}.`, {
      option,
    });
  const message = `${finding} in the unit first assumed, so its readings were multiplied by ${factor.toPrecision(4)}. Give ${flag} to be sure.`;
  return { factor, warning: { code: "gyro-unit-corrected", message } };
}
