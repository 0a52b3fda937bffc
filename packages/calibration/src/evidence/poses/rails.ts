/** Where a gyro saturates, and what it would have read there. */
import { DEG } from "@plumbline/geodesy/units";
import type { Numbers } from "@plumbline/geodesy/vectors";
import { Room } from "../../kernels.ts";

const NEIGHBOUR_VALUES = 8;
const PILE_UP = 4;
/** Only a gyro without noise repeats a reading this often, and that one piles up at every steady rate. */
const NOISE_FREE_RUN = 25;
/** The two ends of a range, and the ranges of the three axes, agree within this share. */
const SAME_RANGE = 1e-3;
/** No gyro's range is narrower. */
const LEAST_RANGE_RADPS = 70 * DEG;
/** A hand's jerk is smooth over about this long; a longer peak has lost its shape. */
const LONGEST_RESTORED_S = 0.15;

/** A reading at which an axis saturates. */
export interface Rail {
  axis: number;
  value: number;
}

/** A rail is an extreme at which samples pile up: a true peak is about as rare as the values just below it. */
export function findRails(gyro: Float64Array, atRest: Numbers): Rail[] {
  const room = Room.for(gyro.length);
  if (room.run.repeatsAnExtreme(room.put(gyro), gyro.length) < PILE_UP) return [];
  const extremes = [0, 1, 2].flatMap((axis) =>
    [1, -1].map((sign) => ({ axis, ...extremeOf(gyro, axis, sign) })),
  );
  const reach = ({ axis, value }: Rail): number => Math.abs(value - atRest[axis]);
  const farthest = Math.max(...extremes.map(reach));
  const certain = extremes.filter((extreme) => extreme.piledUp && reach(extreme) > farthest / 2);
  if (certain.length === 0 || isNoiseFree(gyro)) return [];
  // One known rail gives away the others, even those that a single sample touched.
  return extremes.filter(
    (extreme) =>
      reach(extreme) > farthest / 2 &&
      certain.some(({ value }) => Math.abs(Math.abs(extreme.value / value) - 1) < SAME_RANGE),
  );
}

function extremeOf(xyz: Float64Array, axis: number, sign: number): { value: number; piledUp: boolean } {
  // The largest distinct values so far, in falling order, and how often each came.
  const values = new Float64Array(NEIGHBOUR_VALUES + 1).fill(-Infinity);
  const counts = new Int32Array(NEIGHBOUR_VALUES + 1);
  for (let i = axis; i < xyz.length; i += 3) {
    const value = sign * xyz[i];
    if (value < values[NEIGHBOUR_VALUES]) continue;
    let rank = 0;
    while (values[rank] > value) rank++;
    if (values[rank] < value) {
      values.copyWithin(rank + 1, rank)[rank] = value;
      counts.copyWithin(rank + 1, rank)[rank] = 0;
    }
    counts[rank]++;
  }
  const below = counts.subarray(1).reduce((sum, count) => sum + count, 0) / NEIGHBOUR_VALUES;
  return { value: sign * values[0], piledUp: counts[0] >= PILE_UP * Math.max(1, below) };
}

function isNoiseFree(xyz: Float64Array): boolean {
  for (let i = 3, same = 0; i < xyz.length; i++) {
    same = xyz[i] === xyz[i - 3] ? same + 1 : 0;
    if (same === 3 * NOISE_FREE_RUN) return true;
  }
  return false;
}

export interface Restored {
  gyroRadps: Float64Array;
  /** How many readings lay on a rail, and how many of those were given a value again. */
  clipped: number;
  restored: number;
}

/** Bridges each brief clipped peak with the cubic that meets its flanks. The rest of the samples stay as they are. */
export function restoreClipped(timeS: Float64Array, gyroRadps: Float64Array): Restored {
  const rails = findRails(gyroRadps, [0, 0, 0]).filter(({ value }) => Math.abs(value) >= LEAST_RANGE_RADPS);
  const result = { gyroRadps: rails.length > 0 ? gyroRadps.slice() : gyroRadps, clipped: 0, restored: 0 };
  for (const { axis, value: rail } of rails) {
    const sign = Math.sign(rail);
    /** At or below zero: how far sample i lies from the rail. */
    const excess = (i: number): number => sign * (gyroRadps[3 * i + axis] - rail);
    const slope = (i: number, j: number): number => (excess(j) - excess(i)) / Math.abs(timeS[j] - timeS[i]);
    for (let first = 0; first < timeS.length; first++) {
      if (excess(first) !== 0) continue;
      let after = first;
      while (after < timeS.length && excess(after) === 0) after++;
      const before = first - 1;
      const spanS = timeS[after] - timeS[before];
      result.clipped += after - first;
      if (before >= 1 && after < timeS.length - 1 && spanS <= LONGEST_RESTORED_S) {
        // Each flank is at least steep enough to reach the rail by the next sample.
        const rise = spanS * Math.max(slope(before - 1, before), slope(before, first));
        const fall = spanS * Math.max(slope(after + 1, after), slope(after, after - 1));
        for (let i = first; i < after; i++) {
          const s = (timeS[i] - timeS[before]) / spanS;
          const cubic =
            (1 - s) ** 2 * ((1 + 2 * s) * excess(before) + s * rise) +
            s * s * ((3 - 2 * s) * excess(after) + (1 - s) * fall);
          result.gyroRadps[3 * i + axis] = rail + sign * Math.max(0, cubic);
        }
        result.restored += after - first;
      }
      first = after;
    }
  }
  return result;
}
