/** The satellite systems and signals that positions are computed from. */
export const LIGHT_SPEED_MPS = 299_792_458;
export const L1_HZ = 1575.42e6;

export const SYSTEMS = ["gps", "qzss", "galileo", "beidou"] as const;
export type System = (typeof SYSTEMS)[number];

interface SystemFacts {
  name: string;
  /** As RINEX writes it. */
  letter: string;
  /** Which of the receiver's clock offsets its ranges share. QZSS is steered to GPS time, on the same signal. */
  clock: number;
  /** GPS time minus the system's own. */
  behindGpsS: number;
}

export const SYSTEM_FACTS: Record<System, SystemFacts> = {
  gps: { name: "GPS", letter: "G", clock: 0, behindGpsS: 0 },
  qzss: { name: "QZSS", letter: "J", clock: 0, behindGpsS: 0 },
  galileo: { name: "Galileo", letter: "E", clock: 1, behindGpsS: 0 },
  beidou: { name: "BeiDou", letter: "C", clock: 2, behindGpsS: 14 },
};
export const CLOCK_COUNT = 3;

export interface Signal {
  system: System;
  name: string;
  frequencyHz: number;
  /** The share of the ephemeris's group delay that applies. BeiDou's clocks refer to B3I itself. */
  groupDelayShare: number;
}

/** Within a system, in order of preference. Observations name their signal by its index here. */
export const SIGNALS: readonly Signal[] = [
  { system: "gps", name: "L1", frequencyHz: L1_HZ, groupDelayShare: 1 },
  { system: "qzss", name: "L1", frequencyHz: L1_HZ, groupDelayShare: 1 },
  { system: "galileo", name: "E1", frequencyHz: L1_HZ, groupDelayShare: 1 },
  { system: "beidou", name: "B1I", frequencyHz: 1561.098e6, groupDelayShare: 1 },
  { system: "beidou", name: "B3I", frequencyHz: 1268.52e6, groupDelayShare: 0 },
];
export const SIGNAL = { gpsL1: 0, qzssL1: 1, galileoE1: 2, beidouB1I: 3, beidouB3I: 4 } as const;

/** An approaching satellite has a positive Doppler shift and a falling range. */
export const rangeRateFromDoppler = (dopplerHz: number, signal: number): number =>
  (-dopplerHz * LIGHT_SPEED_MPS) / SIGNALS[signal].frequencyHz;

/** Such as `G07`. QZSS counts from J01, as in RINEX. */
export const satelliteName = (system: System, prn: number): string =>
  SYSTEM_FACTS[system].letter + String(prn).padStart(2, "0");

export const systemOfLetter = (letter: string): System | undefined =>
  SYSTEMS.find((system) => SYSTEM_FACTS[system].letter === letter);

/** One number for a satellite of any system. */
export const satelliteId = (system: System, prn: number): number => 256 * SYSTEMS.indexOf(system) + prn;

const OTHER_SYSTEMS: Partial<Record<string, string>> = { R: "GLONASS", S: "SBAS", I: "NavIC" };
const BANDS: Record<System, Partial<Record<string, string>>> = {
  gps: { 1: "L1", 2: "L2", 5: "L5" },
  qzss: { 1: "L1", 2: "L2", 5: "L5", 6: "L6" },
  galileo: { 1: "E1", 5: "E5a", 6: "E6", 7: "E5b", 8: "E5" },
  beidou: { 1: "B1C", 2: "B1I", 5: "B2a", 6: "B3I", 7: "B2", 8: "B2a+b" },
};

/** For the note on what was not used, from RINEX 3.04's letter of a system and digit of a band. */
export function bandName(letter: string, band: string): string {
  const system = systemOfLetter(letter);
  if (!system) return OTHER_SYSTEMS[letter] ?? "unknown systems";
  return `${SYSTEM_FACTS[system].name} ${BANDS[system][band] ?? "other bands"}`;
}
