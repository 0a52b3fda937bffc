/** Which of the movements between poses the gyro recorded whole. */
import { angleBetween, DEG, subtract } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import { durationOf, firstSampleOf, lastSampleOf, meanOver } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";

export type TurnFault = "clipped" | "gap" | "misfit";

/** No hand turns this far this fast: the log was cut there. */
const CUT_ANGLE_RAD = 20 * DEG;
const CUT_S = 0.3;
const NEIGHBOUR_VALUES = 8;
const PILE_UP = 4;

/** The readings at which an axis saturates, as pairs of axis and value. */
export type Rails = [number, number][];

/**
 * A rail is an extreme at which samples pile up: a true peak is about as rare as the values just below it.
 * `still` must be a pose, since a gyro without noise piles up at every steady rate.
 */
export function findRails(gyro: Float64Array, blocks: Blocks, still: Span[]): Rails {
  const noisy =
    still.some(({ first, end }) => blocks.gyro.scatter.subarray(first, end).some((value) => value > 0)) ||
    blocks.size === 1;
  if (!noisy || still.length === 0) return [];
  const atRest = meanOver(blocks.gyro.mean, still[0]);
  const extremes = [0, 1, 2].flatMap((axis) =>
    [1, -1].map((sign) => ({ axis, ...extremeOf(gyro, axis, sign) })),
  );
  const reach = ({ axis, value }: { axis: number; value: number }): number => Math.abs(value - atRest[axis]);
  const farthest = Math.max(...extremes.map(reach));
  return extremes
    .filter((extreme) => extreme.piledUp && reach(extreme) > farthest / 2)
    .map(({ axis, value }) => [axis, value]);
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

/** What spoils the turn between two still spans, if anything. All in the file's units. */
export function turnFault(
  gyro: Float64Array,
  blocks: Blocks,
  rails: Rails,
  accelCentre: Numbers,
  from: Span,
  to: Span,
): TurnFault | null {
  if (blocks.afterGap.subarray(from.end, to.first + 1).includes(1)) return "gap";
  const upIn = (span: Span): Numbers => subtract(meanOver(blocks.accel.mean, span), accelCentre);
  if (
    durationOf(blocks, { first: from.end, end: to.first }) <= CUT_S &&
    angleBetween(upIn(from), upIn(to)) > CUT_ANGLE_RAD
  )
    return "gap";
  for (const [axis, value] of rails)
    for (let i = lastSampleOf(blocks, from), end = firstSampleOf(blocks, to); i < end; i++)
      if (gyro[3 * i + axis] === value) return "clipped";
  return null;
}
