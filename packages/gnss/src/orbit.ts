/** A satellite's place and clock from its broadcast ephemeris. */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { add, scale, subtract } from "@plumbline/geodesy/vectors";
import type { Vec3 } from "@plumbline/geodesy/vectors";
import type { Ephemeris } from "./ephemeris.ts";
import { LIGHT_SPEED_MPS, SYSTEM_FACTS } from "./signals.ts";
import type { System } from "./signals.ts";

/** Each system fits its orbits with constants of its own. */
export const ORBIT_CONSTANTS: Record<System, { gm: number; rateRadps: number }> = {
  gps: { gm: 3.986005e14, rateRadps: 7.2921151467e-5 },
  qzss: { gm: 3.986005e14, rateRadps: 7.2921151467e-5 },
  galileo: { gm: 3.986004418e14, rateRadps: 7.2921151467e-5 },
  beidou: { gm: 3.986004418e14, rateRadps: 7.292115e-5 },
};
/** BeiDou describes its geostationary orbits in a frame tilted by this angle. Its others are inclined by 55°. */
const GEOSTATIONARY_TILT_RAD = 5 * DEG;
const MAX_GEOSTATIONARY_INCLINATION_RAD = 25 * DEG;
const RATE_STEP_S = 0.002;

export interface SatelliteState {
  /** In the Earth-fixed frame of that instant. */
  posEcefM: Vec3;
  velEcefMps: Vec3;
  /** The satellite's clock minus system time, with the relativistic term and without group delay. */
  clockS: number;
  clockRate: number;
}

export function satelliteState(ephemeris: Ephemeris, sinceToeS: number): SatelliteState {
  const before = placeAndClock(ephemeris, sinceToeS - RATE_STEP_S / 2);
  const after = placeAndClock(ephemeris, sinceToeS + RATE_STEP_S / 2);
  return {
    posEcefM: scale(add(before.posEcefM, after.posEcefM), 0.5),
    velEcefMps: scale(subtract(after.posEcefM, before.posEcefM), 1 / RATE_STEP_S),
    clockS: (before.clockS + after.clockS) / 2,
    clockRate: (after.clockS - before.clockS) / RATE_STEP_S,
  };
}

/** The clock's polynomial alone, which is enough to find when a signal left. */
export function broadcastClockS({ toeS, tocS, af0, af1, af2 }: Ephemeris, sinceToeS: number): number {
  const sinceTocS = sinceToeS + (toeS - tocS);
  return af0 + sinceTocS * (af1 + sinceTocS * af2);
}

function eccentricAnomaly(meanAnomaly: number, e: number): number {
  let anomaly = meanAnomaly;
  for (let round = 0, step = 1; round < 10 && Math.abs(step) > 1e-9; round++) {
    step = (anomaly - e * Math.sin(anomaly) - meanAnomaly) / (1 - e * Math.cos(anomaly));
    anomaly -= step;
  }
  return anomaly;
}

function placeAndClock(ephemeris: Ephemeris, sinceToeS: number): { posEcefM: Vec3; clockS: number } {
  const { system, sqrtA, e, cuc, cus, crc, crs, cic, cis } = ephemeris;
  const { gm, rateRadps } = ORBIT_CONSTANTS[system];
  const meanMotion = Math.sqrt(gm) / (sqrtA * sqrtA * sqrtA) + ephemeris.deltaN;
  const anomaly = eccentricAnomaly(ephemeris.m0 + meanMotion * sinceToeS, e);
  const sinE = Math.sin(anomaly);
  const cosE = Math.cos(anomaly);

  const plainLatitude = Math.atan2(Math.sqrt(1 - e * e) * sinE, cosE - e) + ephemeris.omega;
  const sin2 = Math.sin(2 * plainLatitude);
  const cos2 = Math.cos(2 * plainLatitude);
  const latitude = plainLatitude + cus * sin2 + cuc * cos2;
  const radius = sqrtA * sqrtA * (1 - e * cosE) + crs * sin2 + crc * cos2;
  const inclination = ephemeris.i0 + ephemeris.iDot * sinceToeS + cis * sin2 + cic * cos2;
  const inPlane: Vec3 = [radius * Math.cos(latitude), radius * Math.sin(latitude), 0];

  const toeOfWeekS = (ephemeris.toeS - SYSTEM_FACTS[system].behindGpsS) % SECONDS_PER_WEEK;
  const node = ephemeris.omega0 + ephemeris.omegaDot * sinceToeS - rateRadps * toeOfWeekS;
  const earthTurn = rateRadps * sinceToeS;
  const inclined = turnAboutX(inPlane, inclination);
  const posEcefM =
    system === "beidou" && Math.abs(ephemeris.i0) < MAX_GEOSTATIONARY_INCLINATION_RAD
      ? turnAboutZ(turnAboutX(turnAboutZ(inclined, node), GEOSTATIONARY_TILT_RAD), -earthTurn)
      : turnAboutZ(inclined, node - earthTurn);

  const relativityS = (-2 * Math.sqrt(gm) * e * sqrtA * sinE) / LIGHT_SPEED_MPS ** 2;
  return { posEcefM, clockS: broadcastClockS(ephemeris, sinceToeS) + relativityS };
}

function turnAboutX(v: Vec3, angleRad: number): Vec3 {
  const sin = Math.sin(angleRad);
  const cos = Math.cos(angleRad);
  return [v[0], cos * v[1] - sin * v[2], sin * v[1] + cos * v[2]];
}

function turnAboutZ(v: Vec3, angleRad: number): Vec3 {
  const sin = Math.sin(angleRad);
  const cos = Math.cos(angleRad);
  return [cos * v[0] - sin * v[1], sin * v[0] + cos * v[1], v[2]];
}
