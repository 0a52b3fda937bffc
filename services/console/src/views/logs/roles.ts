/** First guesses at what each file of a drive is for, which the user can overrule. */
import type { Log } from "@plumbline/contracts/routes/logs";
import { hasAccel, hasFixes, hasGnss } from "./contents.ts";

export type Role = "input" | "reference" | "unused";

const REFERENCE_NAME = /reference|truth|\bref\b/i;

const fixCount = ({ inspection }: Log): number => inspection?.gnss?.fixes ?? 0;

/** Two solutions of the same stretch, as against two parts of one. */
function areRivals(...pair: [Log, Log]): boolean {
  const spans = pair.flatMap(({ inspection }) => {
    const { start, duration } = inspection?.gnss ?? {};
    return start != null && duration != null ? { start, duration } : [];
  });
  if (spans.length < 2) return false;
  const sharedS =
    Math.min(...spans.map(({ start, duration }) => start + duration)) -
    Math.max(...spans.map(({ start }) => start));
  return sharedS > 0.5 * Math.min(...spans.map(({ duration }) => duration));
}

/**
 * A file that calls itself the reference is one, as long as another has GNSS. Only one receiver is fused, so of
 * rival files the one with the most fixes is.
 */
export function firstRoles(logs: Log[]): Record<string, Role> {
  const named = logs.find((log) => hasFixes(log) && !hasAccel(log) && REFERENCE_NAME.test(log.name));
  const reference = logs.some((log) => log !== named && hasGnss(log)) ? named : undefined;
  const receivers = logs
    .filter((log) => log !== reference && hasFixes(log) && !log.inspection?.imu)
    .sort((a, b) => fixCount(b) - fixCount(a));
  const outdone = receivers.filter((log, i) => receivers.slice(0, i).some((other) => areRivals(log, other)));
  const roleOf = (log: Log): Role =>
    log === reference ? "reference" : outdone.includes(log) ? "unused" : "input";
  return Object.fromEntries(logs.map((log) => [log.id, roleOf(log)]));
}
