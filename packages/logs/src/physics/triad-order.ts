/** Which of some unnamed triads is the accelerometer, and which the gyro. */
import { mean, median } from "@plumbline/geodesy/statistics";
import { STANDARD_GRAVITY } from "@plumbline/geodesy/units";
import type { Origin } from "../recording.ts";
import {
  blocksOf,
  distances,
  hasOneLength,
  isWholeNumbers,
  sampledLengths,
  unsignedOffset,
  USUAL_STEP_S,
} from "./blocks.ts";
import type { Blocks } from "./blocks.ts";
import { fitTurning } from "./turning.ts";

export interface TriadChoice {
  accel: number;
  gyro: number;
  origin: Origin;
  reason: string;
  /** The gyro was seen to turn gravity. */
  turns?: boolean;
}

/** The spread of ln(size / g) among accelerometers, and the most that an odd size may count against one. */
const SIZE_SPREAD = 0.15;
const ODD_SIZE_COST = 5;
const CLEAR_MARGIN = 2;

/** 0 for a size that is one g in a usual unit, or one g for a step. */
export function oddSizeCost(size: number, counts: boolean, stepS: number): number {
  const sizes =
    counts && size > 30
      ? [256, 1024, 2048, 4096, 8192, 16384]
      : [1, STANDARD_GRAVITY, 1000, STANDARD_GRAVITY * stepS];
  const miss = Math.min(...sizes.map((one) => Math.abs(Math.log(size / one))));
  return Math.min(ODD_SIZE_COST, (miss / SIZE_SPREAD) ** 2 / 2);
}

/** Counts may have any size. */
export const hasOddSize = (xyz: Float64Array): boolean =>
  !isWholeNumbers(xyz) && oddSizeCost(median(sampledLengths(xyz)), false, USUAL_STEP_S) > CLEAR_MARGIN;

/** Low for a triad whose length is steady, and is one g in a usual unit. */
function unlikeGravity(xyz: Float64Array, blocks: Blocks): number {
  const counts = isWholeNumbers(xyz);
  const offset = counts ? unsignedOffset(blocks) : 0;
  const lengths = distances(blocks, [offset, offset, offset]);
  const size = median(lengths);
  if (!(size > 0)) return 100;
  const wander = mean(lengths.map((length) => Math.abs(length - size))) + blocks.noise;
  return 2 * Math.log(Math.max(wander / size, 1e-3)) + oddSizeCost(size, counts, blocks.seconds / 10);
}

/** For a file's only triad: a gyro's length is mostly its turns or its noise, an accelerometer's mostly gravity. */
export function looksLikeGyro(xyz: Float64Array): boolean {
  return !hasOneLength(xyz) && unlikeGravity(xyz, blocksOf(xyz, NaN)) > ODD_SIZE_COST - 2;
}

/** Of equal choices, the accelerometer comes first. */
export function chooseTriads(triads: readonly Float64Array[], stepS: number): TriadChoice {
  const blocks = triads.map((xyz) => blocksOf(xyz, stepS));
  const costs = triads.map((xyz, i) => unlikeGravity(xyz, blocks[i]));
  const order = [...triads.keys()].sort((a, b) => costs[a] - costs[b]);
  const fits = order.flatMap((accel) =>
    order.flatMap((gyro) => {
      const fit = accel === gyro ? null : fitTurning(blocks[accel], blocks[gyro]);
      return fit ? [{ accel, gyro, ...fit }] : [];
    }),
  );
  const isClear = (accel: number, rivals: number[]): boolean =>
    rivals.every((rival) => rival === accel || costs[rival] - costs[accel] > CLEAR_MARGIN);

  if (fits.length > 0) {
    const { gyro } = fits.reduce((best, fit) => (fit.explained > best.explained ? fit : best));
    const turned = fits.filter((fit) => fit.gyro === gyro).map(({ accel }) => accel);
    const clear = isClear(turned[0], turned);
    return {
      accel: clear ? turned[0] : Math.min(...turned),
      gyro,
      origin: clear ? "inferred" : "assumed",
      reason: "because gravity turns as that gyro says",
      turns: true,
    };
  }
  const clear = isClear(order[0], order);
  const accel = clear
    ? order[0]
    : Math.min(...order.filter((i) => costs[i] - costs[order[0]] <= CLEAR_MARGIN));
  const gyro = order.findLast((i) => i !== accel)!;
  return clear
    ? {
        accel,
        gyro,
        origin: triads.length === 2 ? "inferred" : "assumed",
        reason: "because only the former has gravity's steady size",
      }
    : { accel, gyro, origin: "assumed", reason: "as is usual; the data do not tell" };
}
