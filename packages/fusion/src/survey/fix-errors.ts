/** What the fixes show of their own errors, before any fusion. */
import { lowerBound, median, offsetNed, robustSigma } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { GnssSeries } from "@plumbline/logs/recording";
import { indicesWhere, positionAt, typicalStep } from "../series.ts";
import { rowsWithin } from "../trajectory.ts";
import { falseStart, findJumps, withoutFalseStops } from "./jumps.ts";
import type { FixJump } from "./jumps.ts";
import { recentNoise, shareOfSigma } from "./roughness.ts";

/** For fixes that claim no σ: a plain receiver under open sky. */
const PLAIN_SIGMA_NED_M = [1, 1, 2];
const PLAIN_VELOCITY_SIGMA_NED_MPS = [0.1, 0.1, 0.2];
const BRISK_JERK_MPS3 = 2;
const LONGEST_LAG_S = 3;
/** Better than this, a receiver uses the carrier's phase, and does not smooth. */
const PRECISE_M = 0.1;
const FEWEST_STEPS = 10;

/** Fixes with every σ filled in. */
export interface Fixes extends GnssSeries {
  sigmaNedM: Float64Array;
  sigmaVelNedMps: Float64Array;
  /** The medians of the northward σ. */
  typicalSigmaM: number;
  typicalSigmaMps: number;
  claimsSigma: boolean;
  precise: boolean;
  /** The σ of the rounding of their coordinates: north, east and down. */
  roundingM: number[];
  intervalS: number;
  jumps: FixJump[];
  /** The jump that ends a few wrong first fixes. Their σ has been raised to its size. */
  falseStart?: FixJump;
  /** The part of the error that is new in each fix, as a multiple of its σ. North, east and down. */
  whiteShare: Vec3;
  velocityWhiteShare: Vec3;
  /** The white noise that each fix and those just before it show. */
  recentNoiseM: Float64Array;
  recentNoiseMps: Float64Array;
  /** How much older the velocity is than the position. */
  velocityLagS: number;
}

export function studyFixes(gnss: GnssSeries): Fixes {
  const { timeS } = gnss;
  const intervalS = typicalStep(timeS);
  const vel = withoutFalseStops(timeS, givenVelocity(gnss.velNedMps));
  const [sigmaNedM, [typicalSigmaM]] = filledSigmas(gnss.sigmaNedM, timeS.length, PLAIN_SIGMA_NED_M);
  const [sigmaVelNedMps, [typicalSigmaMps]] = filledSigmas(
    gnss.sigmaVelNedMps,
    timeS.length,
    PLAIN_VELOCITY_SIGMA_NED_MPS,
  );
  const stepsNedM = stepsBetween(gnss);
  const velocitySteps = vel && changes(vel);
  const whiteShare = shareOfSigma(timeS, intervalS, stepsNedM, sigmaNedM, true);
  const velocityWhiteShare: Vec3 = velocitySteps
    ? shareOfSigma(timeS, intervalS, velocitySteps, sigmaVelNedMps, false)
    : [1, 1, 1];
  const jumps = findJumps(timeS, stepsNedM, whiteShare[0] * typicalSigmaM);
  const wrongUntil = falseStart(gnss, jumps);
  if (wrongUntil) sigmaNedM.fill(wrongUntil.distanceM, 0, 3 * wrongUntil.fix);
  return {
    ...gnss,
    jumps,
    falseStart: wrongUntil,
    velNedMps: vel,
    sigmaNedM,
    sigmaVelNedMps,
    typicalSigmaM,
    typicalSigmaMps,
    claimsSigma: gnss.sigmaNedM?.some((sigma) => sigma > 0) ?? false,
    precise: Math.max(1, whiteShare[0]) * typicalSigmaM < PRECISE_M,
    roundingM: [0, 1, 2].map((axis) => gridOf(stepsNedM, axis) / Math.sqrt(12)),
    intervalS,
    whiteShare,
    velocityWhiteShare,
    recentNoiseM: recentNoise(timeS, intervalS, BRISK_JERK_MPS3 * intervalS ** 3, stepsNedM),
    recentNoiseMps: velocitySteps
      ? recentNoise(timeS, intervalS, BRISK_JERK_MPS3 * intervalS ** 2, velocitySteps)
      : new Float64Array(timeS.length),
    velocityLagS: vel ? velocityLag(gnss, vel) : 0,
  };
}

/** The median of the σ that one axis has. NaN if it has none. */
export function typicalSigma(sigmaNed: Float64Array, axis: number): number {
  const known = new Float64Array(sigmaNed.length / 3);
  let count = 0;
  for (let i = axis; i < sigmaNed.length; i += 3) if (sigmaNed[i] > 0) known[count++] = sigmaNed[i];
  return count > 0 ? median(known.subarray(0, count)) : NaN;
}

