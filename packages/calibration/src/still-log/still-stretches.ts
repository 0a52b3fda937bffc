/**
 * Finds where a log that should be still really is. Unlike the search for poses, it lets a bias wander and a
 * table shake, since those are what a noise test measures: only a step between one second's means and the next is motion.
 */
import { lowerBound, mean, robustSigma } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import type { ImuSeries } from "@plumbline/logs/recording";

const WINDOW_S = 1;
const LEAST_WINDOW_SAMPLES = 4;
/** No bias steps this far in a second; a tilt of 0.6° or a nudge does. */
const ACCEL_STEP_MPS2 = 0.1;
const GYRO_STEP_RADPS = 0.5 * DEG;
const NOISE_SIGMAS = 8;
/** Enough to know the noise to a few percent. */
const NOISE_SAMPLES = 5000;

/** Samples `first` up to, but not including, `end`. */
export interface Stretch {
  first: number;
  end: number;
  /** Counts the last sample's interval too. */
  seconds: number;
}

/** In order. A pause in the log, longer than a window, ends a stretch too. */
export function stillStretches({ timeS, accel, gyro }: ImuSeries): Stretch[] {
  const edges = windowEdges(timeS);
  const windows = edges.length - 1;
  const moving = new Uint8Array(windows);
  markSteps(moving, edges, accel.xyz, ACCEL_STEP_MPS2);
  markSteps(moving, edges, gyro.xyz, GYRO_STEP_RADPS);

  const stretches: Stretch[] = [];
  const close = (first: number, end: number): void => {
    const count = end - first;
    if (count > 1)
      stretches.push({ first, end, seconds: ((timeS[end - 1] - timeS[first]) * count) / (count - 1) });
  };
  const pauseS = Math.max(WINDOW_S, (10 * (timeS[timeS.length - 1] - timeS[0])) / timeS.length);
  let first = 0;
  for (let window = 0; window < windows; window++)
    for (let i = edges[window]; i < edges[window + 1]; i++) {
      if (!moving[window] && (i === 0 || timeS[i] - timeS[i - 1] <= pauseS)) continue;
      close(first, i);
      first = moving[window] ? i + 1 : i;
    }
  close(first, timeS.length);
  return stretches;
}

export const longest = (stretches: Stretch[]): Stretch | undefined =>
  stretches.reduce<Stretch | undefined>(
    (best, next) => (best && best.seconds >= next.seconds ? best : next),
    undefined,
  );

/** The last window takes in what would be too few samples for another. */
function windowEdges(timeS: Float64Array): number[] {
  const edges = [0];
  for (let at = 0; ;) {
    const next = Math.max(at + LEAST_WINDOW_SAMPLES, lowerBound(timeS, timeS[at] + WINDOW_S));
    if (next + (next - at) / 2 > timeS.length) return [...edges, timeS.length];
    edges.push((at = next));
  }
}

function markSteps(moving: Uint8Array, edges: number[], xyz: Float64Array, leastStep: number): void {
  const samples = xyz.length / 3;
  const stride = Math.ceil(samples / NOISE_SAMPLES);
  for (let axis = 0; axis < 3; axis++) {
    const values = new Float64Array(samples).map((_, i) => xyz[3 * i + axis]);
    const jumps = new Float64Array(Math.floor((samples - 1) / stride)).map(
      (_, i) => values[i * stride + 1] - values[i * stride],
    );
    const jumpSigma = jumps.length > 0 ? robustSigma(jumps) : 0;
    let before = mean(values.subarray(edges[0], edges[1]));
    for (let window = 1; window < moving.length; window++) {
      const part = values.subarray(edges[window], edges[window + 1]);
      const now = mean(part);
      if (Math.abs(now - before) > leastStep + (NOISE_SIGMAS * jumpSigma) / Math.sqrt(part.length))
        moving[window - 1] = moving[window] = 1;
      before = now;
    }
  }
}
