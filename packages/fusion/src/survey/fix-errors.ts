/** What the fixes show of their own errors, before any fusion. */
import { lowerBound, median, offsetNed, robustSigma, subtract, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { GnssSeries } from "@plumbline/logs/recording";
import { positionAt, typicalStep } from "../series.ts";
import { falseStart, findJumps } from "./jumps.ts";
import type { FixJump } from "./jumps.ts";
import { recentNoise } from "./roughness.ts";

/** For fixes that claim no σ: a plain receiver under open sky. */
const PLAIN_SIGMA_NED_M = [1, 1, 2];
const PLAIN_VELOCITY_SIGMA_NED_MPS = [0.1, 0.1, 0.2];
const BRISK_JERK_MPS3 = 2;
const MOST_SAMPLES = 4000;
const LONGEST_LAG_S = 1;

/** Fixes with every σ filled in. */
export interface Fixes extends GnssSeries {
  sigmaNedM: Float64Array;
  sigmaVelNedMps: Float64Array;
  claimsSigma: boolean;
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
  const sigmaNedM = filledSigmas(gnss.sigmaNedM, timeS.length, PLAIN_SIGMA_NED_M);
  const sigmaVelNedMps = filledSigmas(gnss.sigmaVelNedMps, timeS.length, PLAIN_VELOCITY_SIGMA_NED_MPS);
  const moved = (i: number): Vec3 => offsetNed(positionAt(gnss, i), positionAt(gnss, i + 1));
  // Each of these begins four evenly spaced fixes.
  const runs: number[] = [];
  for (let i = 0; i + 3 < timeS.length; i += Math.ceil(timeS.length / MOST_SAMPLES))
    if ([0, 1, 2].every((k) => Math.abs(timeS[i + k + 1] - timeS[i + k] - intervalS) < 0.2 * intervalS))
      runs.push(i);

  // A third difference cancels steady acceleration, and has 20 times the variance of white noise.
  const whiteShare = shareOfSigma(runs, sigmaNedM, (i) => {
    const [a, b, c] = [i, i + 1, i + 2].map((k) =>
      moved(k).map((m) => (m * intervalS) / (timeS[k + 1] - timeS[k])),
    );
    return [0, 1, 2].map((axis) => (a[axis] - 2 * b[axis] + c[axis]) / Math.sqrt(20));
  });
  // Some loggers fill a velocity that they lack with zeros.
  const given = (value: number): boolean => Math.abs(value) > 0;
  let vel = gnss.velNedMps?.some(given) ? gnss.velNedMps : null;
  if (vel && !vel.some((value, i) => i % 3 === 2 && given(value)))
    vel = vel.map((value, i) => (i % 3 === 2 ? NaN : value));
  const velocityWhiteShare = shareOfSigma(vel ? runs : [], sigmaVelNedMps, (i) => {
    const [a, b, c, d] = [0, 1, 2, 3].map((k) => vec3At(vel!, i + k));
    return [0, 1, 2].map((axis) => (a[axis] - 3 * b[axis] + 3 * c[axis] - d[axis]) / Math.sqrt(20));
  });
  const jumps = findJumps(gnss, whiteShare[0] * typicalSigma(sigmaNedM, 0));
  const wrongUntil = falseStart(gnss, jumps);
  if (wrongUntil) sigmaNedM.fill(wrongUntil.distanceM, 0, 3 * wrongUntil.fix);
  return {
    ...gnss,
    jumps,
    falseStart: wrongUntil,
    velNedMps: vel,
    sigmaNedM,
    sigmaVelNedMps,
    claimsSigma: gnss.sigmaNedM?.some((sigma) => sigma > 0) ?? false,
    intervalS,
    whiteShare,
    velocityWhiteShare,
    recentNoiseM: recentNoise(timeS, intervalS, BRISK_JERK_MPS3 * intervalS ** 3, (fix) => moved(fix - 1)),
    recentNoiseMps: recentNoise(timeS, intervalS, BRISK_JERK_MPS3 * intervalS ** 2, (fix) =>
      vel ? subtract(vec3At(vel, fix), vec3At(vel, fix - 1)) : [0, 0, 0],
    ),
    velocityLagS: vel ? velocityLag(gnss, vel) : 0,
  };
}

/** The median σ of one axis. */
export const typicalSigma = (sigmaNed: Float64Array, axis: number): number =>
  median(sigmaNed.filter((_, i) => i % 3 === axis));

/** A σ that is missing or zero becomes the median of the others, or failing that the plain one. */
function filledSigmas(claimed: Float64Array | null, count: number, plain: number[]): Float64Array {
  const filled = claimed?.slice() ?? new Float64Array(3 * count);
  for (let axis = 0; axis < 3; axis++) {
    const known: number[] = [];
    for (let i = axis; i < filled.length; i += 3) if (filled[i] > 0) known.push(filled[i]);
    const typical = known.length > 0 ? median(known) : plain[axis];
    for (let i = axis; i < filled.length; i += 3) if (!(filled[i] > 0)) filled[i] = typical;
  }
  return filled;
}

function shareOfSigma(runs: number[], sigmas: Float64Array, noiseAt: (first: number) => number[]): Vec3 {
  const noises = runs.map(noiseAt);
  const [north, east, down] = [0, 1, 2].map((axis) => {
    const shares = noises
      .map((noise, k) => noise[axis] / sigmas[3 * runs[k] + 3 + axis])
      .filter(Number.isFinite);
    return shares.length < 5 ? 1 : robustSigma(shares);
  });
  return [(north + east) / 2, (north + east) / 2, down];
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
      for (const axis of [0, 1])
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
