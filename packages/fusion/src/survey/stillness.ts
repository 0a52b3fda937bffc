/** Learns how the IMU looks at a standstill from where the fixes show one, to tell stops without them. */
import { DEG, median, quantile, robustSigma, subtract } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { indicesWhere } from "../series.ts";
import { BIN_S, binAt, meanOf } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { courseSpeed, standstillSpeed } from "./track.ts";
import type { Track } from "./track.ts";

const WINDOW_BINS = 10;
const FEWEST_STILL_BINS = 20;
/** Noise-free or coarsely rounded samples would otherwise give limits of zero. */
const LEAST_SCATTER = { force: 0.005, rate: 0.01 * DEG };
const MOST_CALM_ON_THE_MOVE = 0.02;
/** Where a steady cruise looks like a stop. A slow robot cruises below the first, hence the share of its usual speed. */
const MOST_STILL_SPEED = { mps: 1, share: 0.3 };
const MOST_SAMPLES = 1000;

export interface Stillness {
  /** For each bin: whether the second that ends with it was as calm as a standstill. */
  calm: Uint8Array;
  /** For each bin: whether it is calm and the fixes show a standstill too. */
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

export function findStillness(bins: Bins, track: Track, clock: Clock): Stillness {
  const standing = standingBins(bins, track, clock);
  const shown = indicesWhere(bins.count, (i) => standing[i] === 1 && standing[i - WINDOW_BINS] === 1);
  const calm = new Uint8Array(bins.count).fill(1);
  for (const triad of ["force", "rate"] as const) {
    const scatter = trailingScatter(bins[triad], triad === "force" ? bins.shake : undefined);
    const still = shown.map((i) => scatter[i]).filter(Number.isFinite);
    // Without a standstill to learn from, the calmest moments of the log stand in for one.
    const limit =
      still.length >= FEWEST_STILL_BINS
        ? Math.min(1.5 * quantile(still, 0.9), 3 * median(still))
        : 1.5 * quantile(scatter.filter(Number.isFinite), 0.02);
    for (let i = 0; i < bins.count; i++)
      if (!(scatter[i] <= Math.max(limit, LEAST_SCATTER[triad]))) calm[i] = 0;
  }
  const parked = calm.map((isCalm, i) => isCalm & standing[i]);
  const parkedBins = indicesWhere(bins.count, (i) => parked[i] === 1);
  const stands = parkedBins.length >= FEWEST_STILL_BINS;
  const quietest = stands ? parkedBins : indicesWhere(bins.count, (i) => calm[i] === 1);
  const densities = [bins.force, bins.rate].flatMap((xyz) => densitiesOf(xyz, quietest));
  const first = parkedBins
    .slice(0, 10 * FEWEST_STILL_BINS)
    .map((i) => meanOf(bins.rate, i - WINDOW_BINS + 1, i + 1));
  const restingRate =
    first.length > 0 ? ([0, 1, 2].map((axis) => median(first.map((rate) => rate[axis]))) as Vec3) : undefined;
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

function standingBins(bins: Bins, track: Track, clock: Clock): Uint8Array {
  const standing = new Uint8Array(bins.count);
  const { nodes, longestStepS } = track;
  const slowMps = standstillSpeed(track);
  const binOf = (k: number): number => Math.max(0, binAt(bins, imuTime(clock, nodes[k].timeS)));
  for (let k = 1; k < nodes.length; k++) {
    const slow = Math.max(nodes[k - 1].speedMps, nodes[k].speedMps) < slowMps;
    if (slow && nodes[k].timeS - nodes[k - 1].timeS < longestStepS) standing.fill(1, binOf(k - 1), binOf(k));
  }
  return standing;
}

/** The standard deviation of a triad over the window that ends with each bin. `within` adds that inside the bins. */
function trailingScatter(xyz: Float64Array, within?: Float64Array): Float64Array {
  const scatter = new Float64Array(xyz.length / 3).fill(Infinity);
  for (let last = WINDOW_BINS - 1; last < scatter.length; last++) {
    const first = last - WINDOW_BINS + 1;
    let variance = 0;
    for (let axis = 0; axis < 3; axis++) {
      let sum = 0;
      let squares = 0;
      for (let i = 3 * first + axis; i <= 3 * last + axis; i += 3) {
        sum += xyz[i];
        squares += xyz[i] * xyz[i];
      }
      variance += squares - (sum * sum) / WINDOW_BINS;
    }
    if (within) for (let i = first; i <= last; i++) variance += within[i];
    scatter[last] = Math.sqrt(Math.max(0, variance) / WINDOW_BINS);
  }
  return scatter;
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