/** A σ that is missing or zero becomes the median of the others, or failing that the plain one. */
function filledSigmas(
  claimed: Float64Array | null,
  count: number,
  plain: number[],
): [filled: Float64Array, typical: number[]] {
  const filled = claimed?.slice() ?? new Float64Array(3 * count);
  const typical = plain.map((sigma, axis) => (claimed && typicalSigma(claimed, axis)) || sigma);
  for (let i = 0; i < filled.length; i++) if (!(filled[i] > 0)) filled[i] = typical[i % 3];
  return [filled, typical];
}

/** Some loggers fill a velocity that they lack, or its vertical part, with zeros. */
function givenVelocity(vel: Float64Array | null): Float64Array | null {
  const given = (value: number): boolean => Math.abs(value) > 0;
  if (!vel?.some(given)) return null;
  return vel.some((value, i) => i % 3 === 2 && given(value))
    ? vel
    : vel.map((value, i) => (i % 3 === 2 ? NaN : value));
}

/** North, east and down to each fix from the one before. */
function stepsBetween(gnss: GnssSeries): Float64Array {
  const steps = new Float64Array(3 * gnss.timeS.length);
  for (let fix = 1; fix < gnss.timeS.length; fix++) {
    const step = offsetNed(positionAt(gnss, fix - 1), positionAt(gnss, fix));
    for (let axis = 0; axis < 3; axis++) steps[3 * fix + axis] = step[axis];
  }
  return steps;
}

/** The spacing of the grid on which an axis's values lie, or 0 if the smallest steps show none. */
function gridOf(stepsM: Float64Array, axis: number): number {
  const all = new Float64Array(stepsM.length / 3);
  for (let i = 0; i < all.length; i++) all[i] = Math.abs(stepsM[3 * i + axis]);
  const sizes = all.subarray(lowerBound(all.sort(), Number.MIN_VALUE));
  if (sizes.length < FEWEST_STEPS) return 0;
  // Numbers kept as 32-bit floats and printed as decimals lie only near their grid.
  const gridM = median(sizes.subarray(0, lowerBound(sizes, 1.5 * sizes[0])));
  const small = sizes.subarray(0, Math.max(FEWEST_STEPS, lowerBound(sizes, 4 * gridM)));
  const onGrid = small.filter(
    (size) => size < 20 * gridM && Math.abs(size / gridM - Math.round(size / gridM)) < 0.15,
  );
  return onGrid.length > 0.9 * small.length ? gridM : 0;
}

/** The fixes outside some windows that are at least `spacingS` apart, and the last before each gap. */
export function spaced(
  { timeS, intervalS }: Fixes,
  spacingS: number,
  without: readonly number[][] = [],
): number[] {
  const cut = new Uint8Array(timeS.length);
  for (const window of without) cut.fill(1, ...rowsWithin(timeS, window));
  let keptS = -Infinity;
  return indicesWhere(timeS.length, (i) => {
    const last = cut[i + 1] === 1 || !(timeS[i + 1] < timeS[i] + 2 * spacingS + intervalS);
    if (cut[i] || !(last || timeS[i] > keptS + spacingS - intervalS / 2)) return false;
    keptS = timeS[i];
    return true;
  });
}

function changes(xyz: Float64Array): Float64Array {
  const steps = new Float64Array(xyz.length);
  for (let i = 3; i < xyz.length; i++) steps[i] = xyz[i] - xyz[i - 3];
  return steps;
}

/** Regresses what the velocity misses of the distance covered on its own change. */
function velocityLag(gnss: GnssSeries, vel: Float64Array): number {
  const { timeS } = gnss;
  const longestS = Math.max(3, 1.5 * typicalStep(timeS));
  const lagsS: number[] = [];
  for (let a = 0, b; (b = lowerBound(timeS, timeS[a] + 1.9)) < timeS.length; a = b) {
    const spanS = timeS[b] - timeS[a];
    const missed = offsetNed(positionAt(gnss, a), positionAt(gnss, b));
    for (let i = a; i < b; i++)
      for (let axis = 0; axis < 2; axis++)
        missed[axis] -= ((vel[3 * i + axis] + vel[3 * i + 3 + axis]) * (timeS[i + 1] - timeS[i])) / 2;
    const [north, east] = [vel[3 * b] - vel[3 * a], vel[3 * b + 1] - vel[3 * a + 1]];
    if (spanS > longestS || Number.isNaN(missed[0] + missed[1])) continue;
    if (Math.hypot(north, east) > 1)
      lagsS.push((missed[0] * north + missed[1] * east) / (north ** 2 + east ** 2));
  }
  if (lagsS.length < 5) return 0;
  const lagS = median(lagsS);
  const significant = Math.abs(lagS) > (4 * robustSigma(lagsS)) / Math.sqrt(lagsS.length);
  return significant && Math.abs(lagS) < LONGEST_LAG_S ? lagS : 0;
}
