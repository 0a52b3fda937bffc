/** Rates, gaps and clipping. */
import { typicalStep } from "./assemble/clock.ts";

/** A step this many times the usual one is a gap. */
const GAP_STEPS = 2.5;
const LISTED_GAPS = 10;

export interface Timing {
  rate: number | null;
  start: number | null;
  duration: number | null;
  gaps: { count: number; seconds: number; longest: number[][] };
}

const toMicrosecond = (seconds: number): number => Math.round(seconds * 1e6) / 1e6;

export function timingOf(timeS: Float64Array | null): Timing {
  const gaps: Timing["gaps"] = { count: 0, seconds: 0, longest: [] };
  if (!timeS) return { rate: null, start: null, duration: null, gaps };
  const gapS = GAP_STEPS * typicalStep(timeS);
  for (let i = 1, shortestListed = 0; i < timeS.length; i++) {
    const step = timeS[i] - timeS[i - 1];
    if (!(step > gapS)) continue;
    gaps.count++;
    gaps.seconds += step;
    if (step <= shortestListed) continue;
    gaps.longest.push([toMicrosecond(timeS[i - 1]), toMicrosecond(timeS[i])]);
    gaps.longest.sort((a, b) => b[1] - b[0] - (a[1] - a[0]));
    const [start, end] = gaps.longest.splice(LISTED_GAPS)[0] ?? [0, 0];
    shortestListed = end - start;
  }
  const duration = timeS[timeS.length - 1] - timeS[0];
  const rate = (timeS.length - 1 - gaps.count) / (duration - gaps.seconds);
  gaps.seconds = toMicrosecond(gaps.seconds);
  return {
    rate: rate > 0 && rate < Infinity ? +rate.toPrecision(7) : null,
    start: toMicrosecond(timeS[0]),
    duration: toMicrosecond(duration),
    gaps,
  };
}

const LEAST_CLIPPED = 3;
/** The band just inside an extreme, as a share of it. */
const NEAR_EXTREME = 0.02;

function reaches(values: Float64Array, size: number): boolean {
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]) >= size) return true;
  return false;
}

/**
 * How many samples have an axis at the end of its range. There samples pile up: more of them hold the extreme
 * itself than lie just inside it, which no peak of motion or noise does.
 */
export function clippedSamples(xyz: Float64Array, leastRange: number): number {
  if (!reaches(xyz, leastRange)) return 0;
  const limits = [0, 1, 2].map((axis) =>
    [1, -1].map((sign) => {
      let extreme = -Infinity;
      for (let i = axis; i < xyz.length; i += 3) if (sign * xyz[i] > extreme) extreme = sign * xyz[i];
      if (extreme < leastRange) return NaN;
      let [at, near] = [0, 0];
      for (let i = axis; i < xyz.length; i += 3)
        if (sign * xyz[i] === extreme) at++;
        else if (sign * xyz[i] > (1 - NEAR_EXTREME) * extreme) near++;
      const piled = at >= LEAST_CLIPPED && at > near && at < xyz.length / 3;
      return piled ? sign * extreme : NaN;
    }),
  );
  if (limits.flat().every(Number.isNaN)) return 0;
  let clipped = 0;
  for (let i = 0; i < xyz.length; i += 3)
    if (limits[0].includes(xyz[i]) || limits[1].includes(xyz[i + 1]) || limits[2].includes(xyz[i + 2]))
      clipped++;
  return clipped;
}
