/** The delays that the ionosphere and the troposphere add to a range. */
import { clamp } from "@plumbline/geodesy/statistics";
import type { Geodetic } from "@plumbline/geodesy/wgs84";
import { L1_HZ, LIGHT_SPEED_MPS, SIGNAL, SIGNALS, SYSTEM_FACTS } from "./signals.ts";

/** Broadcast ionosphere coefficients. BeiDou sends them for a variant of the model that GPS and QZSS use. */
export interface Klobuchar {
  system: "gps" | "qzss" | "beidou";
  alpha: number[];
  beta: number[];
  /** About when they were sent, in GPS seconds since 1980-01-06. */
  gpsS: number;
}

export interface Direction {
  elevationRad: number;
  azimuthRad: number;
}

const DAY_S = 86400;
const NIGHT_DELAY_S = 5e-9;
const PEAK_LOCAL_TIME_S = 50400;
const MIN_PERIOD_S = 72000;

/** Files hold zeros where a receiver had no terms yet. The limits are a little more than the messages can carry. */
export const isPlausibleIonosphere = ({ alpha, beta, gpsS }: Klobuchar): boolean =>
  alpha.length === 4 &&
  beta.length === 4 &&
  alpha.every((term) => Math.abs(term) < 1e-5) &&
  beta.every((term) => Math.abs(term) < 1e7) &&
  beta.some((term) => term !== 0) &&
  Number.isFinite(gpsS);

const cubic = (c: readonly number[], x: number): number => c[0] + x * (c[1] + x * (c[2] + x * c[3]));

/** The phase of the daytime bulge where a signal crosses the ionosphere. */
function dayPhase(timeS: number, lonRad: number, periodS: number): number {
  const localS = timeS + (lonRad / (2 * Math.PI)) * DAY_S;
  return (2 * Math.PI * (localS - DAY_S * Math.floor(localS / DAY_S) - PEAK_LOCAL_TIME_S)) / periodS;
}

/** The delay on L1. Without coefficients it is the model's night-time delay, which is its least. */
export function ionosphereDelayM(
  model: Klobuchar | undefined,
  place: Geodetic,
  direction: Direction,
  secondsOfWeek: number,
): number {
  if (model?.system === "beidou") return beidouDelayM(model, place, direction, secondsOfWeek);
  // IS-GPS-200 gives this model's angles in half turns.
  const elevation = direction.elevationRad / Math.PI;
  const slantMPerS = LIGHT_SPEED_MPS * (1 + 16 * (0.53 - elevation) ** 3);
  if (!model) return slantMPerS * NIGHT_DELAY_S;
  const earthAngle = 0.0137 / (elevation + 0.11) - 0.022;
  const lat = clamp(place.latRad / Math.PI + earthAngle * Math.cos(direction.azimuthRad), -0.416, 0.416);
  const lon =
    place.lonRad / Math.PI + (earthAngle * Math.sin(direction.azimuthRad)) / Math.cos(lat * Math.PI);
  const magneticLat = lat + 0.064 * Math.cos((lon - 1.617) * Math.PI);
  const x = dayPhase(secondsOfWeek, lon * Math.PI, Math.max(MIN_PERIOD_S, cubic(model.beta, magneticLat)));
  const bulge = Math.abs(x) < 1.57 ? 1 - (x * x) / 2 + (x * x * x * x) / 24 : 0;
  return slantMPerS * (NIGHT_DELAY_S + Math.max(0, cubic(model.alpha, magneticLat)) * bulge);
}

const BEIDOU_SHELL_RATIO = 6378 / (6378 + 375);
const BEIDOU_MAX_PERIOD_S = 172800;
const L1_PER_B1I = (SIGNALS[SIGNAL.beidouB1I].frequencyHz / L1_HZ) ** 2;

function beidouDelayM(
  { alpha, beta }: Klobuchar,
  { latRad, lonRad }: Geodetic,
  { elevationRad, azimuthRad }: Direction,
  secondsOfWeek: number,
): number {
  const sinZenith = BEIDOU_SHELL_RATIO * Math.cos(elevationRad);
  const earthAngle = Math.PI / 2 - elevationRad - Math.asin(sinZenith);
  const lat = Math.asin(
    Math.sin(latRad) * Math.cos(earthAngle) + Math.cos(latRad) * Math.sin(earthAngle) * Math.cos(azimuthRad),
  );
  const lon = lonRad + Math.asin(clamp((Math.sin(earthAngle) * Math.sin(azimuthRad)) / Math.cos(lat), -1, 1));
  const halfTurns = Math.abs(lat / Math.PI);
  const periodS = clamp(cubic(beta, halfTurns), MIN_PERIOD_S, BEIDOU_MAX_PERIOD_S);
  const x = dayPhase(secondsOfWeek - SYSTEM_FACTS.beidou.behindGpsS, lon, periodS);
  const dayS = Math.abs(x) < Math.PI / 2 ? Math.max(0, cubic(alpha, halfTurns)) * Math.cos(x) : 0;
  return (L1_PER_B1I * LIGHT_SPEED_MPS * (NIGHT_DELAY_S + dayS)) / Math.sqrt(1 - sinZenith * sinZenith);
}

const RELATIVE_HUMIDITY = 0.5;
const TROPOPAUSE_M = 11_000;
const STRATOSPHERE_SCALE_HEIGHT_M = 6340;

/** Saastamoinen's delay straight up, in the standard atmosphere. */
export function zenithTroposphereM({ latRad, heightM }: Geodetic): number {
  const lowM = clamp(heightM, -1000, TROPOPAUSE_M);
  const kelvin = 288.15 - 0.0065 * lowM;
  const pressureHpa = 1013.25 * (kelvin / 288.15) ** 5.2559;
  const vapourHpa = RELATIVE_HUMIDITY * 6.112 * Math.exp((17.62 * (kelvin - 273.15)) / (kelvin - 30.03));
  const dryM = (0.0022768 * pressureHpa) / (1 - 0.00266 * Math.cos(2 * latRad) - 2.8e-7 * lowM);
  const wetM = 0.002277 * (1255 / kelvin + 0.05) * vapourHpa;
  return (dryM + wetM) * Math.exp(-Math.max(0, heightM - TROPOPAUSE_M) / STRATOSPHERE_SCALE_HEIGHT_M);
}

/** Black and Eisner's ratio of the slant delay to the zenith delay. */
export const troposphereSlant = (sinElevation: number): number =>
  1.001 / Math.sqrt(0.002001 + sinElevation * sinElevation);
