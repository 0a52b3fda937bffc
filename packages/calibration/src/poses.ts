/** What each still span measures, and how well. */
import type { Rest } from "@plumbline/ekf/aids/rest";
import {
  add,
  cross,
  DEG,
  dot,
  median,
  scale,
  STANDARD_GRAVITY,
  subtract,
  unit,
  vec3At,
} from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { durationOf, firstSampleOf, lastSampleOf, meanOver } from "./blocks.ts";
import type { Blocks, Span, TriadBlocks } from "./blocks.ts";
import type { Noise } from "./noise.ts";

/** No hand that tries to hold still does worse than this, RMS. */
const MOST_TREMOR_RADPS = 15 * DEG;
const MOST_SHAKE_MPS2 = 0.15 * STANDARD_GRAVITY;
/** Times the power of white noise. Chance exceeds it in fewer than one pose in a thousand. */
const SHAKY = 4;
const TAPERS = 6;
/** The variance of a sine-weighted mean against a plain one's. */
const TAPER_LOSS = Math.PI ** 2 / 8;

export interface Pose extends Omit<Rest, "gravityMps2"> {
  span: Span;
  firstSample: number;
  lastSample: number;
  /** Of each component of the velocity at the pose's ends. */
  velocityVariance: number;
  /**
   * Set where the attitude wandered, as it does in a hand. The gyro then carries the attitude to the pose's middle,
   * and this small turn, in sensor axes, leads from there to the mean attitude that the accelerometer saw.
   */
  wander: { middleSample: number; meanFromMiddle: Vec3 } | null;
}

/** `blocks` must be in SI. */
export function measurePoses(blocks: Blocks, spans: Span[], noise: Noise, accelBias: Numbers): Pose[] {
  const blockS = blocks.size * blocks.intervalS;
  const measured = spans
    .filter((span) => isStill(blocks, span))
    .map((span) => {
      const up = unit(subtract(meanOver(blocks.accel.mean, span), accelBias));
      // Across gravity, a hand's slow tilting would pass for shaking.
      const shake = unrest(blocks.accel.mean, span, blockS, [up], noise.accelDensity);
      const tremor = unrest(blocks.gyro.mean, span, blockS, AXES, noise.gyroDensity);
      return { span, up, shake, tremor };
    });
  // One pose's few degrees of freedom say little, so each leans on the others that were held like it.
  const usualShake = median([
    0,
    ...measured.filter(({ shake }) => shake.shaky).map(({ shake }) => shake.slowPower),
  ]);

  return measured.map(({ span, up, shake, tremor }) => {
    const durationS = durationOf(blocks, span);
    const held = shake.shaky || tremor.shaky;
    const weights = held ? sineWeights(span.end - span.first) : null;
    const meanOf = (xyz: Float64Array): Vec3 =>
      weights ? weightedMean(xyz, span, weights) : meanOver(xyz, span);
    const varianceOf = (density: Vec3, slowPower: number): number[] =>
      density.map(
        (white) => (held ? TAPER_LOSS * Math.max(white * white, slowPower) : white * white) / durationS,
      );
    const gyroRadps = meanOf(blocks.gyro.mean);
    const path = weights && tremor.shaky ? wanderOf(blocks, span, weights, up) : null;
    return {
      span,
      firstSample: firstSampleOf(blocks, span),
      lastSample: lastSampleOf(blocks, span),
      // The mean of a vector that tilts about is shorter than the vector.
      accelMps2: add(
        meanOf(blocks.accel.mean),
        scale(up, (STANDARD_GRAVITY * (path?.tiltVariance ?? 0)) / 2),
      ),
      accelVariance: varianceOf(noise.accelDensity, shake.shaky ? (shake.slowPower + usualShake) / 2 : 0),
      gyroRadps,
      gyroVariance: varianceOf(noise.gyroDensity, tremor.shaky ? tremor.slowPower : 0),
      velocityVariance: shake.shaky ? shake.excessIntegralVariance : 0,
      wander: path && { middleSample: path.middleSample, meanFromMiddle: path.meanFromMiddle },
    };
  });
}

const AXES: Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

