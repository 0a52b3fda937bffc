import { median } from "@plumbline/geodesy";
import { BIN_S } from "./bins.ts";
import type { Bins } from "./bins.ts";

const HALF_WINDOW_BINS = 5;
const LARGEST_FACTOR = 30;
const FEWEST_IN_BIN = 1.8;

/** For the accelerometer or the gyro. */
export interface Vibration {
  /** The variance within a bin that is usual on the move, summed over the axes. */
  usual: number;
  /** For each bin, its noise as a multiple of the usual: what shakes faster than a sensor samples comes out as noise. */
  factors: Float32Array;
}

export function vibrationOf(
  { force, rate, shake, wobble }: Bins,
  calm: Uint8Array,
  stepS: number,
): Vibration[] {
  const both = stepS * FEWEST_IN_BIN < BIN_S ? [shake, wobble] : [force, rate].map(scatterBetweenBins);
  return both.map((variances) => {
    const local = localMeans(runningSums(variances, shake));
    const moving = onTheMove(local, shake, calm);
    const usual = median(moving.length > 0 ? moving : local);
    return { usual, factors: factorsOf(local, usual) };
  });
}

/** A slow logger has no scatter within a bin, so it is taken from the line through the bin's neighbours. */
function scatterBetweenBins(xyz: Float64Array): Float64Array {
  const variances = new Float64Array(xyz.length / 3);
  for (let i = 3; i < xyz.length - 3; i++)
    variances[Math.floor(i / 3)] += (xyz[i - 3] - 2 * xyz[i] + xyz[i + 3]) ** 2 / 6;
  return variances;
}

/** A gap counts for nothing. */
function runningSums(variances: Float64Array, shake: Float64Array): Float64Array {
  const sums = new Float64Array(variances.length + 1);
  for (let i = 0; i < variances.length; i++) sums[i + 1] = sums[i] + (shake[i] < Infinity ? variances[i] : 0);
  return sums;
}

function localMeans(sums: Float64Array): Float64Array {
  const means = new Float64Array(sums.length - 1);
  for (let i = 0; i < means.length; i++) {
    const first = Math.max(0, i - HALF_WINDOW_BINS);
    const end = Math.min(means.length, i + HALF_WINDOW_BINS + 1);
    means[i] = Math.max(0, sums[end] - sums[first]) / (end - first);
  }
  return means;
}

function onTheMove(local: Float64Array, shake: Float64Array, calm: Uint8Array): Float64Array {
  const moving = new Float64Array(local.length);
  let count = 0;
  for (let i = 0; i < local.length; i++) if (!calm[i] && shake[i] < Infinity) moving[count++] = local[i];
  return moving.subarray(0, count);
}

function factorsOf(local: Float64Array, usual: number): Float32Array {
  const factors = new Float32Array(local.length).fill(1);
  for (let i = 0; usual > 0 && i < local.length; i++)
    factors[i] = Math.min(LARGEST_FACTOR, Math.sqrt((1 + local[i] / usual) / 2));
  return factors;
}
