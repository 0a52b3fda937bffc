/** Small sums and look-ups that several fits share. */
import { clamp, lowerBound } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { Matrix } from "ml-matrix";

/** The median of a normal deviate's square. */
export const MEDIAN_SQUARE = 0.455;

export const symmetric = (matrix: Matrix): Matrix => matrix.transpose().add(matrix).div(2);

/** As far as the shorter one goes. */
export function dotted(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = Math.min(a.length, b.length) - 1; i >= 0; i--) sum += a[i] * b[i];
  return sum;
}

export function extremesOf(values: Numbers): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return [low, high];
}

/** The rows on either side of a time, and its share of the way between them. Beyond an end, that end holds. */
export function rowsAround(timeS: Numbers, atS: number): { before: number; after: number; share: number } {
  const after = Math.min(lowerBound(timeS, atS), timeS.length - 1);
  const before = Math.max(0, after - 1);
  const share = after > before ? clamp((atS - timeS[before]) / (timeS[after] - timeS[before]), 0, 1) : 0;
  return { before, after, share };
}
