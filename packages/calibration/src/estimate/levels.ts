/** Learns how far the sensor strays from the model, by maximizing the likelihood of the innovations. */
import { clamp, DEG, MILLI_G } from "@plumbline/geodesy";
import type { Problem } from "./linearize.ts";
import { logLikelihoodOf, solve } from "./solve.ts";
import type { Levels, Prior, Solution } from "./solve.ts";

/** Of hand-turned MEMS sensors. With a dozen poses the data cannot settle the levels, so these are their prior. */
export const USUAL_LEVELS: Levels = {
  poseAccelMps2: 0.2 * MILLI_G,
  poseRateRadps: 0.02 * DEG,
  turnAngleRad: 0.17 * DEG,
  turnVelocityMps: 0.05,
  accelLagS: 0.005,
  handAccel: 1,
  handRate: 1,
  handVelocity: 1,
};
const NO_LEVELS: Levels = {
  ...USUAL_LEVELS,
  poseAccelMps2: 0,
  poseRateRadps: 0,
  turnAngleRad: 0,
  turnVelocityMps: 0,
  accelLagS: 0,
};
/** The prior's width in natural logarithms: lax downwards, for sensors that do follow the model. */
const SPREAD_ABOVE = 1;
const SPREAD_BELOW = 2;
/** In σ of a chi-square sum. */
const SURPRISING = 2.5;
const PROBE = 0.4;
const LONGEST_MOVE = 1.5;
const SETTLED_MOVE = 0.25;
const MOST_ROUNDS = 6;

/** The lag is not among these: it is one number for the whole log, so the filter itself finds it. */
const MODEL_LEVELS = ["poseAccelMps2", "poseRateRadps", "turnAngleRad", "turnVelocityMps"] as const;
const HAND_LEVELS = { accel: "handAccel", gyro: "handRate", velocity: "handVelocity" } as const;
/** Fewer held poses than this cannot improve on their own estimates. */
const LEAST_HELD_POSES = 12;

/** With the solution under those levels, where the search has it already. */
export function learnLevels(problem: Problem, prior: Prior): { levels: Levels; solution?: Solution } {
  const hand = (["accel", "gyro", "velocity"] as const)
    .filter(
      (part) => problem.epochs.filter(({ pose }) => pose.handVariance[part] > 0).length >= LEAST_HELD_POSES,
    )
    .map((part) => HAND_LEVELS[part]);
  const solution = solve(problem, prior, NO_LEVELS, true);
  if (!whiteNoiseExplains(solution))
    return { levels: mostLikely(problem, prior, USUAL_LEVELS, [...MODEL_LEVELS, ...hand]) };
  return hand.length > 0
    ? { levels: mostLikely(problem, prior, NO_LEVELS, hand) }
    : { levels: NO_LEVELS, solution };
}

function mostLikely(problem: Problem, prior: Prior, usual: Levels, names: (keyof Levels)[]): Levels {
  const levelsAt = (logs: number[]): Levels => {
    const levels = { ...usual };
    names.forEach((name, i) => (levels[name] *= Math.exp(logs[i])));
    return levels;
  };
  const scoreAt = (logs: number[]): number =>
    logs.reduce(
      (score, log) => score - (log / (log > 0 ? SPREAD_ABOVE : SPREAD_BELOW)) ** 2 / 2,
      logLikelihoodOf(problem, prior, levelsAt(logs)),
    );

  // The levels hardly depend on each other, so Newton steps along one at a time are enough.
  let logs = names.map(() => 0);
  let score = scoreAt(logs);
  let unsettled = names.map((_, i) => i);
  for (let round = 0; round < MOST_ROUNDS && unsettled.length > 0; round++)
    unsettled = unsettled.filter((i) => {
      const moved = (by: number): number[] => logs.with(i, logs[i] + by);
      const [below, above] = [scoreAt(moved(-PROBE)), scoreAt(moved(PROBE))];
      const bend = Math.max(2 * score - below - above, 1e-9);
      const move = clamp((PROBE * (above - below)) / (2 * bend), -LONGEST_MOVE, LONGEST_MOVE);
      if (Math.abs(move) < SETTLED_MOVE / 2) return false;
      const tried = [
        [move, scoreAt(moved(move))],
        [-PROBE, below],
        [PROBE, above],
        [0, score],
      ];
      const [by, best] = tried.reduce((a, b) => (b[1] > a[1] ? b : a));
      [logs, score] = [moved(by), best];
      return Math.abs(by) >= SETTLED_MOVE;
    });
  return levelsAt(logs);
}

function whiteNoiseExplains({ surprises }: Solution): boolean {
  return surprises.every(({ sum, count }) => sum <= count + SURPRISING * Math.sqrt(2 * count));
}