function isStill(blocks: Blocks, span: Span): boolean {
  const varianceOf = ({ mean, scatter }: TriadBlocks): number => {
    const [x, y, z] = meanOver(mean, span);
    let sum = 0;
    for (let b = span.first; b < span.end; b++)
      sum += scatter[b] + (mean[3 * b] - x) ** 2 + (mean[3 * b + 1] - y) ** 2 + (mean[3 * b + 2] - z) ** 2;
    return sum / (span.end - span.first);
  };
  return varianceOf(blocks.gyro) < MOST_TREMOR_RADPS ** 2 && varianceOf(blocks.accel) < MOST_SHAKE_MPS2 ** 2;
}

interface Unrest {
  shaky: boolean;
  /** The spectral density near zero frequency: what disturbs the mean. */
  slowPower: number;
  /** How far the signal's integral strays beyond what the sensor's own noise explains. */
  excessIntegralVariance: number;
}

/** Compares a pose's movement along these directions with white noise. Sine tapers 2, 3... sample the spectrum beside the mean. */
function unrest(xyz: Float64Array, span: Span, blockS: number, directions: Vec3[], density: Vec3): Unrest {
  const n = span.end - span.first;
  const tapers = Math.min(TAPERS, Math.max(1, Math.floor(n / 3)));
  const centre = meanOver(xyz, span);
  const sums = new Float64Array(tapers);
  let white = 0;
  let power = 0;
  let slowPower = 0;
  let strayed = 0;
  const cosines = Float64Array.from({ length: n }, (_, i) => Math.cos((Math.PI * (i + 0.5)) / n));
  for (const [x, y, z] of directions) {
    white += (x * density[0]) ** 2 + (y * density[1]) ** 2 + (z * density[2]) ** 2;
    sums.fill(0);
    for (let i = 0, at = 3 * span.first, integral = 0; i < n; i++, at += 3) {
      const value = x * (xyz[at] - centre[0]) + y * (xyz[at + 1] - centre[1]) + z * (xyz[at + 2] - centre[2]);
      power += (value * value * blockS) / (n - 1);
      integral += value * blockS;
      strayed += (integral * integral) / n;
      for (let k = 0, before = 0, sine = Math.sqrt(1 - cosines[i] ** 2); k < tapers; k++) {
        const next = 2 * cosines[i] * sine - before;
        before = sine;
        sine = next;
        sums[k] += value * sine;
      }
    }
    for (const sum of sums) slowPower += (2 * sum * sum * blockS) / (n * tapers);
  }
  const count = directions.length;
  return {
    shaky: Math.max(power, slowPower) > SHAKY * white,
    slowPower: slowPower / count,
    excessIntegralVariance: Math.max(0, strayed - (white * n * blockS) / 6) / count,
  };
}

/** Weights that fall to zero at the ends all but cancel a tremor. They sum to 1. */
function sineWeights(n: number): number[] {
  return Array.from(
    { length: n },
    (_, i) => Math.sin((Math.PI * (i + 0.5)) / n) * Math.sin(Math.PI / (2 * n)),
  );
}

function weightedMean(xyz: Float64Array, { first }: Span, weights: number[]): Vec3 {
  return weights.reduce<Vec3>((sum, weight, i) => add(sum, scale(vec3At(xyz, first + i), weight)), [0, 0, 0]);
}

/** The weights are symmetric about the middle, so the gyro's bias drops out. */
function wanderOf(
  blocks: Blocks,
  span: Span,
  weights: number[],
  up: Vec3,
): NonNullable<Pose["wander"]> & { tiltVariance: number } {
  const blockS = blocks.size * blocks.intervalS;
  const meanRate = meanOver(blocks.gyro.mean, span);
  const middle = Math.floor(weights.length / 2);
  let turned: Vec3 = [0, 0, 0];
  let atMiddle = turned;
  const path = weights.map((_, i) => {
    if (i === middle) atMiddle = turned;
    const step = scale(subtract(vec3At(blocks.gyro.mean, span.first + i), meanRate), blockS);
    turned = add(turned, step);
    return subtract(turned, scale(step, 0.5));
  });
  const mean = path.reduce<Vec3>((sum, angle, i) => add(sum, scale(angle, weights[i])), [0, 0, 0]);
  const tiltVariance = path.reduce((sum, angle, i) => {
    const tilt = cross(subtract(angle, mean), up);
    return sum + weights[i] * dot(tilt, tilt);
  }, 0);
  return {
    middleSample: blocks.firstSample[span.first + middle],
    meanFromMiddle: subtract(mean, atMiddle),
    tiltVariance,
  };
}
