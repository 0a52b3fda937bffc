/** White-noise densities, measured in the still poses. */
import { DEG, median, quantile, vec3 } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { Room } from "../../kernels.ts";
import { durationOf, firstSampleOf, lastSampleOf } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";
import type { ImuSamples } from "@plumbline/ekf/strapdown";

/** Long enough to pass a sensor's own low-pass filter, short enough to miss its drift. */
const CLUSTER_S = 0.25;
/** Below navigation grade. They keep a noise-free log from collapsing the covariance. */
const LEAST_ACCEL_DENSITY = 2e-5;
const LEAST_GYRO_DENSITY = 1e-6;
/** More than the noise of any gyro worth calibrating, and less than a steady hand's tremor. */
const TREMOR_DENSITY = 0.02 * DEG;
const HISS_INTERVAL_S = 0.01;

export interface Noise {
  accelDensity: Vec3;
  gyroDensity: Vec3;
  /** No pose was free of tremor, so the densities come from above the hand's frequencies. */
  allHandHeld: boolean;
}

/** `blocks` and `samples` must be in the same units, with the gyro in rad/s. */
export function measureNoise(samples: ImuSamples, blocks: Blocks, spans: Span[]): Noise {
  const blockS = blocks.size * blocks.intervalS;
  const usualS = median(spans.map((span) => durationOf(blocks, span)));
  const cluster = Math.max(1, Math.floor(Math.min(CLUSTER_S, usualS / 4) / blockS + 1e-6));
  const slow = (mean: Float64Array): Vec3 =>
    pooled(
      spans.map((span) => differences(mean, span, cluster, ALLAN)),
      cluster * blockS,
    );
  let accelDensity = slow(blocks.accel.mean);
  let gyroDensity = slow(blocks.gyro.mean);

  let allHandHeld = false;
  if (Math.max(...gyroDensity) > TREMOR_DENSITY) {
    const run = Math.max(1, Math.round(HISS_INTERVAL_S / blocks.intervalS));
    const sampleSpans = spans.map((span) => ({
      first: firstSampleOf(blocks, span),
      end: lastSampleOf(blocks, span) + 1,
    }));
    const hiss = (xyz: Float64Array): Vec3 =>
      pooled(
        sampleSpans.map((span) => differences(xyz, span, run, EIGHTH)),
        run * blocks.intervalS,
      );
    const gyroHiss = hiss(samples.gyroRadps);
    allHandHeld = Math.hypot(...gyroDensity) > 2 * Math.hypot(...gyroHiss);
    if (allHandHeld) [accelDensity, gyroDensity] = [hiss(samples.accelMps2), gyroHiss];
  }
  // A coarse converter may read a constant at rest, and still rounds every sample of a turn.
  const rounded = (step: number): number => step * Math.sqrt(blocks.intervalS / 12);
  const atLeast = (density: Vec3, least: number): Vec3 => [
    Math.max(density[0], least),
    Math.max(density[1], least),
    Math.max(density[2], least),
  ];
  return {
    accelDensity: atLeast(accelDensity, Math.max(LEAST_ACCEL_DENSITY, rounded(blocks.accel.step))),
    gyroDensity: atLeast(gyroDensity, Math.max(LEAST_GYRO_DENSITY, rounded(blocks.gyro.step))),
    allHandHeld,
  };
}

/** Differences that leave the variance of white noise as it is. The eighth lets through almost nothing slow. */
const ALLAN = [1, -1].map((weight) => weight / Math.SQRT2);
const EIGHTH = [1, -8, 28, -56, 70, -56, 28, -8, 1].map((weight) => weight / Math.sqrt(12870));

interface Squares {
  sum: Vec3;
  count: number;
}

/** Averages the span's rows in runs of `run`, and sums the squared differences of those means. */
function differences(xyz: Float64Array, { first, end }: Span, run: number, weights: number[]): Squares {
  const runs = Math.floor((end - first) / run);
  const room = Room.for(3 * (end - first));
  const [sum, rows] = [room.take(3), room.put(xyz.subarray(3 * first, 3 * end))];
  room.run.squaredDifferences(sum, rows, runs, run, room.put(weights), weights.length);
  return { sum: vec3(room.view(sum, 3)), count: Math.max(0, runs - weights.length + 1) };
}

/** Pools the poses that are about as quiet as the quietest quarter of the still time. */
function pooled(poses: Squares[], intervalS: number): Vec3 {
  const measured = poses.filter(({ count }) => count > 0);
  if (measured.length === 0) return [0, 0, 0];
  const levelOf = ({ sum, count }: Squares): number => (sum[0] + sum[1] + sum[2]) / count;
  const total = measured.reduce((all, { count }) => all + count, 0);
  const byTime = measured.flatMap((pose) =>
    Array<number>(Math.ceil((200 * pose.count) / total)).fill(levelOf(pose)),
  );
  const quietLevel = quantile(byTime, 0.25);
  const quiet = measured.filter((pose) => levelOf(pose) <= quietLevel * (2 + 4 / Math.sqrt(pose.count)));
  const count = quiet.reduce((all, pose) => all + pose.count, 0);
  const density = (axis: number): number =>
    Math.sqrt((intervalS * quiet.reduce((all, { sum }) => all + sum[axis], 0)) / count);
  return [density(0), density(1), density(2)];
}
