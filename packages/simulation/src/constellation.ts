/** Made-up satellites on orbits like those of the real systems, described by broadcast ephemerides. */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { wrapAngle } from "@plumbline/geodesy/rotations";
import { DEG } from "@plumbline/geodesy/units";
import type { Ephemeris } from "@plumbline/gnss/ephemeris";
import { ORBIT_CONSTANTS } from "@plumbline/gnss/orbit";
import { SYSTEM_FACTS } from "@plumbline/gnss/signals";
import type { System } from "@plumbline/gnss/signals";
import { Random } from "./random.ts";

/** Satellites spread evenly over evenly spread planes. */
interface Shell {
  system: System;
  firstPrn: number;
  planes: number;
  perPlane: number;
  radiusM: number;
  inclinationDeg: number;
  mostEccentricity: number;
}

const GEOSYNCHRONOUS_M = 42_164_200;
// prettier-ignore
const SHELLS: readonly Shell[] = [
  { system: "gps", firstPrn: 1, planes: 6, perPlane: 5, radiusM: 26_560_000, inclinationDeg: 55, mostEccentricity: 0.02 },
  { system: "qzss", firstPrn: 1, planes: 4, perPlane: 1, radiusM: GEOSYNCHRONOUS_M, inclinationDeg: 41, mostEccentricity: 0.075 },
  { system: "galileo", firstPrn: 1, planes: 3, perPlane: 8, radiusM: 29_600_000, inclinationDeg: 56, mostEccentricity: 0.001 },
  { system: "beidou", firstPrn: 1, planes: 1, perPlane: 5, radiusM: GEOSYNCHRONOUS_M, inclinationDeg: 0, mostEccentricity: 0.001 },
  { system: "beidou", firstPrn: 19, planes: 3, perPlane: 8, radiusM: 27_906_000, inclinationDeg: 55, mostEccentricity: 0.001 },
];
const ISSUE_INTERVAL_S = 3600;
const NODE_DRIFT_RADPS = -8e-9;
/** An orbit in the equator, as BeiDou's tilted frame sees it. */
const GEOSTATIONARY = { i0: 5 * DEG, nodeRad: Math.PI };

/** For each satellite, its ephemerides over `spanS` of the week. All of them describe the same orbit and clock. */
export function constellation(systems: readonly System[], gpsWeek: number, spanS: number[]): Ephemeris[][] {
  const [first, last] = spanS.map((timeS) => Math.floor(timeS / ISSUE_INTERVAL_S));
  const issuesS = Array.from({ length: last - first + 3 }, (_, i) => (first - 1 + i) * ISSUE_INTERVAL_S);
  return SHELLS.filter(({ system }) => systems.includes(system)).flatMap((shell) =>
    Array.from({ length: shell.planes * shell.perPlane }, (_, index) =>
      issuesS.map((ownS) => ephemerisOf(shell, index, gpsWeek, ownS)),
    ),
  );
}

/** `ownS` counts from the week's start in the system's own time. */
function ephemerisOf(shell: Shell, index: number, gpsWeek: number, ownS: number): Ephemeris {
  const { system, planes, perPlane, radiusM } = shell;
  const { gm, rateRadps } = ORBIT_CONSTANTS[system];
  const prn = shell.firstPrn + index;
  const random = new Random("satellite", system, prn);
  const spread = (most: number): number => random.uniform(-most, most);
  const plane = Math.floor(index / perPlane);
  const toeS = gpsWeek * SECONDS_PER_WEEK + ownS + SYSTEM_FACTS[system].behindGpsS;
  const af1 = spread(1e-11);
  const omega = spread(Math.PI);
  const phaseRad = 2 * Math.PI * (index / perPlane + plane / (planes * perPlane)) + spread(0.1);
  const meanAnomaly = phaseRad - omega + Math.sqrt(gm / radiusM ** 3) * ownS;

  // The node is given for the start of the ephemeris's own week.
  const ofWeekS = (ownS + SECONDS_PER_WEEK) % SECONDS_PER_WEEK;
  const nodeRad = (2 * Math.PI * plane) / planes + radiusM / 1e6 + NODE_DRIFT_RADPS * ownS;
  const orbit =
    shell.inclinationDeg === 0
      ? {
          i0: GEOSTATIONARY.i0,
          omega0: wrapAngle(GEOSTATIONARY.nodeRad + rateRadps * ofWeekS),
          omegaDot: 0,
          omega: wrapAngle(omega - rateRadps * ownS),
        }
      : {
          i0: shell.inclinationDeg * DEG,
          omega0: wrapAngle(nodeRad - rateRadps * (ownS - ofWeekS)),
          omegaDot: NODE_DRIFT_RADPS,
          omega,
        };
  const ripple = shell.inclinationDeg === 0 ? 0 : 1;
  return {
    system,
    prn,
    toeS,
    tocS: toeS,
    af0: spread(5e-4) + af1 * ownS,
    af1,
    af2: 0,
    groupDelayS: spread(1e-8),
    health: 0,
    accuracyM: 2,
    sqrtA: Math.sqrt(radiusM),
    e: random.uniform(0, shell.mostEccentricity),
    m0: wrapAngle(meanAnomaly),
    deltaN: 0,
    iDot: 0,
    cuc: ripple * spread(5e-6),
    cus: ripple * spread(1e-5),
    crc: ripple * spread(300),
    crs: ripple * spread(100),
    cic: ripple * spread(1e-7),
    cis: ripple * spread(1e-7),
    ...orbit,
  };
}
