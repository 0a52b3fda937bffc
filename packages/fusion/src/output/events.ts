/** Puts the events of a table or a log on the trajectory's clock. */
import type { Warning } from "@plumbline/contracts/common";
import { gpsTimeFromUnix, SECONDS_PER_WEEK } from "@plumbline/geodesy";
import type { Events } from "@plumbline/logs/recording";
import { spansOf, TIME_TOLERANCE_S } from "../trajectory.ts";
import { fromInputStampS } from "./imu-track.ts";
import type { Source } from "./imu-track.ts";

const MOST_NAMED = 10;
const UNITS = [
  ["", 1],
  [" in ms", 1e3],
  [" in µs", 1e6],
  [" in ns", 1e9],
] as const;

export interface PlacedEvents extends Pick<Events, "headings" | "cells"> {
  /** In the order given. NaN for one that has no time. */
  timeS: Float64Array;
  /** Those within the journey, the earliest first. */
  inside: number[];
  warnings: Warning[];
}

type Clock = [name: string, place: (stampS: number) => number];

/** The likeliest first. */
function clocksOf({ trajectory: { gpsWeek }, imu }: Source, events: Events): Clock[] {
  const weeksS = (week: number): number => (week - (gpsWeek ?? week)) * SECONDS_PER_WEEK;
  const own: Clock[] = [["the GNSS clock", (stampS) => stampS + weeksS(events.gpsWeek ?? gpsWeek ?? 0)]];
  const input: Clock[] = imu ? [["the IMU's clock", (stampS) => fromInputStampS(imu.clock, stampS)]] : [];
  const fromUnix = (stampS: number): number => {
    const { week, secondsOfWeek } = gpsTimeFromUnix(stampS);
    return secondsOfWeek + weeksS(week);
  };
  const utc: Clock[] = [["UTC", fromUnix]];
  return { gnss: own, imu: input, utc: [...utc, ...own, ...input], unknown: [...own, ...input, ...utc] }[
    events.clock
  ];
}

/** Where the events do not name their clock or unit, it is the first that puts the most of them within the journey. */
export function placeEvents(source: Source, events: Events): PlacedEvents {
  const legs = spansOf(source.trajectory.timeS);
  const isInside = (timeS: number): boolean =>
    legs.some(([startS, endS]) => timeS >= startS - TIME_TOLERANCE_S && timeS <= endS + TIME_TOLERANCE_S);
  const clocks = clocksOf(source, events);
  const readings = UNITS.slice(0, events.unitKnown ? 1 : undefined).flatMap(([unit, perSecond]) =>
    clocks.map(([clock, place]) => {
      const timeS = events.stamps.map((stamp) => place(stamp / perSecond));
      return { name: clock + unit, timeS, inside: [...timeS.keys()].filter((i) => isInside(timeS[i])) };
    }),
  );
  // Another reading must do far better: a smaller unit squeezes any times into a journey that starts near 0.
  const none = { name: "", timeS: events.stamps.map(() => NaN), inside: [] };
  const best = readings.reduce(
    (most, one) => (one.inside.length > 5 * most.inside.length ? one : most),
    readings.at(0) ?? none,
  );
  const { timeS, inside } = best;

  const warnings: Warning[] = [];
  if (best !== readings[0] && inside.length > 0)
    warnings.push({
      code: "events-clock",
      message: `The events' times were taken to be on ${best.name}, which puts them within the journey.`,
    });
  const outside = [...timeS.keys()].filter((i) => !isInside(timeS[i]));
  if (outside.length > 0) {
    const names = outside
      .slice(0, MOST_NAMED)
      .map((i) => [`${events.stamps[i]}`, events.cells[i][0]?.slice(0, 60)].filter(Boolean).join(" "));
    const span = `${legs[0][0].toFixed(3)} to ${legs[legs.length - 1][1].toFixed(3)} s${legs.length > 1 ? ", with pauses" : ""}`;
    const more = outside.length > MOST_NAMED ? ` and ${outside.length - MOST_NAMED} more` : "";
    warnings.push({
      code: "events-outside",
      message: `${outside.length} of ${timeS.length} events lie outside the journey (${span}), and have no position: ${names.join("; ")}${more}.`,
    });
  }
  return {
    headings: events.headings,
    cells: events.cells,
    timeS,
    inside: inside.sort((a, b) => timeS[a] - timeS[b]),
    warnings,
  };
}
