/** Fits the floor's model of the motion and of the fixes to a journey. */
import { clamp, lowerBound, median, offsetNed } from "@plumbline/geodesy";
import { pick, positionAt } from "../series.ts";
import { spaced } from "../survey/fix-errors.ts";
import type { Fixes } from "../survey/fix-errors.ts";
import { AxisSmoother, filterAxis } from "./axis.ts";
import type { AxisFixes, AxisModel } from "./axis.ts";

export const SPACING_S = 1;
/** The motion's power is fitted to fixes this far apart, since it is to bridge gaps. */
const FITTING_SPACING_S = 5;
const MOST_FITTED = 150;
const MEMORIES_S = [1, 3, 12, 50, 300];
/** Even a log of one straight road may hide a bend in a gap. */
const POWERS = { least: 1e-3, most: 400 };
const MOVING_MPS = 0.3;
/** An ordinary receiver smooths its noise, so it shows less than this share of its σ from one fix to the next. */
const LEAST_WHITE_SHARE = 0.2;
const LEAST_SIGMA_MPS = 0.1;
/** An acceleration that makes a lagging velocity miss. */
const USUAL_ACCEL_MPS2 = 1;
/** The gaps that are cut to compare models: as long as the journey's own, within limits. */
const PROBES = { most: 24, fewest: 4, usualS: 15, shortestS: 8, longestS: 30, edgeFixes: 5 };
/** A phone smooths its positions further than its σ says, and its velocity may be of little use. */
const SCALES = [
  [1, 1],
  [0.2, 1],
  [1, 10],
  [0.2, 10],
];

/** Of the horizontal axes, and of the vertical. */
type Models = [AxisModel, AxisModel];
export type FloorModel = Record<"forward" | "smoothed", Models>;

/** Fixes that lie further apart have a gap between them. */
export const shortestGapS = ({ intervalS }: Fixes): number => Math.max(3, 2.5 * intervalS);

export function axesOf(fixes: Fixes, taken: number[]): AxisFixes[] {
  const { sigmaNedM, velNedMps, sigmaVelNedMps, whiteShare, velocityWhiteShare, velocityLagS, roundingM } =
    fixes;
  const timeS = pick(fixes.timeS, taken);
  const steps = taken.map((fix, k) =>
    offsetNed(positionAt(fixes, taken[k - 1] ?? fix), positionAt(fixes, fix)),
  );
  return [0, 1, 2].map((axis) => {
    const each = (value: (at: number, k: number) => number): Float64Array =>
      timeS.map((_, k) => value(3 * taken[k] + axis, k));
    const share = Math.max(LEAST_WHITE_SHARE, whiteShare[axis]);
    const leastMps = Math.hypot(LEAST_SIGMA_MPS, velocityLagS * USUAL_ACCEL_MPS2);
    return {
      timeS,
      stepM: each((_, k) => steps[k][axis]),
      varianceM2: each((at) => (share * sigmaNedM[at]) ** 2 + roundingM[axis] ** 2),
      velocityMps: each((at) => velNedMps?.[at] ?? NaN),
      velocityVariance: each((at) => (velocityWhiteShare[axis] * sigmaVelNedMps[at]) ** 2 + leastMps ** 2),
    };
  });
}

