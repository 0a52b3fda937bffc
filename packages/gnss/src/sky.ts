/** Pairs a log's observations with their ephemerides, and says what could not be used. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { GPS_EPOCH_UNIX_S, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import type { Klobuchar } from "./atmosphere.ts";
import { ephemerisFinder, isHealthy } from "./ephemeris.ts";
import type { Ephemeris, EphemerisFinder } from "./ephemeris.ts";
import { observationsAt } from "./observations.ts";
import type { Observation, Observations, RawGnss } from "./observations.ts";
import { broadcastClockS, satelliteState } from "./orbit.ts";
import type { Range, RangeEpoch } from "./sight.ts";
import { LIGHT_SPEED_MPS, satelliteId, satelliteName, SIGNALS, SYSTEM_FACTS, SYSTEMS } from "./signals.ts";
import type { System } from "./signals.ts";

export interface Sky {
  gpsWeek: number;
  /** Each epoch by the receiver's clock. */
  timeS: Float64Array;
  /** Computed when asked for, so that a long log takes no more memory than its observations. */
  epoch(index: number): RangeEpoch;
  hasIonosphereTerms: boolean;
  warnings: Warning[];
}

/** A less preferred signal is taken only when it was tracked this many times as often. */
const OTHER_SIGNAL_MARGIN = 1.25;
const DAY_S = 86400;

/** Throws when no range has an ephemeris, naming the file that is needed. */
export function openSky(raw: RawGnss | null, systems: readonly System[] = SYSTEMS): Sky {
  const observations = requireObservations(raw);
  const { ephemerides, ionosphere } = raw!;
  const { gpsWeek, timeS } = observations;
  const weekS = gpsWeek * SECONDS_PER_WEEK;
  const find = ephemerisFinder(ephemerides);
  const signals = chooseSignals(observations, systems);
  const tally = tallyRanges(observations, signals, find);
  if (tally.usable === 0) throw nothingUsable(observations, ephemerides, tally, systems);

  const epoch = (index: number): RangeEpoch => {
    const ranges: Range[] = [];
    for (const row of observationsAt(observations, index)) {
      const ephemeris =
        signals.has(row.signal) && find(SIGNALS[row.signal].system, row.prn, weekS + timeS[index]);
      if (ephemeris && isHealthy(ephemeris))
        ranges.push(rangeOf(row, ephemeris, weekS - ephemeris.toeS + timeS[index]));
    }
    const strongestDbHz = Math.max(0, ...ranges.map(({ cn0DbHz }) => cn0DbHz || 0));
    return {
      timeS: timeS[index],
      ranges,
      strongestDbHz,
      ionosphere: chooseIonosphere(ionosphere, weekS + timeS[index]),
    };
  };
  return {
    gpsWeek,
    timeS,
    epoch,
    hasIonosphereTerms: ionosphere.length > 0,
    warnings: notes(tally, ionosphere),
  };
}

/** The receiver's clock is in both its stamp and its range, so their difference is free of it. */
function rangeOf(row: Observation, ephemeris: Ephemeris, stampSinceToeS: number): Range {
  const { system, groupDelayShare } = SIGNALS[row.signal];
  const sentS = stampSinceToeS - row.pseudorangeM / LIGHT_SPEED_MPS;
  const state = satelliteState(ephemeris, sentS - broadcastClockS(ephemeris, sentS));
  return {
    satellite: satelliteId(system, row.prn),
    signal: row.signal,
    clock: SYSTEM_FACTS[system].clock,
    rangeM: row.pseudorangeM + LIGHT_SPEED_MPS * (state.clockS - groupDelayShare * ephemeris.groupDelayS),
    rateMps: row.rangeRateMps + LIGHT_SPEED_MPS * state.clockRate,
    cn0DbHz: row.cn0DbHz,
    accuracyM: ephemeris.accuracyM,
    posEcefM: state.posEcefM,
    velEcefMps: state.velEcefMps,
  };
}

/** The GPS model if there is one: QZSS fits its own to Japan, and BeiDou to China. Then the nearest in time. */
function chooseIonosphere(models: readonly Klobuchar[], gpsS: number): Klobuchar | undefined {
  const cost = (model: Klobuchar): number =>
    Math.abs(model.gpsS - gpsS) + (model.system === "gps" ? 0 : 2 * DAY_S);
  return models.reduce<Klobuchar | undefined>(
    (best, model) => (!best || cost(model) < cost(best) ? model : best),
    undefined,
  );
}

/** One signal a system, because a receiver delays each frequency differently. */
function chooseSignals({ signal, firstRow }: Observations, systems: readonly System[]): Set<number> {
  const counts = SIGNALS.map(() => 0);
  for (let row = firstRow[0]; row < firstRow[firstRow.length - 1]; row++) counts[signal[row]]++;
  const chosen = new Map<System, number>();
  SIGNALS.forEach(({ system }, index) => {
    const held = chosen.get(system);
    if (held === undefined || counts[index] > OTHER_SIGNAL_MARGIN * counts[held]) chosen.set(system, index);
  });
  return new Set(systems.map((system) => chosen.get(system)!));
}

interface Tally {
  usable: number;
  /** Ranges by the name of their signal or satellite. */
  unused: Map<string, number>;
  withoutEphemeris: Map<string, number>;
  unhealthy: Map<string, number>;
}

