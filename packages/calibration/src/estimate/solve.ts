/** Runs the filter over a linearized log, always from the original prior. */
import { PARAMETERS } from "@plumbline/contracts/parameters";
import { ErrorState, Kernels } from "@plumbline/ekf";
import { STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Estimate } from "../prior.ts";
import { earthRateSigmas } from "./carrier.ts";
import type { Crossing } from "./carrier.ts";
import type { Problem } from "./linearize.ts";
import type { Pose } from "../evidence/poses/poses.ts";

/** The tilt at a pose that no turn leads into, before its own gravity is used: far more than any correction. */
export const UNKNOWN_TILT_RAD = 1;

/** Turns each parameter into a share of the signal that it disturbs: gravity, or a turn of 1 rad/s. */
export const SIGNAL_SHARE = PARAMETERS.map(({ group }) =>
  group === "accelBias" ? 1 / STANDARD_GRAVITY : group === "gSensitivity" ? STANDARD_GRAVITY : 1,
);

/** How far a real sensor strays from the model, 1σ, beyond its white noise. */
export interface Levels {
  poseAccelMps2: number;
  poseRateRadps: number;

  turnAngleRad: number;
  turnVelocityMps: number;
  /** The two triads have filters of their own, and so delays. */
  accelLagS: number;
  /** Factors on the σ of a hand's movement, which each pose can only judge from frequencies above its mean's. */
  handAccel: number;
  handRate: number;
  handVelocity: number;
}

export interface Prior {
  mean: ArrayLike<number>;
  sigmas: ArrayLike<number>;
}

/** The estimate after one pose. */
export interface Milestone {
  sample: number;
  parameters: ArrayLike<number>;
  sigmas: ArrayLike<number>;
}

export interface Solution extends Estimate {
  /** Empty unless asked for. */
  milestones: Milestone[];
  /** For the stops, gravity and the rates: the sum of squared normalized innovations, and their number. */
  surprises: { sum: number; count: number }[];
}

/** What the levels add to the variances that a pose measured for itself. */
export const poseVariances = ({ handVariance }: Pose, levels: Levels): { gravity: number; rate: number } => ({
  gravity: levels.poseAccelMps2 ** 2 + (levels.handAccel ** 2 - 1) * handVariance.accel,
  rate: levels.poseRateRadps ** 2 + (levels.handRate ** 2 - 1) * handVariance.gyro,
});

/** Likewise for a turn. */
export function turnVariances(
  { travelRad, durationS, handVariance }: Crossing,
  levels: Levels,
  gravityMps2: number,
): { angle: number; velocity: number } {
  // Lifting and setting down cause much of a turn's error, whatever its size. A mere bump adds little.
  const weight = Math.min(1, 0.1 + travelRad);
  // An angle that goes wrong somewhere in the turn leaks gravity for the rest of it.
  const leakedMps = (gravityMps2 * levels.turnAngleRad * durationS) / Math.sqrt(3);
  return {
    angle: weight * levels.turnAngleRad ** 2,
    velocity:
      weight * (levels.turnVelocityMps ** 2 + leakedMps ** 2) + (levels.handVelocity ** 2 - 1) * handVariance,
  };
}

/** A calibration solves dozens of times, one after another. */
const KERNELS = new Kernels();
const [CHAIN, ROWS] = [KERNELS.region("CHAIN"), KERNELS.region("POSE_ROWS")];
const SCORES = KERNELS.region("POSE_SCORES", 4);

function filter(
  { about, epochs, place, layout }: Problem,
  prior: Prior,
  levels: Levels,
  milestones?: Milestone[],
): ErrorState {
  const errors = new ErrorState(layout, KERNELS);
  const { sensorStates, offsets } = layout;
  const [attitude, earthRate] = [offsets.attitude!, offsets.earthRate!];
  const horizontalRate = earthRateSigmas(place)[0];
  sensorStates.forEach((state, i) => {
    if (state < 0) return;
    errors.setCovariance(state, state, prior.sigmas[i] ** 2);
    errors.mean[state] = prior.mean[i] - about[i];
  });
  errors.reset(offsets.accelLag!, levels.accelLagS);
  SCORES.fill(0);

  for (const { pose, turn, packed } of epochs) {
    if (turn) CHAIN.set(turn.transition.values);
    else {
      // Heading starts anew at zero, so the Earth's rate points an unknown way again.
      errors.reset(attitude + 2, 0);
      for (let axis = 0; axis < 2; axis++) {
        errors.reset(attitude + axis, UNKNOWN_TILT_RAD);
        errors.reset(earthRate + axis, horizontalRate);
      }
    }
    const { gravity, rate } = poseVariances(pose, levels);
    const added = turn && turnVariances(turn, levels, place.gravityMps2);
    ROWS.set(packed);
    KERNELS.run.observePose(gravity, rate, turn ? attitude : -1, added?.velocity ?? 0, added?.angle ?? 0);
    milestones?.push(milestoneOf(errors, about, pose.lastSample));
  }
  return errors;
}

export function logLikelihoodOf(problem: Problem, prior: Prior, levels: Levels): number {
  filter(problem, prior, levels);
  return SCORES[0];
}

export function solve(problem: Problem, prior: Prior, levels: Levels, withMilestones = false): Solution {
  const { about, epochs } = problem;
  const milestones: Milestone[] = [];
  const estimate = estimateOf(filter(problem, prior, levels, withMilestones ? milestones : undefined), about);
  const counts = [epochs.filter(({ turn }) => turn), epochs, epochs].map(({ length }) => 3 * length);
  return { ...estimate, milestones, surprises: counts.map((count, i) => ({ sum: SCORES[1 + i], count })) };
}

/** The sensor parameters in a filter whose errors are counted from `about`. */
export function estimateOf(
  { layout: { sensorStates }, mean, covariance: all, size }: ErrorState,
  about: Float64Array,
): Estimate {
  const count = sensorStates.length;
  const covariance = new Float64Array(count * count);
  for (let i = 0; i < count; i++)
    for (let j = 0; j < count; j++)
      if (sensorStates[i] >= 0 && sensorStates[j] >= 0)
        covariance[i * count + j] = all[sensorStates[i] * size + sensorStates[j]];
  return {
    parameters: about.map((value, i) => (sensorStates[i] >= 0 ? value + mean[sensorStates[i]] : value)),
    covariance,
  };
}

export function milestoneOf(errors: ErrorState, about: Float64Array, sample: number): Milestone {
  const { layout, mean } = errors;
  const [parameters, sigmas]: number[][] = [[], []];
  for (let i = 0; i < about.length; i++) {
    const state = layout.sensorStates[i];
    parameters.push(state < 0 ? about[i] : about[i] + mean[state]);
    sigmas.push(state < 0 ? 0 : Math.sqrt(Math.max(0, errors.variance(state))));
  }
  return { sample, parameters, sigmas };
}
