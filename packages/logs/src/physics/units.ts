/** The units of triads that nothing names, from what gravity and the motion show. */
import { median, quantile } from "@plumbline/geodesy/statistics";
import { DEG, STANDARD_GRAVITY } from "@plumbline/geodesy/units";
import { COUNTS, DEGPS, G, MG, MPS2, RADPS } from "../units.ts";
import type { Unit } from "../units.ts";
import { blocksOf, distances, isWholeNumbers, medianVector, sampledLengths } from "./blocks.ts";
import type { Blocks } from "./blocks.ts";
import { fitTurning } from "./turning.ts";

export interface UnitFinding {
  unit: Unit;
  /** `unclear` is a toss-up, which only the user can settle. */
  certainty: "inferred" | "assumed" | "unclear";
  reason: string;
}

/** What a resting accelerometer may read, in g, with biases of half a g. */
const RESTING_G = [0.4, 1.9];
/** No accelerometer gives fewer counts than this for one g. */
const LEAST_COUNTS = 40;

const show = (value: number): number => +value.toPrecision(3);

export const readsGravity = (mps2: number): boolean =>
  mps2 > RESTING_G[0] * STANDARD_GRAVITY && mps2 < RESTING_G[1] * STANDARD_GRAVITY;

/** Whether the triad has the steady size of gravity times one step. */
export function looksLikeIncrements(xyz: Float64Array, stepS: number): boolean {
  const lengths = sampledLengths(xyz);
  const [low, high] = [0.25, 0.75].map((share) => quantile(lengths, share) / (stepS * STANDARD_GRAVITY));
  return stepS < 0.06 && low > 0.8 && high < 1.25;
}

export function inferAccelUnit(xyz: Float64Array, gyroIsWhole: boolean): UnitFinding {
  const size = median(sampledLengths(xyz));
  const reason = `its usual size is ${show(size)}`;
  const whole = isWholeNumbers(xyz);
  const fitting = [MPS2, G, MG].find(({ si }) => readsGravity(size * si));
  if (fitting && !(fitting === MG && whole && gyroIsWhole))
    return { unit: fitting, certainty: "inferred", reason };
  if (size > LEAST_COUNTS)
    return {
      unit: COUNTS,
      certainty: whole ? "inferred" : "assumed",
      reason: whole ? "it has only whole numbers" : reason,
    };
  // Too small for any unit: gravity was removed, which the check of its size reports.
  if (size < RESTING_G[0]) return { unit: MPS2, certainty: "assumed", reason };
  return { unit: MPS2, certainty: "unclear", reason: `${reason}, which is one g in no usual unit` };
}

/** What real gyros show, in rad/s: the usual value, and the spread around it in decades. */
const USUAL = {
  noise: [0.002, 0.6],
  /** Over the accelerometer's noise in m/s², since vibration raises both. */
  noiseRatio: [0.05, 0.6],
  /** The faster turns, in a log that moves. */
  turns: [0.6, 0.55],
  /** Only a larger one counts against a unit. */
  bias: [0.1, 0.35],
} as const;
/** In log-likelihood. */
const MARGINS = { inferred: 4, assumed: 1 };
/** The rate may be wrong by this factor and still leave no doubt between units 57 apart. */
const RATE_TOLERANCE = 5;
const MILLI_DEGPS = { name: "mdeg/s", si: DEG / 1000 };

/** How much likelier the gyro's magnitudes are in rad/s than in deg/s. */
function marginForRadians(gyro: Blocks, accelNoiseMps2: number): number {
  const centre = medianVector(gyro);
  const turns = quantile(distances(gyro, centre), 0.99);
  const cost = (value: number, [usual, decades]: readonly [number, number]): number =>
    value > 0 && value < Infinity ? (Math.log10(value / usual) / decades) ** 2 / 2 : 0;
  const [radians, degrees] = [1, DEG].map(
    (si) =>
      cost(si * gyro.noise, USUAL.noise) +
      cost((si * gyro.noise) / accelNoiseMps2, USUAL.noiseRatio) +
      cost(turns > 5 * gyro.noise ? si * turns : 0, USUAL.turns) +
      cost(Math.max(USUAL.bias[0], si * Math.hypot(...centre)), USUAL.bias),
  );
  return degrees - radians;
}

export function inferGyroUnit(
  xyz: Float64Array,
  accel: { xyz: Float64Array; unit: Unit } | null,
  stepS: number,
): UnitFinding {
  if (!xyz.some((value) => value !== 0))
    return { unit: RADPS, certainty: "assumed", reason: "it is always zero" };
  if (isWholeNumbers(xyz))
    return { unit: COUNTS, certainty: "inferred", reason: "it has only whole numbers" };

  const gyro = blocksOf(xyz, stepS);
  const gravity = accel && blocksOf(accel.xyz, stepS);
  const turning = gravity && fitTurning(gravity, gyro);
  const accelInCounts = accel?.unit.si === null;
  if (turning) {
    const tolerance = accelInCounts ? 1.3 : RATE_TOLERANCE;
    const unit = [RADPS, DEGPS, MILLI_DEGPS].find(
      ({ si }) => Math.abs(Math.log(turning.gyroScale / si)) < Math.log(tolerance),
    );
    const reason = `gravity turns by ${show(turning.gyroScale)} rad for each unit that it sums to`;
    if (unit) return { unit, certainty: "inferred", reason };
    if (accelInCounts) return { unit: COUNTS, certainty: "inferred", reason };
  }
  if (accel && accelInCounts && !isWholeNumbers(accel.xyz))
    return { unit: COUNTS, certainty: "assumed", reason: "the accelerometer is in counts" };

  // Those who write m/s² mostly write rad/s, and those who write g mostly deg/s.
  const habit = !accel?.unit.si ? 0 : accel.unit.si === 1 ? 1 : -1;
  const margin = habit + marginForRadians(gyro, (gravity?.noise ?? NaN) * (accel?.unit.si ?? NaN));
  const certainty =
    Math.abs(margin) > MARGINS.inferred
      ? "inferred"
      : Math.abs(margin) >= MARGINS.assumed
        ? "assumed"
        : "unclear";
  const reason =
    certainty === "unclear"
      ? "the log turns too little to tell rad/s from deg/s"
      : "the sizes of its noise, bias and turns suit that";
  return { unit: margin >= 0 ? RADPS : DEGPS, certainty, reason };
}
