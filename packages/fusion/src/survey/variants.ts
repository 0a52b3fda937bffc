/** The ways in which a logger may have got the IMU's signs and units wrong, which only the track can show. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { DEG, norm, scale, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import type { Bins } from "./bins.ts";
import { typicalReading } from "./gaps.ts";

const GRAVITY_TOLERANCE = 1.7;

/** What the logged samples are to be multiplied by. */
export interface Variant {
  accel: number;
  gyro: Vec3;
}

export const AS_LOGGED: Variant = { accel: 1, gyro: [1, 1, 1] };

/** Up to a turn of the sensor, these are all the signs that the six axes can have. Then another unit or range. */
export const FAULTY: readonly Variant[] = [
  ...[1, -1]
    .flatMap((accel) =>
      [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => ({
        accel,
        gyro: [1, 2, 4].map((bit) => (bits & bit ? -1 : 1)) as Vec3,
      })),
    )
    .slice(1),
  ...[DEG, 1 / DEG, 1 / 8, 1 / 4, 1 / 2, 2, 4, 8].map((by): Variant => ({ accel: 1, gyro: [by, by, by] })),
];

/**
 * The factors for all six channels. Half a turn of the sensor fits as well, and is taken where it leaves one faulty
 * axis, so that an upright sensor stays so. Which axis of a left-handed sensor is mirrored cannot be told: y is usual.
 */
export function factorsOf({ accel, gyro }: Variant): { accel: Vec3; gyro: Vec3 } {
  const negated = gyro.filter((factor) => factor < 0).length;
  const turn: Vec3 = accel > 0 || negated < 2 ? [1, 1, 1] : negated === 2 ? gyro : [-1, 1, -1];
  return { accel: scale(turn, accel), gyro: gyro.map((factor, axis) => factor * turn[axis]) as Vec3 };
}

export function checkGravity({ force }: Bins): void {
  const share = norm(typicalReading(force.map(Math.abs))) / STANDARD_GRAVITY;
  if (share < 1 / GRAVITY_TOLERANCE || share > GRAVITY_TOLERANCE)
    throw new PlumblineError(
      "wrong-accel-unit",
      `The accelerometer typically reads ${share.toPrecision(2)} g, but should feel gravity. Give its right unit with --accel-unit, and log it with gravity left in.`,
      { option: "accelUnit" },
    );
}

/** Says what was put right. A unit that the user or the file gave is not overruled, but refused. */
export function correctionsOf(variant: Variant, { fileUnit, unitOrigin }: Triad): Warning[] {
  const { accel, gyro } = factorsOf(variant);
  const factor = Math.abs(gyro[0]);
  if (factor !== 1) {
    const finding = `The gyro reads ${(1 / factor).toPrecision(3)} times the track's turn rate`;
    const [option, flag] =
      fileUnit === "counts" ? ["gyroScale", "--gyro-scale"] : ["gyroUnit", "--gyro-unit"];
    if (unitOrigin === "option" || unitOrigin === "file")
      throw new PlumblineError(
        "wrong-gyro-unit",
        `${finding}, so its unit is wrong. Give the right ${flag}.`,
        { option },
      );
    const message = `${finding} in the unit first assumed, so its readings were multiplied by ${factor.toPrecision(4)}. Give ${flag} to be sure.`;
    return [{ code: "gyro-unit-corrected", message }];
  }
  const negated = Object.entries({ accelerometer: accel, gyro }).flatMap(([name, factors]) => {
    const axes = [..."xyz"].filter((_, axis) => factors[axis] < 0);
    return axes.length === 0 ? [] : `the ${name}${axes.length < 3 ? `'s ${axes.join(", ")}` : ""}`;
  });
  if (negated.length === 0) return [];
  const message = `The motion matches the fixes only with ${negated.join(" and ")} negated, so that was done. The logger has another sign for gravity, or a mirrored axis, or the fixes' longitude has lost its sign; mountDeg is for the axes so corrected.`;
  return [{ code: "axes-corrected", message }];
}
