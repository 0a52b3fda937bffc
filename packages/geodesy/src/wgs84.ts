import { wrapAngle } from "./rotations.ts";
import type { Mat3, Numbers, Vec3 } from "./vectors.ts";

export const SEMI_MAJOR_AXIS_M = 6378137;
export const FLATTENING = 1 / 298.257223563;
export const ECCENTRICITY_SQ = FLATTENING * (2 - FLATTENING);
export const EARTH_RATE_RADPS = 7.292115e-5;

const EQUATOR_GRAVITY = 9.7803253359;
const SOMIGLIANA_K = 0.00193185265241;
/** ω²a²b / GM */
const CENTRIFUGAL_RATIO = 0.00344978650684;

/** Height is above the ellipsoid. */
export interface Geodetic {
  latRad: number;
  lonRad: number;
  heightM: number;
}

/** Somigliana's normal gravity with its second-order height term, in m/s². */
export function normalGravity(latRad: number, heightM: number): number {
  const sinSq = Math.sin(latRad) ** 2;
  const atSurface = (EQUATOR_GRAVITY * (1 + SOMIGLIANA_K * sinSq)) / Math.sqrt(1 - ECCENTRICITY_SQ * sinSq);
  const h = heightM / SEMI_MAJOR_AXIS_M;
  return atSurface * (1 - 2 * (1 + FLATTENING + CENTRIFUGAL_RATIO - 2 * FLATTENING * sinSq) * h + 3 * h * h);
}

function squeezeAt(latRad: number): number {
  const sin = Math.sin(latRad);
  return 1 - ECCENTRICITY_SQ * (sin * sin);
}

const meridianOf = (squeeze: number): number =>
  (SEMI_MAJOR_AXIS_M * (1 - ECCENTRICITY_SQ)) / (squeeze * Math.sqrt(squeeze));
const transverseOf = (squeeze: number): number => SEMI_MAJOR_AXIS_M / Math.sqrt(squeeze);

/** The radius of curvature going north. */
export const meridianRadiusM = (latRad: number): number => meridianOf(squeezeAt(latRad));

/** The radius of curvature going east. */
export const transverseRadiusM = (latRad: number): number => transverseOf(squeezeAt(latRad));

export function earthRateNed(latRad: number): Vec3 {
  return [EARTH_RATE_RADPS * Math.cos(latRad), 0, -EARTH_RATE_RADPS * Math.sin(latRad)];
}

/** How fast the north-east-down frame turns as it is carried over the Earth. */
export function transportRateNed({ latRad, heightM }: Geodetic, velNedMps: Numbers): Vec3 {
  const aboutNorth = velNedMps[1] / (transverseRadiusM(latRad) + heightM);
  return [aboutNorth, -velNedMps[0] / (meridianRadiusM(latRad) + heightM), -aboutNorth * Math.tan(latRad)];
}

export function ecefFromGeodetic({ latRad, lonRad, heightM }: Geodetic): Vec3 {
  const radius = transverseRadiusM(latRad);
  const fromAxis = (radius + heightM) * Math.cos(latRad);
  const z = (radius * (1 - ECCENTRICITY_SQ) + heightM) * Math.sin(latRad);
  return [fromAxis * Math.cos(lonRad), fromAxis * Math.sin(lonRad), z];
}

export function geodeticFromEcef(ecefM: Numbers): Geodetic {
  const fromAxis = Math.hypot(ecefM[0], ecefM[1]);
  let latRad = Math.atan2(ecefM[2], fromAxis * (1 - ECCENTRICITY_SQ));
  // Each round gains more than two digits.
  for (let i = 0; i < 6; i++)
    latRad = Math.atan2(ecefM[2] + ECCENTRICITY_SQ * transverseRadiusM(latRad) * Math.sin(latRad), fromAxis);
  const heightM =
    fromAxis * Math.cos(latRad) +
    ecefM[2] * Math.sin(latRad) -
    SEMI_MAJOR_AXIS_M ** 2 / transverseRadiusM(latRad);
  return { latRad, lonRad: Math.atan2(ecefM[1], ecefM[0]), heightM };
}

export function nedFromEcef({ latRad, lonRad }: Geodetic): Mat3 {
  const [sinLat, cosLat, sinLon, cosLon] = [
    Math.sin(latRad),
    Math.cos(latRad),
    Math.sin(lonRad),
    Math.cos(lonRad),
  ];
  // prettier-ignore
  return [
    -sinLat * cosLon, -sinLat * sinLon, cosLat,
    -sinLon, cosLon, 0,
    -cosLat * cosLon, -cosLat * sinLon, -sinLat,
  ];
}

/** Metres north, east and down from `from` to a nearby `to`, across the date line too. */
export function offsetNed(from: Geodetic, to: Geodetic): Vec3 {
  const squeeze = squeezeAt(from.latRad);
  return [
    (to.latRad - from.latRad) * (meridianOf(squeeze) + from.heightM),
    wrapAngle(to.lonRad - from.lonRad) * (transverseOf(squeeze) + from.heightM) * Math.cos(from.latRad),
    from.heightM - to.heightM,
  ];
}

/** The inverse of `offsetNed`. */
export function displaced({ latRad, lonRad, heightM }: Geodetic, offsetNedM: Numbers): Geodetic {
  const squeeze = squeezeAt(latRad);
  return {
    latRad: latRad + offsetNedM[0] / (meridianOf(squeeze) + heightM),
    lonRad: wrapAngle(lonRad + offsetNedM[1] / ((transverseOf(squeeze) + heightM) * Math.cos(latRad))),
    heightM: heightM - offsetNedM[2],
  };
}
