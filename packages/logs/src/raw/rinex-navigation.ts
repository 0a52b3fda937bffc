/** The body of a RINEX navigation file. */
import { GPS_EPOCH_UNIX_S } from "@plumbline/geodesy/gps-time";
import { isPlausibleIonosphere } from "@plumbline/gnss/atmosphere";
import type { Klobuchar } from "@plumbline/gnss/atmosphere";
import { isPlausible, nearestWithSecondsOfWeek, RINEX_FIELDS } from "@plumbline/gnss/ephemeris";
import type { Ephemeris } from "@plumbline/gnss/ephemeris";
import type { RawGnss } from "@plumbline/gnss/observations";
import { SYSTEM_FACTS, systemOfLetter } from "@plumbline/gnss/signals";
import type { System } from "@plumbline/gnss/signals";
import { numberAt, parseDate } from "./rinex-header.ts";
import type { OnDamage, RinexBody, RinexHeader } from "./rinex-header.ts";

const FIELD_WIDTH = 19;
const ORBIT_LINES = 8;
/** Version 2 has a file type for each system. */
const V2_LETTERS: Partial<Record<string, string>> = { N: "G", E: "E", L: "E", J: "J", C: "C" };
/** Version 4 announces each record. Those of the newer messages have other fields. */
const V4_RECORD = /^> (EPH|ION) ([A-Z]).. (?:LNAV|INAV|FNAV|D1|D2|D1D2)\b/;
const TOE_FIELD = RINEX_FIELDS.indexOf("toeS");
/** Galileo's clock terms are for E1 with E5a or with E5b, as these bits say, and each pair has its group delay. */
const GALILEO_SOURCE_FIELD = 21;
const GALILEO_E5A_CLOCK = 0b1_0000_0010;
const GALILEO_E5B_DELAY_FIELD = 27;

export function navigationBody(header: RinexHeader, raw: RawGnss, onDamage: OnDamage): RinexBody {
  const indent = header.version < 3 ? 3 : 4;
  const firstEphemeris = raw.ephemerides.length;
  let lines: string[] = [];
  let firstLine = 0;

  const readRecord = (): void => {
    if (lines.length === 0) return;
    if (header.version < 4) return readEphemeris(lines);
    const [, kind, letter] = V4_RECORD.exec(lines[0]) ?? [];
    if (kind === "EPH" && lines.length > 1) readEphemeris(lines.slice(1));
    else if (kind === "ION") readIonosphere(systemOfLetter(letter), lines.slice(1));
  };

  const readEphemeris = (record: string[]): void => {
    const lettered = /^[A-Z]/.test(record[0]);
    const system = systemOfLetter(lettered ? record[0][0] : (V2_LETTERS[header.type] ?? ""));
    if (!system) return;
    const ephemeris = parseEphemeris(system, record, lettered ? 4 : indent);
    if (ephemeris) raw.ephemerides.push(ephemeris);
    else onDamage(firstLine);
  };

  const readIonosphere = (system: System | undefined, record: string[]): void => {
    if (!system || system === "galileo") return;
    const terms = fieldsOf(record, indent);
    const gpsS = gpsSecondsOf(record[0] ?? "", indent);
    addIonosphere({ system, alpha: terms.slice(1, 5), beta: terms.slice(5, 9), gpsS });
  };

  const addIonosphere = (model: Klobuchar): void => {
    if (isPlausibleIonosphere(model)) raw.ionosphere.push(model);
  };

  const read = (text: string, line: number): void => {
    if (text.trim() === "") return;
    if (header.version < 4 ? text.slice(0, 3).trim() !== "" : text.startsWith(">")) {
      readRecord();
      lines = [];
    }
    if (lines.length === 0) firstLine = line;
    lines.push(text);
  };

  const finish = (): void => {
    readRecord();
    const middle = raw.ephemerides.at((firstEphemeris + raw.ephemerides.length) >> 1);
    for (const [system, { alpha = [], beta = [] }] of header.ionosphere)
      addIonosphere({ system, alpha, beta, gpsS: middle?.toeS ?? 0 });
  };
  return { read, finish };
}

/** Four a line; the first of all is where the date stands. */
const fieldsOf = (record: string[], indent: number): number[] =>
  record.flatMap((text) => [0, 1, 2, 3].map((i) => numberAt(text, indent + i * FIELD_WIDTH, FIELD_WIDTH)));

/** On the record's own time scale. */
function gpsSecondsOf(text: string, indent: number): number {
  const date = parseDate(text.slice(indent, indent + FIELD_WIDTH));
  return date ? date.minuteS + date.seconds - GPS_EPOCH_UNIX_S : NaN;
}

function parseEphemeris(system: System, record: string[], indent: number): Ephemeris | null {
  if (record.length !== ORBIT_LINES) return null;
  const fields = fieldsOf(record, indent);
  const named = Object.fromEntries(RINEX_FIELDS.flatMap((name, i) => (name ? [[name, fields[i]]] : [])));
  const ownTocS = gpsSecondsOf(record[0], indent);
  const { behindGpsS } = SYSTEM_FACTS[system];
  const ephemeris = {
    ...(named as unknown as Ephemeris),
    system,
    prn: Number(record[0].slice(indent - 3, indent - 1)),
    tocS: ownTocS + behindGpsS,
    // The date is safer than the week's field, which writers count in several ways.
    toeS: nearestWithSecondsOfWeek(fields[TOE_FIELD], ownTocS) + behindGpsS,
  };
  if (system === "galileo" && !(fields[GALILEO_SOURCE_FIELD] & GALILEO_E5A_CLOCK))
    ephemeris.groupDelayS = fields[GALILEO_E5B_DELAY_FIELD];
  return isPlausible(ephemeris) ? ephemeris : null;
}