/** Going forward, the likeliest model serves. The smoother gets the one that best bridges gaps cut into these fixes. */
export function fitFloor(fixes: Fixes): FloorModel {
  const all = spaced(fixes, FITTING_SPACING_S);
  const moving = all.flatMap((fix, k) => (k > 1 && moves(fixes, all[k - 1], fix) ? k : []));
  const middle = moving.length > 0 ? Math.round(median(moving)) : 0;
  const first = Math.max(0, Math.min(all.length - MOST_FITTED, middle - MOST_FITTED / 2));
  const taken = all.slice(first, first + MOST_FITTED);
  const mostlyMoves = moving.length > all.length / 5;
  const counts = Uint8Array.from(taken, (fix, k) =>
    Number(k > 1 && (!mostlyMoves || moves(fixes, taken[k - 1], fix))),
  );
  const [north, east, down] = axesOf(fixes, taken);
  const [level, [vertical]] = [[north, east], [down]].map((axes) => byLikelihood(axes, counts));
  const probes = probesOf(fixes, mostlyMoves);
  const rivals = level.flatMap((model) =>
    SCALES.filter(([, velocity]) => velocity === 1 || fixes.velNedMps).map(([position, velocity]) => ({
      ...model,
      scales: { position, velocity },
    })),
  );
  const misses = probes.length < PROBES.fewest ? [0] : rivals.map((model) => missOf(probes, model));
  return { forward: [level[0], vertical], smoothed: [rivals[misses.indexOf(Math.min(...misses))], vertical] };
}

function moves(fixes: Fixes, from: number, to: number): boolean {
  const [north, east] = offsetNed(positionAt(fixes, from), positionAt(fixes, to));
  return Math.hypot(north, east) > MOVING_MPS * (fixes.timeS[to] - fixes.timeS[from]);
}

/** Each memory with its likeliest power, the likeliest first. */
function byLikelihood(axes: AxisFixes[], counts: Uint8Array): AxisModel[] {
  if (!counts.includes(1)) return [{ power: 1, memoryS: 50 }];
  const fitted = MEMORIES_S.map((memoryS) => {
    let best = { power: POWERS.most, memoryS, likelihood: -Infinity };
    for (let power = POWERS.most; power > POWERS.least; power /= 2) {
      const likelihood = axes.reduce((sum, axis) => sum + filterAxis(axis, { power, memoryS }, counts), 0);
      if (likelihood < best.likelihood) break;
      best = { power, memoryS, likelihood };
    }
    return best;
  });
  return fitted.sort((a, b) => b.likelihood - a.likelihood);
}

/** One level axis around a gap, and where the fix in its middle lay from the one before it. */
interface Probe {
  edges: AxisFixes;
  atS: number;
  offsetM: number;
}

function probesOf(fixes: Fixes, onlyMoving: boolean): Probe[] {
  const taken = spaced(fixes, SPACING_S);
  const timeS = pick(fixes.timeS, taken);
  const gapsS = timeS.map((time, k) => time - timeS[k - 1]).filter((stepS) => stepS > shortestGapS(fixes));
  const lengthS = clamp(median(gapsS) || PROBES.usualS, PROBES.shortestS, PROBES.longestS);
  const { edgeFixes } = PROBES;
  const cuts: number[][] = [];
  for (let from = edgeFixes - 1; from < taken.length; from = lowerBound(timeS, timeS[from] + lengthS / 4)) {
    const to = lowerBound(timeS, timeS[from] + lengthS);
    const middle = (from + to) >> 1;
    const whole = timeS[to + edgeFixes - 1] && timeS[to] < timeS[from] + 1.5 * lengthS && middle > from;
    if (whole && (!onlyMoving || moves(fixes, taken[from], taken[to]))) cuts.push([from, middle, to]);
  }
  return cuts
    .filter((_, k) => k % Math.ceil(cuts.length / PROBES.most) === 0)
    .flatMap(([from, middle, to]) => {
      const edges = [...taken.slice(from + 1 - edgeFixes, from + 1), ...taken.slice(to, to + edgeFixes)];
      const offsetM = offsetNed(positionAt(fixes, taken[from]), positionAt(fixes, taken[middle]));
      return axesOf(fixes, edges)
        .slice(0, 2)
        .map((axis, k) => ({ edges: axis, atS: timeS[middle], offsetM: offsetM[k] }));
    });
}

/** A sum of sizes, not of squares, lest one corner decide. */
const missOf = (probes: Probe[], model: AxisModel): number =>
  probes.reduce(
    (sum, { edges, atS, offsetM }) =>
      sum + Math.abs(new AxisSmoother(edges, model).at(PROBES.edgeFixes - 1, atS, true)[0] - offsetM),
    0,
  );
