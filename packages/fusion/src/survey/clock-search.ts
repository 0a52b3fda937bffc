/** Finds the delay between the clocks from the motion, however large it is. */
import { BIN_S } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { delayAt, fitClock } from "./clock.ts";
import type { Clock, ClockReading } from "./clock.ts";
import type { Correlator, Episode } from "./correlation.ts";

/** In episodes, of which there is one a second. */
const SEGMENT = 400;
const STRETCH = 60;
const COARSE_STEP_BINS = 10;
const FINE_RANGE_BINS = 30;
const LEAST_CORRELATION = 0.3;
/** A route that repeats itself matches at several delays. Of those this near the best, the plainest wins. */
const NEAR_BEST = 0.9;
/** A stretch places the delay to about this, and few crystals drift by more than that. */
const READING_SIGMA_S = 0.1;
const RATE_SIGMA = 1e-3;

function chunks(episodes: readonly Episode[], size: number): Episode[][] {
  const count = Math.ceil(episodes.length / size);
  const edge = (k: number): number => Math.round((k * episodes.length) / count);
  return Array.from({ length: count }, (_, k) => episodes.slice(edge(k), edge(k + 1)));
}

const middleOf = (episodes: readonly Episode[]): number => episodes[episodes.length >> 1].timeS;

/** The clocks at which a part of the track matches the IMU, starting with the liveliest part. */
export function* candidateClocks(correlator: Correlator, bins: Bins, plain: Clock): Generator<Clock> {
  const liveliness = (segment: Episode[]): number =>
    segment.reduce(
      (sum, { along, across, weight }) => sum + weight * Math.min(2, Math.hypot(along, across)),
      0,
    );
  for (const segment of chunks(correlator.episodes, SEGMENT).sort((a, b) => liveliness(b) - liveliness(a))) {
    const coarse = slide(correlator, bins, segment, plain);
    if (coarse) yield follow(correlator, coarse);
  }
}

/** Tries a segment against every second of the IMU log. */
function slide(correlator: Correlator, bins: Bins, segment: Episode[], plain: Clock): Clock | undefined {
  const lastS = segment[segment.length - 1].timeS;
  const earliest = { originS: middleOf(segment), delayS: lastS - bins.startS, rate: 0 };
  const at = correlator.binsOf(segment, earliest);
  const shared = Math.min(1, (bins.count * BIN_S) / (lastS - segment[0].timeS));
  const scores = new Float64Array(Math.ceil((bins.count - at[0]) / COARSE_STEP_BINS)).map((_, k) => {
    const { count, accel, turn, score } = correlator.agreement(segment, at, k * COARSE_STEP_BINS);
    return count > 0.25 * shared * segment.length && Math.max(accel, turn) > LEAST_CORRELATION ? score : 0;
  });
  const best = scores.reduce((most, score) => Math.max(most, score), 0);
  const plainS = delayAt(plain, earliest.originS);
  let chosenS = Infinity;
  scores.forEach((score, k) => {
    const delayS = earliest.delayS - k * COARSE_STEP_BINS * BIN_S;
    const peak = score > NEAR_BEST * best && !(scores[k - 1] > score) && !(scores[k + 1] > score);
    if (peak && Math.abs(delayS - plainS) < Math.abs(chosenS - plainS)) chosenS = delayS;
  });
  return chosenS < Infinity ? { ...earliest, delayS: chosenS } : undefined;
}

/** Refines a clock stretch by stretch, outwards from its origin, so that a drift never carries the match out of reach. */
function follow(correlator: Correlator, coarse: Clock): Clock {
  const distance = (stretch: Episode[]): number => Math.abs(middleOf(stretch) - coarse.originS);
  const stiffness = (READING_SIGMA_S / RATE_SIGMA) ** 2;
  const readings: ClockReading[] = [];
  let clock = coarse;
  for (const stretch of chunks(correlator.episodes, STRETCH).sort((a, b) => distance(a) - distance(b))) {
    const reading = readClock(correlator, stretch, clock);
    if (!reading) continue;
    readings.push(reading);
    clock = fitClock(readings, stiffness);
  }
  for (let round = 0; round < 3 && readings.length > 0; round++) {
    const reweighted = readings.map(({ gnssS, delayS, weight }) => ({
      gnssS,
      delayS,
      weight: weight / (1 + ((delayS - delayAt(clock, gnssS)) / (2 * READING_SIGMA_S)) ** 2),
    }));
    clock = fitClock(reweighted, stiffness);
  }
  return clock;
}

function readClock(correlator: Correlator, stretch: Episode[], clock: Clock): ClockReading | undefined {
  const at = correlator.binsOf(stretch, clock);
  const agreements = Array.from({ length: 2 * FINE_RANGE_BINS + 1 }, (_, k) =>
    correlator.agreement(stretch, at, k - FINE_RANGE_BINS),
  );
  const scores = agreements.map(({ score, count }) => score / count || 0);
  const best = scores.indexOf(Math.max(...scores));
  const { accel, turn, count } = agreements[best];
  const [before, peak, after] = [scores[best - 1], scores[best], scores[best + 1]];
  const curvature = 2 * peak - before - after;
  if (!(curvature > 0) || count < stretch.length / 2 || Math.max(accel, turn) < 2 * LEAST_CORRELATION)
    return undefined;
  const shiftS = (best - FINE_RANGE_BINS + (after - before) / (2 * curvature)) * BIN_S;
  const gnssS = middleOf(stretch);
  return { gnssS, delayS: delayAt(clock, gnssS) - shiftS, weight: Math.min(1, peak / 3) ** 2 };
}
