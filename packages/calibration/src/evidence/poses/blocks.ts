/** A log summed up in short blocks, so that every later search is cheap and alike at any sample rate. */
import { clamp, median } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { Room } from "../../kernels.ts";

const BLOCK_S = 0.05;
/** Single samples grow noisier with the rate, and would hide the slow start of a turn. Means of about 10 ms do not. */
const LEAST_RUNS_A_BLOCK = 5;
/** A pause is a gap, which may hide a movement, when it exceeds both of these. */
const GAP_S = 0.1;
const GAP_INTERVALS = 3.5;

export interface TriadBlocks {
  /** x, y, z of each block. */
  mean: Float64Array;
  /** The variance of the short runs of samples within each block, summed over the axes. */
  scatter: Float64Array;
  /** The least change between neighbouring samples. */
  step: number;
}

export interface Blocks {
  count: number;
  /** Samples in each block. */
  size: number;
  /** The usual time between samples. */
  intervalS: number;
  firstSample: Int32Array;
  startS: Float64Array;
  /** 1 where a gap lies just before the block. No block holds one. */
  afterGap: Uint8Array;
  accel: TriadBlocks;
  gyro: TriadBlocks;
}

/** Blocks `first` up to but not including `end`. */
export interface Span {
  first: number;
  end: number;
}

export function cutIntoBlocks(
  timeS: Float64Array,
  accel: Float64Array,
  gyro: Float64Array,
  blockS = BLOCK_S,
): Blocks {
  const intervalS = usualIntervalS(timeS);
  const size = clamp(Math.round(blockS / intervalS), 1, timeS.length + 1);
  const gapS = Math.max(GAP_S, GAP_INTERVALS * intervalS);
  const most = Math.floor(timeS.length / size) + 1;
  const room = Room.for(accel.length + 7 * most);
  const [firsts, starts, gaps, scatter, mean] = [1, 1, 1, 1, 3].map((width) => room.take(width * most));
  const samples = room.take(accel.length);
  const { buffer } = room.view(gaps, Math.ceil(most / 8)).fill(0);
  const count = room.run.cutBlocks(firsts, starts, gaps, room.put(timeS, samples), timeS.length, size, gapS);
  const sumUp = (xyz: Float64Array): TriadBlocks => {
    const run = Math.max(1, Math.floor(size / LEAST_RUNS_A_BLOCK));
    room.run.sumUp(mean, scatter, room.put(xyz, samples), firsts, count, size, run);
    return {
      mean: room.view(mean, 3 * count).slice(),
      scatter: room.view(scatter, count).slice(),
      step: room.run.smallestStep(samples, xyz.length),
    };
  };
  return {
    count,
    size,
    intervalS,
    firstSample: new Int32Array(buffer, firsts, count).slice(),
    startS: room.view(starts, count).slice(),
    afterGap: new Uint8Array(buffer, gaps, most).slice(),
    accel: sumUp(accel),
    gyro: sumUp(gyro),
  };
}

/** Taken over runs of samples, because loggers stamp them in bursts. */
function usualIntervalS(timeS: Float64Array): number {
  const run = Math.max(1, Math.min(20, Math.floor(timeS.length / 10)));
  const runs = Math.floor((timeS.length - 1) / run);
  return median(new Float64Array(runs).map((_, i) => timeS[(i + 1) * run] - timeS[i * run])) / run;
}

export const firstSampleOf = (blocks: Blocks, { first }: Span): number => blocks.firstSample[first];
export const lastSampleOf = (blocks: Blocks, { end }: Span): number =>
  blocks.firstSample[end - 1] + blocks.size - 1;
export const durationOf = (blocks: Blocks, { first, end }: Span): number =>
  (end - first) * blocks.size * blocks.intervalS;

/** The mean of rows `first` to `end` of a series of x, y, z. */
export function meanOver(xyz: Float64Array, { first, end }: Span): Vec3 {
  let x = 0;
  let y = 0;
  let z = 0;
  for (let i = 3 * first; i < 3 * end; i += 3) {
    x += xyz[i];
    y += xyz[i + 1];
    z += xyz[i + 2];
  }
  return [x / (end - first), y / (end - first), z / (end - first)];
}

export function medianVector(vectors: readonly ArrayLike<number>[]): Vec3 {
  const along = (axis: number): number => median(vectors.map((vector) => vector[axis]));
  return [along(0), along(1), along(2)];
}

export function smallestStep(xyz: Float64Array): number {
  const room = Room.for(xyz.length);
  return room.run.smallestStep(room.put(xyz), xyz.length);
}
