/** Raw measurements and ephemerides as RINEX 3.04. */
import { GPS_EPOCH_UNIX_S, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { RINEX_FIELDS } from "@plumbline/gnss/ephemeris";
import type { Ephemeris } from "@plumbline/gnss/ephemeris";
import { observationsAt } from "@plumbline/gnss/observations";
import type { Observations, RawGnss } from "@plumbline/gnss/observations";
import { rangeRateFromDoppler, satelliteName, SIGNALS, SYSTEM_FACTS, SYSTEMS } from "@plumbline/gnss/signals";
import { BEIDOU_FIRST_WEEK } from "./navigation-messages.ts";

/** The band and tracking code of each of `SIGNALS`. */
const CODES = ["1C", "1C", "1C", "2I", "6I"];
const IONOSPHERE_NAMES = { gps: "GPS", qzss: "QZS", beidou: "BDS" };
/** I/NAV on E1, with clock terms for E1 and E5b. */
const GALILEO_SOURCE = 0b10_0000_0001;

const headerLine = (content: string, label: string): string => `${content.padEnd(60)}${label}\n`;

const firstLines = (type: string): string =>
  headerLine(`     3.04           ${type.padEnd(20)}M`, "RINEX VERSION / TYPE") +
  headerLine("Plumbline", "PGM / RUN BY / DATE");

/** Year, month, day, hour and minute with leading zeros, and the seconds beyond them. */
function calendar(gpsWeek: number, timeS: number): { fields: string[]; seconds: number } {
  const minuteS = 60 * Math.floor((timeS + 1e-8) / 60);
  const date = new Date(1000 * (GPS_EPOCH_UNIX_S + gpsWeek * SECONDS_PER_WEEK + minuteS));
  return { fields: date.toISOString().split(/\D/).slice(0, 5), seconds: Math.max(0, timeS - minuteS) };
}

export function* rinexObservations(observations: Observations): Generator<string> {
  const { gpsWeek, timeS } = observations;
  const signals = [...new Set(observations.signal)].sort();
  const signalsOf = (system: string): number[] =>
    signals.filter((signal) => SIGNALS[signal].system === system);
  yield firstLines("OBSERVATION DATA");
  for (const system of SYSTEMS) {
    const types = signalsOf(system).flatMap((signal) => [..."CDS"].map((kind) => kind + CODES[signal]));
    const list = `${SYSTEM_FACTS[system].letter}${String(types.length).padStart(5)} ${types.join(" ")}`;
    if (types.length > 0) yield headerLine(list, "SYS / # / OBS TYPES");
  }
  const first = calendar(gpsWeek, timeS[0]);
  const start =
    first.fields.map((field) => field.padStart(6)).join("") + first.seconds.toFixed(7).padStart(13);
  yield headerLine(`${start}     GPS`, "TIME OF FIRST OBS") + headerLine("", "END OF HEADER");

  for (const [epoch, stampS] of timeS.entries()) {
    const valuesOf = new Map<string, number[]>();
    for (const { signal, prn, pseudorangeM, rangeRateMps, cn0DbHz } of observationsAt(observations, epoch)) {
      const own = signalsOf(SIGNALS[signal].system);
      const name = satelliteName(SIGNALS[signal].system, prn);
      const values = valuesOf.get(name) ?? new Array<number>(3 * own.length).fill(NaN);
      values.splice(
        3 * own.indexOf(signal),
        3,
        pseudorangeM,
        rangeRateMps / rangeRateFromDoppler(1, signal),
        cn0DbHz,
      );
      valuesOf.set(name, values);
    }
    const { fields, seconds } = calendar(gpsWeek, stampS);
    const field = (value: number): string => (Number.isNaN(value) ? "" : value.toFixed(3)).padStart(14);
    yield (
      `> ${fields.join(" ")}${seconds.toFixed(7).padStart(11)}  0${String(valuesOf.size).padStart(3)}\n` +
      [...valuesOf].map(([name, values]) => `${name}${values.map(field).join("  ")}\n`).join("")
    );
  }
}

const exponential = (value: number, decimals: number): string =>
  value
    .toExponential(decimals)
    .toUpperCase()
    .replace(/([+-])(\d)$/, "$10$2")
    .padStart(decimals + 7);

export function* rinexNavigation({ ephemerides, ionosphere }: RawGnss): Generator<string> {
  yield firstLines("N: GNSS NAV DATA");
  for (const { system, alpha, beta } of ionosphere)
    for (const [kind, terms] of [
      ["A", alpha],
      ["B", beta],
    ] as const) {
      const numbers = terms.map((term) => exponential(term, 4).padStart(12)).join("");
      yield headerLine(`${IONOSPHERE_NAMES[system]}${kind} ${numbers}`, "IONOSPHERIC CORR");
    }
  yield headerLine("", "END OF HEADER");
  for (const ephemeris of ephemerides) yield navigationRecord(ephemeris);
}

function navigationRecord(ephemeris: Ephemeris): string {
  const { system, prn, groupDelayS } = ephemeris;
  const { behindGpsS } = SYSTEM_FACTS[system];
  const week = Math.floor((ephemeris.toeS - behindGpsS) / SECONDS_PER_WEEK);
  const toeS = ephemeris.toeS - behindGpsS - week * SECONDS_PER_WEEK;
  // Other programs tell ephemerides apart by their issue number.
  const issue = Math.floor(toeS / 600) % 256;
  const unnamed = [
    issue,
    system === "galileo" ? GALILEO_SOURCE : 0,
    system === "beidou" ? week - BEIDOU_FIRST_WEEK : week,
    0,
    system === "gps" || system === "qzss" ? issue : groupDelayS,
  ];
  const values = RINEX_FIELDS.map((name) =>
    name === "toeS" ? toeS : name ? ephemeris[name] : unnamed.shift()!,
  );
  const fields = [...values, toeS, 0].map((value) => exponential(value, 12));
  const toc = calendar(0, ephemeris.tocS - behindGpsS);
  fields[0] = `${toc.fields.join(" ")} ${String(toc.seconds).padStart(2, "0")}`;
  const lines = fields.map((field, i) => (i > 0 && i % 4 === 0 ? `\n    ${field}` : field));
  return `${satelliteName(system, prn)} ${lines.join("")}\n`;
}
