/** The gyro's rough scale and the order of its axes, from how gravity turns: du/dt = u × ω. Needs no start. */
import {
  add,
  cross,
  dot,
  matTransposeVec,
  rotationFromVector,
  scale,
  subtract,
  unit,
  vec3At,
} from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { meanOver } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";

/** Short stretches see full circles too, but the hand's own acceleration disturbs their ends. */
const STRETCH_BLOCKS = 10;
const STRETCH_WEIGHT = 0.25;
/** Another order of axes must explain this much more of the turning for each axis that it changes. */
const CHANGE_PENALTY = 0.02;
const LEAST_TURNING_RAD = 0.3;
const ORDERS = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
];

export interface GyroMatch {
  /** The true rate about each of the accelerometer's axes is `factor × sign × reading[source]`. */
  axes: { source: number; sign: number }[];
  factor: number;
  /** The share of gravity's turning that this explains. */
  explained: number;
}

export interface RawMotion {
  timeS: Float64Array;
  blocks: Blocks;
  accelCentre: Numbers;
  gyroAtRest: Numbers;
  /** The still spans before and after each turn. */
  turns: [Span, Span][];
}

export const axesAgree = ({ axes }: GyroMatch): boolean =>
  axes.every(({ source, sign }, axis) => source === axis && sign > 0);

/** Null where gravity hardly turned. */
export function matchGyro(motion: RawMotion): GyroMatch | null {
  const { normal, pull, total } = normalEquations(motion);
  if (!(total > LEAST_TURNING_RAD ** 2)) return null;
  let best = { axes: ORDERS[0].map((source) => ({ source, sign: 1 })), factor: 0, explained: 0 };
  let bestScore = 0;
  for (const order of ORDERS)
    for (let signs = 0; signs < 8; signs++) {
      const axes = order.map((source, axis) => ({ source, sign: signs & (1 << axis) ? -1 : 1 }));
      let along = 0;
      let size = 0;
      axes.forEach(({ source, sign }, axis) => {
        along += sign * pull[3 * axis + source];
        axes.forEach(
          (other, otherAxis) =>
            (size += sign * other.sign * normal[9 * (3 * axis + source) + 3 * otherAxis + other.source]),
        );
      });
      if (!(along > 0 && size > 0)) continue;
      const explained = (along * along) / size / total;
      const score =
        explained -
        CHANGE_PENALTY * axes.filter(({ source, sign }, axis) => source !== axis || sign < 0).length;
      if (score > bestScore) [best, bestScore] = [{ axes, factor: along / size, explained }, score];
    }
  return axesAgree(best) && best.factor > 0 ? { ...best, factor: refinedFactor(motion, best.factor) } : best;
}

const upOver = ({ blocks, accelCentre }: RawMotion, span: Span): Vec3 =>
  unit(subtract(meanOver(blocks.accel.mean, span), accelCentre));

/** What the gyro read over each block between two poses, times the block's duration. */
function rawTurns({ timeS, blocks, gyroAtRest }: RawMotion, [from, to]: [Span, Span]): Vec3[] {
  return Array.from({ length: to.first - from.end }, (_, i) => {
    const b = from.end + i;
    return scale(
      subtract(vec3At(blocks.gyro.mean, b), gyroAtRest),
      timeS[blocks.firstSample[b + 1]] - timeS[blocks.firstSample[b]],
    );
  });
}

/** Least squares for the nine entries of K in ω = K × reading. */
function normalEquations(motion: RawMotion): { normal: Float64Array; pull: Float64Array; total: number } {
  const equations = { normal: new Float64Array(81), pull: new Float64Array(9), total: 0 };
  /** `sums[3 * i + k]` is the integral of up's component i times the reading's k. */
  const observe = (sums: Float64Array, change: Vec3, weight: number): void => {
    for (let row = 0; row < 3; row++) {
      const [i, j] = [(row + 1) % 3, (row + 2) % 3];
      const slopes = new Float64Array(9);
      for (let k = 0; k < 3; k++) {
        slopes[3 * j + k] = sums[3 * i + k];
        slopes[3 * i + k] = -sums[3 * j + k];
      }
      for (let a = 0; a < 9; a++) {
        equations.pull[a] += weight * slopes[a] * change[row];
        for (let b = 0; b < 9; b++) equations.normal[9 * a + b] += weight * slopes[a] * slopes[b];
      }
      equations.total += weight * change[row] ** 2;
    }
  };
  for (const [from, to] of motion.turns) {
    const whole = new Float64Array(9);
    const stretch = new Float64Array(9);
    let stretchStart = upOver(motion, from);
    rawTurns(motion, [from, to]).forEach((turned, i, all) => {
      const b = from.end + i;
      const up = upOver(motion, { first: b, end: b + 1 });
      if (Number.isNaN(up[0])) return;
      for (let k = 0; k < 9; k++) stretch[k] += up[Math.floor(k / 3)] * turned[k % 3];
      if ((i + 1) % STRETCH_BLOCKS !== 0 && i < all.length - 1) return;
      const stretchEnd = upOver(motion, { first: b, end: b + 2 });
      observe(stretch, subtract(stretchEnd, stretchStart), STRETCH_WEIGHT);
      for (let k = 0; k < 9; k++) whole[k] += stretch[k];
      stretch.fill(0);
      stretchStart = stretchEnd;
    });
    observe(whole, subtract(upOver(motion, to), upOver(motion, from)), 1);
  }
  return equations;
}

/** Carries gravity from pose to pose, where no hand disturbs it, and corrects the factor by what is left. */
function refinedFactor(motion: RawMotion, roughFactor: number): number {
  const turns = motion.turns.map((spans) => ({
    steps: rawTurns(motion, spans),
    from: upOver(motion, spans[0]),
    to: upOver(motion, spans[1]),
  }));
  let factor = roughFactor;
  for (let round = 0; round < 2; round++) {
    let along = 0;
    let size = 1e-3;
    for (const { steps, from, to } of turns) {
      let up = from;
      let slope: Vec3 = [0, 0, 0];
      for (const step of steps) {
        const turned = scale(step, factor);
        const rotation = rotationFromVector(turned);
        slope = matTransposeVec(rotation, add(slope, cross(up, turned)));
        up = matTransposeVec(rotation, up);
      }
      const miss = subtract(to, up);
      const weight = 1 / (1 + dot(miss, miss) / 0.2 ** 2);
      along += weight * dot(slope, miss);
      size += weight * dot(slope, slope);
    }
    factor *= Math.exp(along / size);
  }
  return factor;
}
