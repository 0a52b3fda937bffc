/** Checks a receiver's fixes against each other: what a logger repeats, fills in or leaves unlabelled. */
import { median, quantile } from "@plumbline/geodesy/statistics";
import type { GnssSeries } from "../recording.ts";
import { typicalStep } from "./clock.ts";
import { freshFixes, holdsOf } from "./held-fixes.ts";
import { plural } from "./notes.ts";
import type { Notes } from "./notes.ts";
import { indicesWhere } from "./rows.ts";

/** Good to a third of a per cent, which is all that these checks need. */
const EARTH_RADIUS_M = 6.371e6;
export const RESTING_MPS = 0.3;
/** A stretch shows the velocity once it is longer than the positions' noise, if that takes no longer than a turn does. */
const STRETCH = { leastM: 10, leastS: 1, mostS: 20, leastCount: 5 };
const SPEED_UNITS = [
  ["km/h", 1 / 3.6],
  ["knots", 1852 / 3600],
  ["mph", 0.44704],
  ["cm/s", 0.01],
  ["mm/s", 0.001],
] as const;
/** As factors: how near a unit the speeds must be, and how far off the track they may be and still count. */
const [UNIT_TOLERANCE, SPEED_TOLERANCE] = [1.12, 1.6];
const LEAST_COSINE = 0.7;
const FASTEST_MPS = 600;
const MOST_STALE = 3;

function displacementM({ latRad, lonRad }: GnssSeries, from: number, to: number): [number, number] {
  const east = Math.sin(lonRad[to] - lonRad[from]) * Math.cos(latRad[from]);
  return [EARTH_RADIUS_M * (latRad[to] - latRad[from]), EARTH_RADIUS_M * east];
}

const samePlace = ({ latRad, lonRad }: GnssSeries, a: number, b: number): boolean =>
  latRad[a] === latRad[b] && lonRad[a] === lonRad[b];

/** A phone begins with the last fix that it knew, under its old stamp, and may give it once more under a new one. */
export function staleAtStart(fixes: GnssSeries, notes: Notes): number {
  const { timeS } = fixes;
  if (!fixes.imuClockS || timeS.length < 10 * MOST_STALE) return 0;
  const gapS = Math.max(3, 5 * typicalStep(timeS));
  const old = timeS.subarray(0, MOST_STALE).findLastIndex((time, i) => timeS[i + 1] - time > gapS);
  if (old < 0) return 0;
  let stale = old + 1;
  while (stale <= old + MOST_STALE && samePlace(fixes, stale, old)) stale++;
  const message = `The log begins with ${plural(stale, "stale fix", "stale fixes")}, from ${(timeS[old + 1] - timeS[old]).toFixed(0)} s before the others, which went unused.`;
  notes.assume("clock", "inferred", message);
  return stale;
}

/** The rows that bring a new fix, if a moving vehicle's fixes come in regular runs of repeats. */
export function unrepeatedRows(fixes: GnssSeries): number[] | null {
  const { timeS, velNedMps } = fixes;
  const changes = indicesWhere(timeS.length, (i) => i === 0 || !samePlace(fixes, i, i - 1));
  if (changes.length < 10 || changes.length > 0.6 * timeS.length) return null;
  const holds = holdsOf(timeS, changes);
  const jumps = holds.map((_, i) => Math.hypot(...displacementM(fixes, changes[i], changes[i + 1])));
  // Rounded coordinates stand still too, and then move by their last digit.
  const rounded = median(jumps) < 2 * quantile(jumps, 0.02) && median(jumps) < 2;
  const regular = quantile(holds, 0.75) < 1.6 * quantile(holds, 0.25);
  if (rounded || !regular || median(holds) < 1.5 * typicalStep(timeS)) return null;
  const rests = (row: number): boolean =>
    !!velNedMps && Math.hypot(velNedMps[3 * row], velNedMps[3 * row + 1]) < RESTING_MPS;
  return freshFixes(timeS, changes, rests).map(({ row }) => row);
}

