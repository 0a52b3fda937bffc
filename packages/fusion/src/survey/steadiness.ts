/** How steady the IMU's readings are over the second that ends with each bin. Infinite where that is not known. */
import { BIN_S } from "./bins.ts";
import type { Bins } from "./bins.ts";

export const WINDOW_BINS = 10;

export interface Steadiness {
  /** How far the angle strays from a steady turn, as an RMS. */
  swayRad: Float64Array;
  /** The standard deviation of each triad. The force's includes that inside the bins. */
  scatters: Record<"force" | "rate", Float64Array>;
}

/** It needs no clock, so every reading of the same bins shares it. */
const known = new WeakMap<Bins, Steadiness>();

export function steadinessOf(bins: Bins): Steadiness {
  if (!known.has(bins)) {
    const { force, rate, shake, count } = bins;
    const trailing = (measure: (first: number) => number): Float64Array =>
      new Float64Array(count).map((_, last) =>
        last < WINDOW_BINS - 1 ? Infinity : measure(last - WINDOW_BINS + 1),
      );
    known.set(bins, {
      swayRad: trailing((first) =>
        shake[first] === Infinity || shake[first + WINDOW_BINS - 1] === Infinity
          ? Infinity
          : swayOf(rate, first),
      ),
      scatters: {
        force: trailing((first) => scatterOf(force, first, shake)),
        rate: trailing((first) => scatterOf(rate, first, undefined)),
      },
    });
  }
  return known.get(bins)!;
}

function swayOf(rate: Float64Array, first: number): number {
  const end = 3 * (first + WINDOW_BINS);
  let squares = 0;
  for (let axis = 0; axis < 3; axis++) {
    let sum = 0;
    for (let i = 3 * first + axis; i < end; i += 3) sum += rate[i];
    const mean = sum / WINDOW_BINS;
    for (let i = 3 * first + axis, angle = 0; i < end; i += 3) {
      angle += rate[i] - mean;
      squares += angle * angle;
    }
  }
  return BIN_S * Math.sqrt(squares / WINDOW_BINS);
}

function scatterOf(xyz: Float64Array, first: number, within: Float64Array | undefined): number {
  const end = first + WINDOW_BINS;
  let variance = 0;
  for (let axis = 0; axis < 3; axis++) {
    let sum = 0;
    let squares = 0;
    for (let i = 3 * first + axis; i < 3 * end; i += 3) {
      sum += xyz[i];
      squares += xyz[i] * xyz[i];
    }
    variance += squares - (sum * sum) / WINDOW_BINS;
  }
  if (within) for (let i = first; i < end; i++) variance += within[i];
  return Math.sqrt(Math.max(0, variance) / WINDOW_BINS);
}
