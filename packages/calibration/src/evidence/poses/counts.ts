/**
 * Nominal scales and offsets for raw counts. Any choice gives the same corrected values, but the converter's own makes
 * the errors of two units comparable, and so is taken wherever the data are near it.
 */
import type { TriadCounts } from "@plumbline/contracts/calibration";
import { DEG, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import { siFromCounts } from "../../apply.ts";
import type { TriadBlocks } from "./blocks.ts";

export const AS_IT_IS: TriadCounts = { scale: 1, offset: [0, 0, 0] };
const NEAR_SCALE = 0.06;

/** The usual ranges are these times a power of two, and so are their scales. */
export const ACCEL_COUNTS = { baseScale: STANDARD_GRAVITY, mostBias: 0.6 * STANDARD_GRAVITY };
export const GYRO_COUNTS = { baseScale: 250 * DEG, mostBias: 30 * DEG };
type CountsKind = typeof ACCEL_COUNTS;

const nearestPowerOfTwo = (value: number): number => 2 ** Math.round(Math.log2(value));

/** Zero for a signed converter, else the middle of the range that these readings suggest. */
export function converterZero(readings: readonly Numbers[]): Vec3 {
  const values = readings.flatMap((reading) => Array.from(reading));
  const unsigned = values.every((value) => value > 0);
  const zero = unsigned
    ? nearestPowerOfTwo(values.reduce((sum, value) => sum + value, 0) / values.length)
    : 0;
  return [zero, zero, zero];
}

function nominalScale(measuredScale: number, { baseScale }: CountsKind): number {
  const usual = baseScale * nearestPowerOfTwo(measuredScale / baseScale);
  return Math.abs(usual / measuredScale - 1) < NEAR_SCALE ? usual : +measuredScale.toPrecision(4);
}

/** `centre` is what the triad reads for no input. */
function nominalCounts(scale: number, centre: Vec3, { mostBias }: CountsKind): TriadCounts {
  const near = (zero: Vec3): boolean =>
    centre.every((count, axis) => scale * Math.abs(count - zero[axis]) < mostBias);
  const candidates: Vec3[] = [[0, 0, 0], converterZero([centre])];
  return { scale, offset: candidates.find(near) ?? centre.map(Math.round) };
}

/** Counts as counts, even where the reader knew their scale: it cannot know their offset. */
export function asLogged({ xyz, fileUnit, siPerFileUnit }: Triad): Float64Array {
  return fileUnit === "counts" && siPerFileUnit !== null ? xyz.map((value) => value / siPerFileUnit) : xyz;
}

export function countsOf(triad: Triad, measuredScale: number, centre: Vec3, kind: CountsKind): TriadCounts {
  if (triad.fileUnit !== "counts") return AS_IT_IS;
  // Where nothing shows the scale, the most sensitive usual range stands in, and the verdict says what is missing.
  const found =
    measuredScale > 0 && measuredScale < Infinity
      ? nominalScale(measuredScale, kind)
      : kind.baseScale / 2 ** 15;
  return nominalCounts(triad.siPerFileUnit ?? found, centre, kind);
}

export const inSi = (xyz: Float64Array, counts: TriadCounts): Float64Array =>
  counts === AS_IT_IS ? xyz : siFromCounts(xyz, counts);

export function blocksInSi(blocks: TriadBlocks, counts: TriadCounts): TriadBlocks {
  if (counts === AS_IT_IS) return blocks;
  return {
    mean: siFromCounts(blocks.mean, counts),
    scatter: siFromCounts(blocks.scatter, { scale: counts.scale ** 2, offset: AS_IT_IS.offset }),
    step: blocks.step * counts.scale,
  };
}