/** Over stretches of the track: the logged velocity's size as a share of the track's, and the cosine between them. */
function againstTrack(fixes: GnssSeries, velocity: Float64Array): { ratio: number; cosine: number } | null {
  const { timeS } = fixes;
  const [ratios, cosines]: number[][] = [[], []];
  const sums = { logged: 0, metres: 0 };
  for (let from = 0, to = 1, north = 0, east = 0, path = 0; to < timeS.length; to++) {
    const halfS = (timeS[to] - timeS[to - 1]) / 2;
    for (let at = 3 * to - 3; at <= 3 * to; at += 3) {
      north += halfS * velocity[at];
      east += halfS * velocity[at + 1];
      path += halfS * Math.sqrt(velocity[at] * velocity[at] + velocity[at + 1] * velocity[at + 1]);
    }
    const spanS = timeS[to] - timeS[from];
    if (spanS < STRETCH.leastS) continue;
    const moved = displacementM(fixes, from, to);
    const metres = Math.hypot(moved[0], moved[1]);
    const logged = Math.hypot(north, east);
    if (metres < STRETCH.leastM && spanS < STRETCH.mostS) continue;
    // A fix that jumps while the vehicle stands is no motion.
    if (metres >= STRETCH.leastM && spanS <= STRETCH.mostS && logged > 0.5 * path && path > 0.1 * metres) {
      ratios.push(logged / metres);
      sums.logged += logged;
      sums.metres += metres;
      cosines.push((north * moved[0] + east * moved[1]) / logged / metres);
    }
    from = to;
    north = east = path = 0;
  }
  if (ratios.length < STRETCH.leastCount) return null;
  // Where the fixes' stamps jitter, only the whole way shows the ratio.
  const steady = quantile(ratios, 0.75) < 1.25 * quantile(ratios, 0.25);
  return { ratio: steady ? median(ratios) : sums.logged / sums.metres, cosine: median(cosines) };
}

/** Android writes 0 for a speed or a course that it does not know. The track shows that they are false. */
function isFiller(fixes: GnssSeries, i: number, northMps: number): boolean {
  const { timeS } = fixes;
  const [before, after] = [i - 1, i].map((from) =>
    displacementM(fixes, from, from + 1).map((metres) => metres / (timeS[from + 1] - timeS[from])),
  );
  const misses = [before, after].map((track) => Math.hypot(track[0] - northMps, track[1]));
  const onward = before[0] * after[0] + before[1] * after[1] > 0 && timeS[i + 1] - timeS[i - 1] > 0.9;
  return onward && Math.min(...misses) > (northMps > 0 ? Math.max(0.7 * northMps, 0.5) : 3);
}

function forgetFillers(fixes: GnssSeries, velocity: Float64Array): void {
  for (let i = 1; i + 1 < fixes.timeS.length; i++) {
    const north = velocity[3 * i];
    const east = velocity[3 * i + 1];
    const tooFast = north * north + east * east > FASTEST_MPS * FASTEST_MPS;
    if (tooFast || (east === 0 && north >= 0 && isFiller(fixes, i, north)))
      velocity.fill(NaN, 3 * i, 3 * i + 3);
  }
}

/** Puts right, in place, velocities whose unit the track shows, and drops those that contradict it. */
export function checkVelocities(fixes: GnssSeries, name: string, notes: Notes): void {
  const { velNedMps: velocity, sigmaVelNedMps } = fixes;
  if (!velocity) return;
  const { ratio, cosine } = againstTrack(fixes, velocity) ?? { ratio: 1, cosine: 1 };
  const miss = (si: number): number => Math.abs(Math.log(ratio * si));
  const [unit, si] = SPEED_UNITS.reduce((best, one) => (miss(one[1]) < miss(best[1]) ? one : best));
  if (cosine >= LEAST_COSINE && miss(si) < Math.log(UNIT_TOLERANCE)) {
    for (const series of [velocity, sigmaVelNedMps]) series?.forEach((value, i) => (series[i] = value * si));
    const message = `The speeds in ${name} were taken to be in ${unit}: they are ${+ratio.toPrecision(3)} times what its positions show in m/s.`;
    notes.assume("units", "inferred", message);
  } else if (cosine < LEAST_COSINE || miss(1) > Math.log(SPEED_TOLERANCE)) {
    const how =
      cosine < LEAST_COSINE
        ? "point elsewhere than its positions move"
        : `are ${+ratio.toPrecision(3)} times what its positions show`;
    notes.warn(
      "velocity-mismatch",
      `The velocities in ${name} ${how}, and went unused. Check their units and axes, and the unit of the times.`,
    );
    fixes.velNedMps = fixes.sigmaVelNedMps = null;
    return;
  }
  forgetFillers(fixes, velocity);
}
