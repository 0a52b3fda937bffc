import type { DriveView } from "@plumbline/contracts/trajectory";
import { median } from "@plumbline/geodesy/statistics";

const SHORTEST_GAP_S = 5;
const USUAL_STEPS = 3;
/** Thinning keeps at least about this many fixes, evenly spaced. */
const FIXES_KEPT = 1000;

/** The stretches of a view in which the receiver logged no fix, as in a tunnel. */
export function gapsInFixes(
  trackTime: number[],
  { used, rejected, withheld }: DriveView["fixes"],
): number[][] {
  if (trackTime.length === 0) return [];
  const [start, end] = [trackTime[0], trackTime.at(-1)!];
  const times = [start, ...used.time, ...rejected.time, ...withheld.time, end].sort((a, b) => a - b);
  const steps = times.slice(1).map((time, i) => [times[i], time]);
  const betweenFixes = steps.slice(1, -1).map(([from, to]) => to - from);
  const usualS = Math.max(betweenFixes.length > 1 ? median(betweenFixes) : 0, (end - start) / FIXES_KEPT);
  return steps.filter(([from, to]) => to - from > Math.max(SHORTEST_GAP_S, USUAL_STEPS * usualS));
}
