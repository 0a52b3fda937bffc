/** Broadcast ephemerides, and which one holds at a time. */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { satelliteId } from "./signals.ts";
import type { System } from "./signals.ts";

/** The orbit's elements keep the symbols of IS-GPS-200, which all four systems share, in SI and radians. */
export interface Ephemeris {
  system: System;
  prn: number;
  /** The reference times of the orbit and the clock, in GPS seconds since 1980-01-06 for every system. */
  toeS: number;
  tocS: number;
  af0: number;
  af1: number;
  af2: number;
  /** Of L1, E1 or B1I. */
  groupDelayS: number;
  /** The system's own health bits, as RINEX holds them. */
  health: number;
  /** The range error that the satellite announces. Negative when it has no prediction. */
  accuracyM: number;
  sqrtA: number;
  e: number;
  m0: number;
  deltaN: number;
  omega: number;
  omega0: number;
  omegaDot: number;
  i0: number;
  iDot: number;
  cuc: number;
  cus: number;
  crc: number;
  crs: number;
  cic: number;
  cis: number;
}

const HOUR_S = 3600;
/** How long before and after its reference time an orbit is used. Galileo's is fitted to the time after it. */
const VALID_S: Record<System, [number, number]> = {
  gps: [2 * HOUR_S, 2 * HOUR_S],
  qzss: [2 * HOUR_S, 2 * HOUR_S],
  galileo: [HOUR_S / 2, 4 * HOUR_S],
  beidou: [2 * HOUR_S, 2 * HOUR_S],
};
/** A signal that arrives at the very start of an orbit's span left the satellite just before it. */
const SLACK_S = 60;
/** QZSS also sets bits for signals that a satellite merely does not send. These two concern L1 C/A. */
const QZSS_L1_HEALTH = 0b110000;
const MAX_ACCURACY_M = 100;

export function isHealthy({ system, health, accuracyM }: Ephemeris): boolean {
  const faults = system === "qzss" ? health & QZSS_L1_HEALTH : health;
  return faults === 0 && accuracyM >= 0 && accuracyM < MAX_ACCURACY_M;
}

/** Whether the numbers can describe a navigation satellite at all. */
export function isPlausible(ephemeris: Ephemeris): boolean {
  const { sqrtA, e, af0, af1, toeS, tocS, prn } = ephemeris;
  return (
    Object.values(ephemeris).every((value) => typeof value !== "number" || Math.abs(value) < 1e10) &&
    prn >= 1 &&
    sqrtA > 4000 &&
    sqrtA < 7000 &&
    e >= 0 &&
    e < 0.5 &&
    Math.abs(af0) < 0.1 &&
    Math.abs(af1) < 1e-6 &&
    Math.abs(toeS - tocS) < 24 * HOUR_S
  );
}

/** The time with these seconds of week that lies nearest to `nearS`, which counts from the start of some week. */
export const nearestWithSecondsOfWeek = (secondsOfWeek: number, nearS: number): number =>
  secondsOfWeek + SECONDS_PER_WEEK * Math.round((nearS - secondsOfWeek) / SECONDS_PER_WEEK);

export type EphemerisFinder = (system: System, prn: number, gpsS: number) => Ephemeris | undefined;

/** Finds the ephemeris nearest in time among those that hold then, healthy or not. */
export function ephemerisFinder(ephemerides: readonly Ephemeris[]): EphemerisFinder {
  const bySatellite = new Map<number, Ephemeris[]>();
  for (const ephemeris of ephemerides) {
    const id = satelliteId(ephemeris.system, ephemeris.prn);
    const list = bySatellite.get(id);
    if (list) list.push(ephemeris);
    else bySatellite.set(id, [ephemeris]);
  }
  return (system, prn, gpsS) => {
    const [beforeS, afterS] = VALID_S[system];
    let best: Ephemeris | undefined;
    for (const ephemeris of bySatellite.get(satelliteId(system, prn)) ?? []) {
      const ageS = gpsS - ephemeris.toeS;
      if (ageS < -beforeS - SLACK_S || ageS > afterS + SLACK_S) continue;
      if (!best || Math.abs(ageS) < Math.abs(gpsS - best.toeS)) best = ephemeris;
    }
    return best;
  };
}

/** The fields of a RINEX navigation record, four a line. Null is one that is not needed. */
// prettier-ignore
export const RINEX_FIELDS: readonly (Exclude<keyof Ephemeris, "system"> | null)[] = [
  "tocS", "af0", "af1", "af2",
  null, "crs", "deltaN", "m0",
  "cuc", "e", "cus", "sqrtA",
  "toeS", "cic", "omega0", "cis",
  "i0", "crc", "omega", "omegaDot",
  "iDot", null, null, null,
  "accuracyM", "health", "groupDelayS", null,
];
