/** Where the IMU takes the track away from the fixes, one of the two is wrong. */
import { addScaled, clamp, lowerBound, median, norm, offsetNed, scale } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { FullTrajectory, Trajectory } from "../drive.ts";
import { moveRow, pick, positionAt } from "../series.ts";
import { spaced } from "../survey/fix-errors.ts";
import type { Fixes } from "../survey/fix-errors.ts";
import { isWithin, resample, spansOf, TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Floor } from "./floor.ts";

const RATIOS = { forward: [0.25, 0.45], smoothed: [0.4, 0.8], helpless: [0.8, 1.1] };
const STRAY = [1.5, 3];
const MOST_PULL = 2;
/** A dispute lasts if it holds for half of so many fixes in a row. */
const LASTING_FIXES = 9;

export interface Pull {
  /** Of the way to the floor. */
  share: number;
  /** Fixes that stray by more than this many times the usual are reflections, which the IMU was right to ignore. */
  most: number;
}

/** The median distance from the fixes, in their σ. Lever arms and the receiver's latency may take a metre. */
export function strayOf(fixes: Fixes, rows: Trajectory): number {
  const spans = spansOf(rows.timeS);
  const taken = spaced(fixes, 5).filter((fix) => isWithin(spans, fixes.timeS[fix]));
  const ours = resample(rows, pick(fixes.timeS, taken));
  const strays = taken.map((fix, i) => {
    const [north, east] = offsetNed(positionAt(fixes, fix), positionAt(ours, i));
    return (
      Math.hypot(north, east) / Math.hypot(1, Math.max(1, fixes.whiteShare[0]) * fixes.sigmaNedM[3 * fix])
    );
  });
  return median(strays) || 0;
}

const within = ([from, to]: number[], value: number): number => clamp((value - from) / (to - from), 0, 1);

/**
 * With its aids, an IMU takes the track away from the fixes where it believes that they err. It is drawn back as its
 * errors in outages near the floor's, which the ratios give, or as it strays. But one that reckons well going forward
 * has earned its belief until it is no better than the floor: what it misses of the withheld fixes is their own error.
 */
export const pullOf = (forwardRatio: number, smoothedRatio: number, stray: number): Pull => ({
  share: Math.max(
    Math.min(within(RATIOS.forward, forwardRatio), within(RATIOS.smoothed, smoothedRatio)),
    within(RATIOS.helpless, smoothedRatio),
    within(STRAY, stray),
  ),
  most: MOST_PULL / Math.max(1e-3, 1 - within(RATIOS.helpless, smoothedRatio)),
});

/** Moves the rows towards the floor, and through a gap by what its edges leave of that. σ allows for either to be right. */
export function pull(rows: FullTrajectory, floor: Floor, { share, most }: Pull, smooth: boolean): void {
  const spans = spansOf(rows.timeS);
  const seen = floor.timeS.filter((timeS) => isWithin(spans, timeS));
  if (seen.length === 0) return;
  const [ours, theirs] = [resample(rows, seen), floor.rows(seen, smooth)];
  const offsetsM = Array.from(seen, (_, k) => offsetNed(positionAt(ours, k), positionAt(theirs, k)));
  const mostM = most * median(offsetsM.map(norm));
  const shiftsM = offsetsM.map((offsetM) => scale(offsetM, share * Math.min(1, mostM / norm(offsetM) || 0)));
  const beyondM = [0, 1, 2].map((axis) =>
    seen.map((_, k) => Math.abs(offsetsM[k][axis] - shiftsM[k][axis]) - theirs.sigmaNedM[3 * k + axis]),
  );
  const doubtsM2 = shiftsM.map(
    (shiftM, k) =>
      beyondM.map((all, axis) => {
        const end = Math.min(all.length, k + 1 + (smooth ? LASTING_FIXES >> 1 : 0));
        const disputedM = all[k] > 0 ? median(all.subarray(Math.max(0, end - LASTING_FIXES), end)) : 0;
        return (shiftM[axis] ** 2 + Math.max(0, disputedM) ** 2) / 4;
      }) as Vec3,
  );
  for (let row = 0; row < rows.timeS.length; row++) {
    const before = Math.max(0, lowerBound(seen, rows.timeS[row] + TIME_TOLERANCE_S) - 1);
    const after = smooth ? Math.min(before + 1, seen.length - 1) : before;
    const along =
      after > before ? Math.max(0, rows.timeS[row] - seen[before]) / (seen[after] - seen[before]) : 0;
    const between = (all: Vec3[]): Vec3 => addScaled(scale(all[before], 1 - along), all[after], along);
    if (share > 0) moveRow(rows, row, between(shiftsM));
    between(doubtsM2).forEach((doubtM2, axis) => {
      rows.sigmaNedM[3 * row + axis] = Math.sqrt(rows.sigmaNedM[3 * row + axis] ** 2 + doubtM2);
    });
  }
}
