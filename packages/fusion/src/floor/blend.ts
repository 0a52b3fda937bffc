/** In a gap of the fixes, the IMU and the floor err independently, so each gets the weight that its σ earns. */
import { offsetNed } from "@plumbline/geodesy";
import type { FullTrajectory } from "../drive.ts";
import { moveRow, positionAt } from "../series.ts";
import { rowsWithin, spansOf, TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Floor } from "./floor.ts";
import { shortestGapS } from "./model.ts";

const EVENED_S = 60;
/** Where the IMU's variance is below this share of the floor's, the floor would change nothing. */
const LEAST_SHARE = 0.03;
/** Both share the errors at the gap's edges, so they are not wholly independent. */
const CORRELATION = 0.5;
const CLEAR_SIGMAS = 2;

/** Factors for a σ: horizontal, then vertical. */
export type Widening = [number, number];

export function widen({ sigmaNedM, sigmaVelNedMps }: FullTrajectory, [horizontal, vertical]: Widening): void {
  for (let i = 0; i < sigmaNedM.length; i++) {
    sigmaNedM[i] *= i % 3 < 2 ? horizontal : vertical;
    sigmaVelNedMps[i] *= i % 3 < 2 ? horizontal : vertical;
  }
}

/** How much faster than their σ the errors of each grow in a gap. */
export interface Trust {
  own: Widening;
  floor: Widening;
}

/** The rows from one fix to the next across a gap. It is `closed` if they know of the fix that ends it. */
interface Gap {
  first: number;
  end: number;
  closed: boolean;
}

function gapsOf(rows: FullTrajectory, { timeS, fixes }: Floor, smooth: boolean): Gap[] {
  const shortestS = shortestGapS(fixes);
  const spans = spansOf(rows.timeS);
  const gaps: Gap[] = [];
  for (let k = 0; k < timeS.length; k++) {
    const toS = timeS[k + 1] ?? Infinity;
    const span = toS - timeS[k] > shortestS && spans.find(([from, to]) => timeS[k] >= from && timeS[k] < to);
    if (!span) continue;
    const [from, after] = rowsWithin(rows.timeS, [timeS[k], Math.min(toS, span[1])]);
    const end = smooth || toS > span[1] ? after : after - 1;
    // Without the smoother, the rows before and after each fix share its time.
    const first = rows.timeS[from + 1] === rows.timeS[from] ? from + 1 : from;
    if (end > first + 1) gaps.push({ first, end, closed: smooth && toS <= span[1] });
  }
  return gaps;
}

/** Makes the position's σ grow this many times as much in each gap. Deep in a long one, the luck has evened out. */
export function widenGaps(rows: FullTrajectory, floor: Floor, factor: number, smooth: boolean): void {
  const { timeS, sigmaNedM } = rows;
  for (const { first, end, closed } of gapsOf(rows, floor, smooth))
    for (let axis = 0; axis < 3; axis++) {
      const [from, to] = [first, closed ? end - 1 : first].map((row) => sigmaNedM[3 * row + axis] ** 2);
      for (let row = first + 1, most = 0; row < end; row++) {
        const variance = sigmaNedM[3 * row + axis] ** 2;
        const grown = Math.max(0, variance - from - ((to - from) * (row - first)) / (end - 1 - first));
        if (timeS[row] < timeS[first] + EVENED_S) most = Math.max(most, grown);
        sigmaNedM[3 * row + axis] = Math.sqrt(variance + (factor ** 2 - 1) * Math.min(most, grown));
      }
    }
}

/** Changes the rows in place. */
export function blend(rows: FullTrajectory, floor: Floor, trust: Trust, smooth: boolean): void {
  for (const gap of gapsOf(rows, floor, smooth)) blendGap(rows, floor, trust, gap, smooth);
}

