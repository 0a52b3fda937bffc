/** What each still span measures, and how well. */
import type { Rest } from "@plumbline/ekf/aids/rest";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { DEG, dot, identity, matRows, median, STANDARD_GRAVITY, subtract, unit } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { Room } from "../../kernels.ts";
import { durationOf, firstSampleOf, lastSampleOf, meanOver } from "./blocks.ts";
import type { Blocks, Span, TriadBlocks } from "./blocks.ts";
import { steadied, TAPER_LOSS, taperedMean, unrestOf } from "./held.ts";
import type { Wander } from "./held.ts";
import type { Noise } from "./noise.ts";
import type { Rounding } from "./rounding.ts";

/** No hand that tries to hold still does worse than this, RMS. */
const MOST_TREMOR_RADPS = 20 * DEG;
const MOST_SHAKE_MPS2 = 0.2 * STANDARD_GRAVITY;
const HELD_MARGIN_S = 0.15;
const AXES = matRows(identity());

export interface Pose extends Omit<Rest, "gravityMps2"> {
  span: Span;
  firstSample: number;
  lastSample: number;
  /** Set where the attitude wandered, as it does in a hand. */
  wander: Wander | null;
  /** What the hand adds to the two means' variances, which hold it already, and to the velocity's at the pose's ends. */
  handVariance: { accel: number; gyro: number; velocity: number };
  /** What rounding may have done to the two means, as variances. */
  rounding: Rounding;
}

/** `blocks` must be in SI. */
export function measurePoses(
  samples: ImuSamples,
  blocks: Blocks,
  spans: Span[],
  noise: Noise,
  accelBias: Numbers,
  roundingOver: (rows: Span) => Rounding,
): Pose[] {
  const blockS = blocks.size * blocks.intervalS;
  const measured = spans
    .filter((span) => isStill(blocks, span))
    .map((span) => {
      const up = unit(subtract(meanOver(blocks.accel.mean, span), accelBias));
      // Across gravity, a hand's slow tilting would pass for shaking.
      const shake = unrestOf(blocks.accel.mean, span, blockS, [up], noise.accelDensity);
      const tremor = unrestOf(blocks.gyro.mean, span, blockS, AXES, noise.gyroDensity);
      return { span: tremor.shaky ? withoutEdges(span, blockS) : span, shake, tremor };
    });
  // One pose's few degrees of freedom say little, so each leans on the others that were held like it.
  const shaken = measured.filter(({ shake }) => shake.shaky).map(({ shake }) => shake.slowPower);
  const usualShake = shaken.length > 0 ? median(shaken) : 0;

  return measured.map(({ span, shake, tremor }) => {
    const firstSample = firstSampleOf(blocks, span);
    const lastSample = lastSampleOf(blocks, span);
    const rows = { first: firstSample, end: lastSample + 1 };
    const held = shake.shaky || tremor.shaky;
    const perPower = (held ? TAPER_LOSS : 1) / durationOf(blocks, span);
    const beyond = (density: Vec3, power: number): number =>
      perPower * Math.max(0, power - dot(density, density) / 3);
    const handVariance = {
      accel: shake.shaky ? beyond(noise.accelDensity, (shake.slowPower + usualShake) / 2) : 0,
      gyro: tremor.shaky ? beyond(noise.gyroDensity, tremor.slowPower) : 0,
      velocity: shake.shaky ? shake.excessIntegralVariance : 0,
    };
    const meanOf = (triad: "accel" | "gyro", xyz: Float64Array): Vec3 =>
      held ? taperedMean(xyz, rows) : meanOver(blocks[triad].mean, span);
    const gyroRadps = meanOf("gyro", samples.gyroRadps);
    const { accelMps2, wander } = tremor.shaky
      ? steadied(samples, rows, accelBias, gyroRadps)
      : { accelMps2: meanOf("accel", samples.accelMps2), wander: null };
    const rounding = roundingOver(rows);
    return {
      span,
      rounding,
      firstSample,
      lastSample,
      wander,
      accelMps2,
      accelVariance: noise.accelDensity.map(
        (white, k) => perPower * white * white + handVariance.accel + rounding.accel[k],
      ),
      gyroRadps,
      // A gyro at rest is rounded alike in every pose, so more poses must not average that away.
      gyroVariance: noise.gyroDensity.map(
        (white, k) => perPower * white * white + handVariance.gyro + measured.length * rounding.gyro[k],
      ),
      handVariance,
    };
  });
}

/** A tremor hides the first of a turn from the gyro, so the pose must give way by a margin. */
function withoutEdges({ first, end }: Span, blockS: number): Span {
  const margin = Math.min(Math.round(HELD_MARGIN_S / blockS), Math.floor((end - first) / 5));
  return { first: first + margin, end: end - margin };
}

function isStill(blocks: Blocks, { first, end }: Span): boolean {
  const varianceOf = ({ mean, scatter }: TriadBlocks): number => {
    const room = Room.for(4 * (end - first));
    const rows = room.put(mean.subarray(3 * first, 3 * end));
    return room.run.varianceOver(rows, room.put(scatter.subarray(first, end)), end - first);
  };
  return varianceOf(blocks.gyro) < MOST_TREMOR_RADPS ** 2 && varianceOf(blocks.accel) < MOST_SHAKE_MPS2 ** 2;
}
