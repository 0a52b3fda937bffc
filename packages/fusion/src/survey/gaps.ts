import { PlumblineError } from "@plumbline/contracts/errors";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { median } from "@plumbline/geodesy";
import { indicesWhere, typicalStep } from "../series.ts";

/** A straight line between two samples stands in for the motion up to this long. */
const LONGEST_STEP_S = 0.25;
const LONGEST_GAP_S = 1800;
const TYPICAL_SAMPLES = 2000;

export interface Gap {
  fromS: number;
  toS: number;
}

/** Fills each gap with the log's typical readings, which describe a straight run at steady speed. */
export function bridgeGaps(logged: ImuSamples): { samples: ImuSamples; gaps: Gap[] } {
  const { timeS } = logged;
  const stepS = typicalStep(timeS);
  const longestS = Math.max(LONGEST_STEP_S, 3 * stepS);
  const ends = indicesWhere(timeS.length, (i) => timeS[i] - timeS[i - 1] > longestS);
  const gaps = ends.map((i) => ({ fromS: timeS[i - 1], toS: timeS[i] }));
  const long = gaps.find(({ fromS, toS }) => toS - fromS > LONGEST_GAP_S);
  if (long)
    throw new PlumblineError(
      "imu-gap",
      `The IMU log has no samples from ${long.fromS.toFixed(1)} s to ${long.toS.toFixed(1)} s, which is too long to bridge. Fuse each part by itself, with --from and --to.`,
    );
  if (gaps.length === 0) return { samples: logged, gaps };

  const withFill = (values: Float64Array, width: number, fill: (gap: Gap) => number[]): Float64Array => {
    const filled = new Float64Array(values.length + 2 * width * gaps.length);
    [...ends, timeS.length].forEach((end, k) => {
      const first = k === 0 ? 0 : ends[k - 1];
      filled.set(values.subarray(width * first, width * end), width * (first + 2 * k));
      if (k < gaps.length) filled.set(fill(gaps[k]), width * (end + 2 * k));
    });
    return filled;
  };
  const steady = (xyz: Float64Array): Float64Array => {
    const typical = typicalReading(xyz);
    return withFill(xyz, 3, () => [...typical, ...typical]);
  };
  const samples = {
    timeS: withFill(timeS, 1, ({ fromS, toS }) => [fromS + stepS, toS - stepS]),
    accelMps2: steady(logged.accelMps2),
    gyroRadps: steady(logged.gyroRadps),
  };
  return { samples, gaps };
}

/** The median of each axis of a series of x, y, z, from a sample of it. */
export function typicalReading(xyz: Float64Array): number[] {
  const stride = 3 * Math.ceil(xyz.length / 3 / TYPICAL_SAMPLES);
  const length = Math.ceil(xyz.length / stride);
  return [0, 1, 2].map((axis) => median(new Float64Array(length).map((_, i) => xyz[i * stride + axis])));
}