function blendGap(
  rows: FullTrajectory,
  floor: Floor,
  trust: Trust,
  { first, end, closed }: Gap,
  smooth: boolean,
): void {
  const timeS = rows.timeS.slice(first, end);
  const last = timeS.length - 1;
  if (!closed) timeS[last] -= 10 * TIME_TOLERANCE_S;
  const sigmas = rows.sigmaNedM.slice(3 * first, 3 * end);
  /** What the edges leave at a row, of something that is known at both. */
  const atEdges = (from: number, to: number, i: number): number =>
    closed ? from + ((to - from) * (timeS[i] - timeS[0])) / (timeS[last] - timeS[0]) : from;
  const growth = (sigma: Float64Array, at: number, ends: number, i: number, axis: number): number =>
    Math.max(1e-9, sigma[3 * at + axis] ** 2 - atEdges(sigma[axis] ** 2, sigma[3 * ends + axis] ** 2, i));

  const deepest = closed ? last >> 1 : last;
  const probed = floor.rows(Float64Array.of(timeS[0], timeS[deepest], timeS[last]), smooth).sigmaNedM;
  const weighs = (axis: number): boolean =>
    trust.own[axis >> 1] ** 2 * growth(sigmas, deepest, last, deepest, axis) >
    LEAST_SHARE * trust.floor[axis >> 1] ** 2 * growth(probed, 1, 2, deepest, axis);
  if (![0, 1, 2].some(weighs)) return;

  const other = floor.rows(timeS, smooth);
  const apart = Array.from(timeS, (_, i) => offsetNed(positionAt(rows, first + i), positionAt(other, i)));
  const apartAt = (i: number, axis: number): number =>
    apart[i][axis] - atEdges(apart[0][axis], apart[last][axis], i);
  const grown = (i: number, axis: number): number[] => [
    growth(sigmas, i, last, i, axis),
    trust.floor[axis >> 1] ** 2 * growth(other.sigmaNedM, i, last, i, axis),
  ];
  for (let i = 1; i <= last; i++) {
    const row = first + i;
    const shiftM = [0, 1, 2].map((axis) => {
      const [own, floors] = grown(i, axis);
      const judged = closed ? deepest : i;
      const [ownThere, floorsThere] = grown(judged, axis);
      const ownM = trust.own[axis >> 1] * Math.sqrt(ownThere);
      // A motion that the IMU clearly felt is one that the floor missed, however calm the rest of the journey, as long
      // as the vehicle is fast enough for it.
      const [partedM, reachM] = [
        Math.abs(apartAt(judged, axis)),
        floor.mostSpeedMps * (timeS[judged] - timeS[0]),
      ];
      const missed = partedM > reachM ? 0 : Math.max(0, partedM - CLEAR_SIGMAS * ownM) ** 2;
      const likely = Math.max(ownM, partedM - reachM) ** 2;
      // Neither variance is sure and both errors have heavy tails, so the worse gets less than its inverse variance.
      const weight = 1 / (1 + ((floorsThere + missed) / likely) ** 2);
      const mixed = (a: number, b: number): number =>
        Math.sqrt(
          ((1 - weight) * a) ** 2 + (weight * b) ** 2 + 2 * CORRELATION * weight * (1 - weight) * a * b,
        );
      const apartM = apartAt(i, axis);
      // Where the two part by more than their σ allow, one of them is wrong.
      const surprise = Math.max(1, Math.abs(apartM) / Math.sqrt(own + floors) / 2);
      // The floor's errors have a heavy tail, which calm outages do not show, and the IMU may have felt it.
      const plainM = Math.sqrt(floors) / Math.min(1, trust.floor[axis >> 1]);
      const floorM = Math.hypot(plainM, Math.min(Math.abs(apartM) / 2, 1.5 * plainM));
      const at = 3 * row + axis;
      const kept = Math.max(0, sigmas[3 * i + axis] ** 2 - own);
      rows.sigmaNedM[at] = Math.sqrt(kept + mixed(Math.sqrt(own), surprise * floorM) ** 2);
      rows.velNedMps[at] += weight * (other.velNedMps[3 * i + axis] - rows.velNedMps[at]);
      rows.sigmaVelNedMps[at] = mixed(
        rows.sigmaVelNedMps[at],
        trust.floor[axis >> 1] * other.sigmaVelNedMps[3 * i + axis],
      );
      return weight * apartM;
    });
    moveRow(rows, row, shiftM);
  }
}
