/** Learns how the IMU looks at a standstill from where the fixes show one, to tell stops without them. */
import { DEG, lowerBound, median, offsetNed, quantile, robustSigma, subtract } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { indicesWhere, positionAt } from "../series.ts";
import { BIN_S, binAt, meanOf } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import type { Fixes } from "./fix-errors.ts";
import { steadinessOf, WINDOW_BINS } from "./steadiness.ts";
import { courseSpeed, standstillSpeed } from "./track.ts";
import type { Track } from "./track.ts";

const FEWEST_STILL_BINS = 20;
/** Noise-free or coarsely rounded samples would otherwise give limits of zero. */
const LEAST_SCATTER = { force: 0.005, rate: 0.01 * DEG };
const MOST_CALM_ON_THE_MOVE = 0.02;
/** Where a steady cruise looks like a stop. A slow robot cruises below the first, hence the share of its usual speed. */
const MOST_STILL_SPEED = { mps: 1, share: 0.3 };
const MOST_SAMPLES = 1000;
const CRAWL = { mps: 0.13, halfS: 6 };
/** A standing vehicle may shudder, but it does not sway. Fixes cannot tell it from one that hovers or crawls. */
const MOST_STILL_SWAY_RAD = 0.1 * DEG;

export interface Stillness {
  /** For each bin: whether the second that ends with it was as calm as a standstill. */
  calm: Uint8Array;
  /** For each bin: whether the fixes show a standstill, and the IMU agrees. */
  parked: Uint8Array;
  /** Calm means a stop only if the filter believes a lower speed. Infinite where the IMU is seldom calm on the move. */
  mostSpeedMps: number;
  /** The mean gyro reading in the first stop that the fixes show. */
  restingRate?: Vec3;
  /** Whether the fixes show a standstill long enough to measure the noise in. */
  stands: boolean;
  /** The white noise of the six channels at rest, per √Hz. */
  densities: number[];
}

export function findStillness(bins: Bins, fixes: Fixes, track: Track, clock: Clock): Stillness {
  const { swayRad, scatters } = steadinessOf(bins);
  const standing = standingBins(bins, fixes, track, clock).map((stands, i) =>
    Number(stands && swayRad[i] < MOST_STILL_SWAY_RAD),
  );
  const shown = indicesWhere(bins.count, (i) => standing[i] === 1 && standing[i - WINDOW_BINS] === 1);
  const calm = new Uint8Array(bins.count).map((_, i) => Number(swayRad[i] < MOST_STILL_SWAY_RAD));
  for (const triad of ["force", "rate"] as const) {
    const scatter = scatters[triad];
    const still = shown.map((i) => scatter[i]).filter(Number.isFinite);
    // Without a standstill to learn from, the calmest moments of the log stand in for one.
    const limit =
      still.length >= FEWEST_STILL_BINS
        ? Math.min(1.5 * quantile(still, 0.9), 3 * median(still))
        : 1.5 * quantile(scatter.filter(Number.isFinite), 0.02);
    keepWithin(calm, scatter, Math.max(limit, LEAST_SCATTER[triad]));
  }
  calm.fill(calm[WINDOW_BINS], 0, WINDOW_BINS);
  const parked = standing.map(
    (stands, i) => stands & (calm[i] | (standing[i - WINDOW_BINS] & standing[i + WINDOW_BINS])),
  );
  const parkedBins = indicesWhere(bins.count, (i) => (parked[i] & calm[i]) === 1);
  const stands = parkedBins.length >= FEWEST_STILL_BINS;
  const quietest = stands ? parkedBins : quietestBins(swayRad);
  const densities = [bins.force, bins.rate].flatMap((xyz) => densitiesOf(xyz, quietest));
  const restingRate = stands ? medianRate(bins, parkedBins.slice(0, 10 * FEWEST_STILL_BINS)) : undefined;
  const moving = track.nodes.filter(({ speedMps }) => speedMps > courseSpeed(track));
  const calmOnTheMove = moving.filter(({ timeS }) => calm[binAt(bins, imuTime(clock, timeS))] === 1).length;
  const telling = shown.length >= FEWEST_STILL_BINS && calmOnTheMove < MOST_CALM_ON_THE_MOVE * moving.length;
  const speeds = track.nodes
    .map(({ speedMps }) => speedMps)
    .filter((speed) => speed > standstillSpeed(track));
  const doubtfulMps = Math.min(
    MOST_STILL_SPEED.mps,
    speeds.length > 0 ? MOST_STILL_SPEED.share * median(speeds) : Infinity,
  );
  return { calm, parked, stands, mostSpeedMps: telling ? Infinity : doubtfulMps, restingRate, densities };
}

