// AssemblyScript: the Earth at the nominal position. The tests hold it to the formulas of geodesy/src/wgs84.ts.
import { get, put } from "./matrix";
import { put3 } from "./small";

const SEMI_MAJOR_AXIS_M = 6378137.0;
const FLATTENING = 1 / 298.257223563;
const ECCENTRICITY_SQ = FLATTENING * (2 - FLATTENING);
const EARTH_RATE_RADPS = 7.292115e-5;
const EQUATOR_GRAVITY = 9.7803253359;
const SOMIGLIANA_K = 0.00193185265241;
const CENTRIFUGAL_RATIO = 0.00344978650684;

/** Latitude, longitude and height. */
export const POSITION = memory.data(24, 16);
export const VELOCITY = memory.data(24, 16);
/** In: 1 for WGS-84 or 0 for a flat Earth with no pull or spin, then what is added to its gravity and its rate. */
export const EARTH = memory.data(40, 16);

/** What the mechanization needs of it changes slowly, so once a step is enough. */
export const EARTH_RATE = memory.data(24, 16);
export const TRANSPORT_RATE = memory.data(24, 16);
export let gravityMps2 = 0.0;
/** One over the Earth's radius. */
export let bendPerM = 0.0;
export let tanLatitude = 0.0;

let sinLatitude = 0.0;
let cosLatitude = 1.0;
let northRadiusM = 0.0;
let eastRadiusM = 0.0;

export function locate(): void {
  sinLatitude = Math.sin(get(POSITION, 0));
  cosLatitude = Math.cos(get(POSITION, 0));
  const squeeze = 1 - ECCENTRICITY_SQ * sinLatitude * sinLatitude;
  northRadiusM = (SEMI_MAJOR_AXIS_M * (1 - ECCENTRICITY_SQ)) / (squeeze * sqrt(squeeze)) + get(POSITION, 2);
  eastRadiusM = SEMI_MAJOR_AXIS_M / sqrt(squeeze) + get(POSITION, 2);
}

/** out = the position that was last located, moved by metres north, east and down. */
export function displace(out: usize, offset: usize): void {
  const lonRad = get(POSITION, 1) + get(offset, 1) / (eastRadiusM * cosLatitude);
  put(out, 0, get(POSITION, 0) + get(offset, 0) / northRadiusM);
  put(out, 1, lonRad - 2 * Math.PI * floor(lonRad / (2 * Math.PI) + 0.5));
  put(out, 2, get(POSITION, 2) - get(offset, 2));
}

export function senseEarth(): void {
  locate();
  const round = get(EARTH, 0);
  const sinSq = sinLatitude * sinLatitude;
  const atSurface = (EQUATOR_GRAVITY * (1 + SOMIGLIANA_K * sinSq)) / sqrt(1 - ECCENTRICITY_SQ * sinSq);
  const h = get(POSITION, 2) / SEMI_MAJOR_AXIS_M;
  const aloft = 1 - 2 * (1 + FLATTENING + CENTRIFUGAL_RATIO - 2 * FLATTENING * sinSq) * h + 3 * h * h;
  gravityMps2 = round * atSurface * aloft + get(EARTH, 1);
  bendPerM = round / northRadiusM;
  tanLatitude = sinLatitude / cosLatitude;
  const spin = round * EARTH_RATE_RADPS;
  put3(EARTH_RATE, 0, get(EARTH, 2) + spin * cosLatitude, get(EARTH, 3), get(EARTH, 4) - spin * sinLatitude);
  const aboutNorth = (round * get(VELOCITY, 1)) / eastRadiusM;
  put3(TRANSPORT_RATE, 0, aboutNorth, -get(VELOCITY, 0) * bendPerM, -aboutNorth * tanLatitude);
}
