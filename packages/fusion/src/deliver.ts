/** The rows that a fusion hands out: the final pass's, held to what the self-check saw, with the floor where it has none. */
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { lowerBound } from "@plumbline/geodesy";
import type { Check, Outcome } from "./check/self-check.ts";
import type { Judged } from "./check/verdict.ts";
import type { FullTrajectory } from "./drive.ts";
import { blend, widen, widenGaps } from "./floor/blend.ts";
import type { Floor } from "./floor/floor.ts";
import { pull } from "./floor/pull.ts";
import type { Prepared } from "./prepare.ts";
import { joinRows, pickRows, rowsFrom, indicesWhere } from "./series.ts";
import { ANY_ANGLE_RAD, evenTimes, PAUSE_S, spansOf } from "./trajectory.ts";

const UNCHECKED: Pick<Outcome, "pull" | "widening" | "gapWidening" | "floorWidening" | "trust"> = {
  widening: [1, 1],
  gapWidening: 2,
  floorWidening: [1, 1],
  trust: { own: [1, 1], floor: [1, 1] },
};
const FLOOR_RATE_HZ = 5;
/** Between legs, the floor bridges no gap of the fixes longer than this many of their intervals, or seconds. */
const LONGEST_GAP = { intervals: 2.5, seconds: 5 };

export function deliver(
  { starts }: Prepared,
  steps: FullTrajectory,
  floor: Floor,
  check: Check | undefined,
  { verdict }: Judged,
  { forwardOnly = false, outages = [], aids }: FuseOptions,
): FullTrajectory {
  const {
    pull: pulled,
    widening,
    gapWidening,
    floorWidening,
    trust,
  } = check?.[forwardOnly ? "forward" : "smoothed"] ?? UNCHECKED;
  const floorAt = (timeS: Float64Array): FullTrajectory => {
    const rows = floor.rows(timeS, !forwardOnly);
    widen(rows, floorWidening);
    return rows;
  };
  if (verdict === "rejected") return floorAt(steps.timeS);
  const aided = aids?.includes("gnss") ?? true;
  if (aided && pulled) pull(steps, floor, pulled, !forwardOnly);
  widen(steps, widening);
  steps.sigmaEulerRad = steps.sigmaEulerRad.map((sigma) => Math.min(ANY_ANGLE_RAD, widening[0] * sigma));
  if (!aided) return fromHeading(steps);
  blend(steps, floor, trust, !forwardOnly);
  widenGaps(steps, floor, gapWidening, !forwardOnly);
  const spans = spansOf(steps.timeS);
  const between = spans.slice(1).flatMap(([toS], k) => coveredTimes(floor, spans[k][1], toS));
  return fromHeading(between.length > 0 ? joinRows(steps, floorAt(Float64Array.from(between))) : steps);

  /** Before the log has shown the heading, forward rows would rest on later fixes. An outage there gets the floor's. */
  function fromHeading(rows: FullTrajectory): FullTrajectory {
    const [{ foundS }] = starts;
    if (!forwardOnly || foundS === null) return rows;
    const first = lowerBound(rows.timeS, Math.min(foundS, rows.timeS.at(-1)!));
    const earlyS = Math.min(
      Infinity,
      ...outages.flatMap(([fromS, toS]) => (toS > rows.timeS[0] ? fromS : [])),
    );
    const early = indicesWhere(first, (i) => rows.timeS[i] > earlyS - PAUSE_S);
    const later = rowsFrom(rows, first);
    return early.length > 0 ? joinRows(later, floorAt(pickRows(rows, early).timeS)) : later;
  }
}

/** Even times between two legs, where the fixes go on. */
function coveredTimes({ timeS, fixes }: Floor, fromS: number, toS: number): number[] {
  const longestS = Math.max(LONGEST_GAP.seconds, LONGEST_GAP.intervals * fixes.intervalS);
  const times: number[] = [];
  for (let k = Math.max(1, lowerBound(timeS, fromS)); timeS[k - 1] < toS && k < timeS.length; k++)
    if (timeS[k] - timeS[k - 1] < longestS)
      times.push(
        ...evenTimes(Math.max(fromS + 0.01, timeS[k - 1]), Math.min(toS, timeS[k]) - 0.01, FLOOR_RATE_HZ),
      );
  return times;
}