/** What the gyro reads in the quietest seconds, if they are as quiet as a standstill. It needs no clock. */
export function quietestRate(bins: Bins): Vec3 | undefined {
  const { swayRad } = steadinessOf(bins);
  const still = quietestBins(swayRad).filter((i) => swayRad[i] < MOST_STILL_SWAY_RAD);
  return still.length >= FEWEST_STILL_BINS ? medianRate(bins, still) : undefined;
}

function quietestBins(swayRad: Float64Array): number[] {
  const known = swayRad.filter(Number.isFinite);
  const limit = quantile(known, Math.min(1, Math.max(0.02, (2 * FEWEST_STILL_BINS) / known.length)));
  return indicesWhere(swayRad.length, (i) => swayRad[i] <= limit);
}

export function medianRate({ rate }: Bins, lastBins: number[]): Vec3 {
  const means = lastBins.map((i) => meanOf(rate, i - WINDOW_BINS + 1, i + 1));
  return [0, 1, 2].map((axis) => median(means.map((mean) => mean[axis]))) as Vec3;
}

function keepWithin(calm: Uint8Array, scatter: Float64Array, limit: number): void {
  for (let i = 0; i < calm.length; i++) if (!(scatter[i] <= limit)) calm[i] = 0;
}

function standingBins(bins: Bins, fixes: Fixes, track: Track, clock: Clock): Uint8Array {
  const standing = new Uint8Array(bins.count);
  const { nodes, longestStepS } = track;
  const slowMps = standstillSpeed(track);
  const binOf = (k: number): number => Math.max(0, binAt(bins, imuTime(clock, nodes[k].timeS)));
  for (let k = 1; k < nodes.length; k++) {
    const slow = Math.max(nodes[k - 1].speedMps, nodes[k].speedMps) < slowMps;
    if (
      slow &&
      nodes[k].timeS - nodes[k - 1].timeS < longestStepS &&
      (slowMps < CRAWL.mps || stays(fixes, nodes[k].timeS))
    )
      standing.fill(1, binOf(k - 1), binOf(k));
  }
  return standing;
}

/** Where a crawl hides in the noise of the velocity, the distance covered still shows it. */
function stays(fixes: Fixes, atS: number): boolean {
  const { timeS } = fixes;
  const from = Math.min(lowerBound(timeS, atS - CRAWL.halfS), timeS.length - 1);
  const to = Math.min(lowerBound(timeS, atS + CRAWL.halfS), timeS.length - 1);
  const offsetM = offsetNed(positionAt(fixes, from), positionAt(fixes, to));
  return Math.hypot(offsetM[0], offsetM[1]) < CRAWL.mps * (timeS[to] - timeS[from]);
}

/** From the difference between the halves of each window, in which an engine's hum cancels. */
function densitiesOf(xyz: Float64Array, lastBins: number[]): number[] {
  const half = WINDOW_BINS >> 1;
  const stride = Math.ceil(lastBins.length / MOST_SAMPLES);
  const differences = lastBins
    .filter((_, k) => k % stride === 0)
    .map((last) =>
      subtract(meanOf(xyz, last - half + 1, last + 1), meanOf(xyz, last - 2 * half + 1, last - half + 1)),
    );
  return [0, 1, 2].map((axis) =>
    differences.length > 0
      ? robustSigma(differences.map((difference) => difference[axis])) * Math.sqrt((half * BIN_S) / 2)
      : 0,
  );
}
