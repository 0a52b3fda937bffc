/** A first fit of the compass to the attitudes of a solution without it: its axes, its hard iron, and the heading. */
import { AXES_MATRICES } from "@plumbline/geodesy/axes";
import {
  add,
  addScaled,
  DEG,
  determinant,
  diagonal,
  dot,
  identity,
  inverse,
  matAdd,
  matMul,
  matScale,
  matTransposeVec,
  matVec,
  norm,
  rotationFromEuler,
  scale,
  subtract,
  transpose,
  wrapAngle,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";

/** In units of the Earth's field: of a compass that was calibrated, and of one that was not. */
const HARD_IRON_SIGMAS = [0.07, 2];
/** How far the field at the sensor may be from the model's, and its size. */
const FIELD_SIGMA = 0.08;
const SIZE_SIGMA = { known: 0.12, unknown: 1 };
const LEAST_NOISE = 0.015;
/** A compass's errors last, so no fit has more independent readings than this. */
const INDEPENDENT = 15;
/** The log-odds against each set of axes other than the IMU's. */
const AXES_DOUBT = 7;
const HEADINGS = 36;

export interface CompassFit {
  bodyFromCompass: Mat3;
  /** In the readings' unit. */
  size: number;
  hardIron: Vec3;
  hardIronSigma: number;
  /** The RMS that it leaves on one axis. */
  noise: number;
  /** Of the heading that the compass gives. */
  headingSigmaRad: number;
}

/**
 * `readings` and `fieldNed` are of about unit size. Unless `headed`, the attitudes' yaw is off by an unknown angle.
 * Each reading is the field in the body's axes plus the hard iron, which is linear in both, so every choice of axes,
 * of prior and of heading has its likelihood in closed form.
 */
export function fitCompass(
  attitudes: Mat3[],
  readings: Vec3[],
  fieldNed: Vec3,
  headed: boolean,
  knownUnit: boolean,
): CompassFit {
  const count = readings.length;
  const meanBodyFromNed = matScale(transpose(attitudes.reduce(matAdd)), 1 / count);
  const meanSquare = readings.reduce((sum, reading) => sum + dot(reading, reading), 0) / count;
  const meanReading = scale(
    readings.reduce((sum, reading) => add(sum, reading)),
    1 / count,
  );
  // For each axis of the compass, the mean attitude weighted by its reading.
  const moments = [0, 1, 2].map((axis) =>
    matScale(attitudes.map((attitude, k) => matScale(attitude, readings[k][axis])).reduce(matAdd), 1 / count),
  );
  const choices = AXES_MATRICES.map((axes) => ({
    axes,
    mean: matVec(axes, meanReading),
    meanNed: moments.reduce<Vec3>(
      (sum, moment, axis) => add(sum, matVec(moment, [axes[axis], axes[3 + axis], axes[6 + axis]])),
      [0, 0, 0],
    ),
  }));
  const sizeSigma = knownUnit ? SIZE_SIGMA.known : SIZE_SIGMA.unknown;

  function fits(
    noise: number,
    headingsRad: number[],
  ): (Omit<CompassFit, "headingSigmaRad"> & { headingRad: number; odds: number; spread: number })[] {
    const weight = INDEPENDENT / noise ** 2;
    return HARD_IRON_SIGMAS.flatMap((hardIronSigma) => {
      const share = weight / (weight + 1 / hardIronSigma ** 2);
      const seen = matScale(
        matAdd(identity(), matScale(matMul(transpose(meanBodyFromNed), meanBodyFromNed), -share)),
        weight,
      );
      return headingsRad.flatMap((headingRad) => {
        const expected = matVec(rotationFromEuler(0, 0, headingRad), fieldNed);
        const outer = expected.flatMap((a) => expected.map((b) => a * b * sizeSigma ** 2));
        const known = inverse(matAdd(diagonal([1, 1, 1].map(() => FIELD_SIGMA ** 2)), outer));
        const covariance = inverse(matAdd(seen, known));
        const volume =
          Math.log(determinant(known) * determinant(covariance)) -
          3 * Math.log(1 + weight * hardIronSigma ** 2);
        const pull = matVec(known, expected);
        return choices.map(({ axes, mean, meanNed }, k) => {
          const right = addScaled(
            pull,
            addScaled(meanNed, matTransposeVec(meanBodyFromNed, mean), -share),
            weight,
          );
          const field = matVec(covariance, right);
          const cost =
            weight * (meanSquare - share * dot(mean, mean)) + dot(expected, pull) - dot(right, field);
          const offset = subtract(mean, matVec(meanBodyFromNed, field));
          const left = meanSquare - 2 * dot(field, meanNed) + dot(field, field) - dot(offset, offset);
          return {
            bodyFromCompass: axes,
            size: norm(field),
            hardIron: scale(offset, share),
            hardIronSigma,
            noise: Math.sqrt(Math.max(0, left) / 3),
            headingRad,
            spread: Math.sqrt(covariance[0] + covariance[4]),
            odds: (volume - cost) / 2 - (k > 0 ? AXES_DOUBT : 0),
          };
        });
      });
    });
  }

  const all = Array.from({ length: HEADINGS }, (_, k) => (2 * Math.PI * k) / HEADINGS);
  const headingsRad = headed ? [0] : all;
  const leastLeft = Math.min(
    ...fits(
      LEAST_NOISE,
      headingsRad.filter((_, k) => k % 6 === 0),
    ).map(({ noise }) => noise),
  );
  const tried = fits(Math.max(LEAST_NOISE, leastLeft), headingsRad);
  const best = tried.reduce((a, b) => (b.odds > a.odds ? b : a));
  let [weights, squares] = [0, 0];
  for (const { odds, headingRad } of tried) {
    weights += Math.exp(odds - best.odds);
    squares += Math.exp(odds - best.odds) * wrapAngle(headingRad - best.headingRad) ** 2;
  }
  const level = Math.hypot(fieldNed[0], fieldNed[1]) * best.size;
  return {
    ...best,
    headingSigmaRad: Math.hypot(
      Math.sqrt(squares / weights),
      Math.hypot(best.noise, best.spread / 2) / level,
      3 * DEG,
    ),
  };
}
