/** Faults of an IMU's units and signs, which only gravity and the track can show. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { DEG, norm, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import type { Bins } from "./bins.ts";
import type { Agreement } from "./correlation.ts";
import { typicalReading } from "./gaps.ts";

const GRAVITY_TOLERANCE = 1.7;
const CLEAR_CORRELATION = 0.8;
/** Fewer episodes correlate by chance, since neighbours overlap. */
const FEWEST_EPISODES = 12;
/** Within this factor, a gyro merely has a scale error. */
const GYRO_TOLERANCE = 1.45;

/** The signs of the accelerometer and the gyro that would put a log right, and what that says of it. */
export const SIGN_FAULTS = [
  {
    accel: -1,
    gyro: 1,
    cause: "The accelerometer reads −g on the axis that points up. Negate its three columns",
  },
  { accel: 1, gyro: -1, cause: "The gyro counts turns the wrong way round. Negate its three columns" },
  {
    accel: -1,
    gyro: -1,
    cause: "The IMU's axes are left-handed. Swap two axes with --columns, or negate one",
  },
];

export function checkGravity({ force }: Bins): void {
  const share = norm(typicalReading(force.map(Math.abs))) / STANDARD_GRAVITY;
  if (share < 1 / GRAVITY_TOLERANCE || share > GRAVITY_TOLERANCE)
    throw new PlumblineError(
      "wrong-accel-unit",
      `The accelerometer typically reads ${share.toPrecision(2)} g, but should feel gravity. Give its right unit with --accel-unit, and log it with gravity left in.`,
      { option: "accelUnit" },
    );
}

const nearOne = (ratio: number): boolean => Math.abs(Math.log(ratio)) < Math.log(GYRO_TOLERANCE);

const turnsAlike = ({ steered, turn }: Agreement): boolean =>
  steered >= FEWEST_EPISODES && turn > CLEAR_CORRELATION;

/** Whether the log turns against the track, or agrees with it much better in a mirror. */
export const hasWrongSigns = (agreement: Agreement): boolean =>
  (turnsAlike(agreement) && agreement.turnRatio < 0) ||
  (agreement.count >= FEWEST_EPISODES && agreement.mirrored > Math.max(0.5, agreement.accel + 0.15));

/** How many times the track's turn rate the gyro reads, where that is clearly not once. */
export function gyroExcess(agreement: Agreement): number | undefined {
  // Noise in the track shrinks the ratio.
  const ratio = agreement.turnRatio / Math.sqrt(agreement.turn);
  return !turnsAlike(agreement) || nearOne(ratio) ? undefined : ratio;
}

/** The factor that undoes an excess: that of another unit or range, if one is near. */
export function gyroFactor(excess: number, { fileUnit }: Triad): { factor: number; usual: boolean } {
  const factors = fileUnit === "counts" ? [2 ** -Math.round(Math.log2(excess))] : [DEG, 1 / DEG];
  const usual = factors.find((factor) => nearOne(factor * excess));
  return { factor: usual ?? 1 / excess, usual: usual !== undefined };
}

/** A unit that the reader only guessed may be put right. One that the user or the file gave may not. */
export function gyroCorrection(excess: number, gyro: Triad): Warning {
  const { factor, usual } = gyroFactor(excess, gyro);
  const finding = `The gyro reads ${excess.toPrecision(3)} times the track's turn rate`;
  const [option, flag] =
    gyro.fileUnit === "counts" ? ["gyroScale", "--gyro-scale"] : ["gyroUnit", "--gyro-unit"];
  if (!usual || gyro.unitOrigin === "option" || gyro.unitOrigin === "file")
    throw new PlumblineError("wrong-gyro-unit", `${finding}, so its unit is wrong. Give the right ${flag}.`, {
      option,
    });
  const message = `${finding} in the unit first assumed, so its readings were multiplied by ${factor.toPrecision(4)}. Give ${flag} to be sure.`;
  return { code: "gyro-unit-corrected", message };
}