function tallyRanges(observations: Observations, signals: Set<number>, find: EphemerisFinder): Tally {
  const tally: Tally = {
    usable: 0,
    unused: new Map(Object.entries(observations.unused)),
    withoutEphemeris: new Map(),
    unhealthy: new Map(),
  };
  const count = (counts: Map<string, number>, name: string): unknown =>
    counts.set(name, (counts.get(name) ?? 0) + 1);
  observations.timeS.forEach((timeS, epoch) => {
    for (const { signal, prn } of observationsAt(observations, epoch)) {
      const { system, name } = SIGNALS[signal];
      const ephemeris = find(system, prn, observations.gpsWeek * SECONDS_PER_WEEK + timeS);
      if (!signals.has(signal)) count(tally.unused, `${SYSTEM_FACTS[system].name} ${name}`);
      else if (!ephemeris) count(tally.withoutEphemeris, satelliteName(system, prn));
      else if (!isHealthy(ephemeris)) count(tally.unhealthy, satelliteName(system, prn));
      else tally.usable++;
    }
  });
  return tally;
}

const total = (counts: Map<string, number>): number => [...counts.values()].reduce((sum, n) => sum + n, 0);
const names = (counts: Map<string, number>): string => [...counts.keys()].sort().join(", ");
const countedNames = (counts: Map<string, number>): string =>
  [...counts]
    .map(([name, ranges]) => `${name} (${ranges})`)
    .sort()
    .join(", ");

function notes({ unused, withoutEphemeris, unhealthy }: Tally, ionosphere: readonly Klobuchar[]): Warning[] {
  const warnings: Warning[] = [];
  if (unused.size > 0)
    warnings.push({
      code: "signals-unused",
      message: `${total(unused)} ranges are of signals that are not used: ${countedNames(unused)}.`,
    });
  if (withoutEphemeris.size > 0)
    warnings.push({
      code: "ephemeris-missing",
      message: `${total(withoutEphemeris)} ranges of ${names(withoutEphemeris)} have no ephemeris for their time and are left out. A RINEX navigation file of that day for all systems would add them.`,
    });
  if (unhealthy.size > 0)
    warnings.push({
      code: "satellite-unhealthy",
      message: `${total(unhealthy)} ranges are left out because ${names(unhealthy)} announced being unhealthy.`,
    });
  if (ionosphere.length === 0)
    warnings.push({
      code: "no-ionosphere",
      message:
        "The ephemerides come without ionosphere terms, so only the night-time delay is corrected. By day, heights can be several metres too high. A RINEX navigation file with those terms in its header would correct that.",
    });
  return warnings;
}

function requireObservations(raw: RawGnss | null): Observations {
  if (raw?.observations) return raw.observations;
  throw new PlumblineError(
    "no-observations",
    raw
      ? "There are ephemerides but no raw measurements. Add the receiver's RINEX observation file (.obs, .YYo or _MO.rnx)."
      : "There are no raw GNSS measurements. Give RINEX observation and navigation files, a UBX log with RXM-RAWX and RXM-SFRBX, or a GnssLogger file with Raw rows and a navigation file.",
  );
}

const dateOf = (gpsS: number): Date => new Date(1000 * (GPS_EPOCH_UNIX_S + gpsS));
const minuteOf = (gpsS: number): string => dateOf(gpsS).toISOString().slice(0, 16).replace("T", " ");

/** The name under which the IGS publishes a day's ephemerides of all systems. */
function dailyFileName(gpsS: number): string {
  const year = dateOf(gpsS).getUTCFullYear();
  const day = 1 + Math.floor((dateOf(gpsS).getTime() - Date.UTC(year, 0, 1)) / (1000 * DAY_S));
  return `BRDC00IGS_R_${year}${String(day).padStart(3, "0")}0000_01D_MN.rnx`;
}

function nothingUsable(
  { gpsWeek, timeS }: Observations,
  ephemerides: readonly Ephemeris[],
  { unused, withoutEphemeris, unhealthy }: Tally,
  systems: readonly System[],
): PlumblineError {
  if (withoutEphemeris.size === 0) {
    const wanted = SIGNALS.filter(({ system }) => systems.includes(system))
      .map(({ system, name }) => `${SYSTEM_FACTS[system].name} ${name}`)
      .join(", ");
    const held =
      unhealthy.size > 0
        ? `only the unhealthy ${names(unhealthy)}`
        : countedNames(unused) || "no valid range";
    return new PlumblineError(
      "no-usable-signals",
      `The log holds ${held}. Positions need ranges of ${wanted}.`,
    );
  }
  const startS = gpsWeek * SECONDS_PER_WEEK + timeS[0];
  const endS = gpsWeek * SECONDS_PER_WEEK + timeS[timeS.length - 1];
  const cure = `the RINEX navigation file of ${minuteOf(startS).slice(0, 10)}: the receiver's own (.nav, .YYn or _MN.rnx) or the IGS's ${dailyFileName(startS)}`;
  if (ephemerides.length === 0)
    return new PlumblineError(
      "no-ephemerides",
      `The raw measurements come without ephemerides, which say where the satellites were. Add ${cure}. A u-blox receiver logs them as RXM-SFRBX.`,
    );
  const firstS = ephemerides.reduce((least, { toeS }) => Math.min(least, toeS), Infinity);
  const lastS = ephemerides.reduce((most, { toeS }) => Math.max(most, toeS), -Infinity);
  return new PlumblineError(
    "wrong-ephemerides",
    firstS > endS || lastS < startS
      ? `The ephemerides are for ${minuteOf(firstS)} to ${minuteOf(lastS)}, but the measurements start at ${minuteOf(startS)} (GPS time). Give ${cure}.`
      : `No ephemeris covers the observed satellites (${names(withoutEphemeris)}) at ${minuteOf(startS)} (GPS time). Give ${cure}.`,
  );
}
