import { add, earthRateNed, meridianRadiusM, normalGravity, transportRateNed } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { NavState } from "./state.ts";

/** What the mechanization needs of the Earth. It changes slowly, so once a step is enough. */
export interface EarthTerms {
  gravityMps2: number;
  earthRateNed: Vec3;
  transportRateNed: Vec3;
  /** One over the Earth's radius, or 0 where it is taken as flat. */
  curvaturePerM: number;
}

export type EarthModel = (state: NavState) => EarthTerms;

const NO_RATE: Vec3 = [0, 0, 0];

export const wgs84Earth: EarthModel = ({ position, velNedMps, extra }) => ({
  gravityMps2: normalGravity(position.latRad, position.heightM),
  earthRateNed: add(earthRateNed(position.latRad), extra.earthRate ?? NO_RATE),
  transportRateNed: transportRateNed(position, velNedMps),
  curvaturePerM: 1 / (meridianRadiusM(position.latRad) + position.heightM),
});

/** For a sensor that stays in one room: fixed gravity, and no rate but the `earthRate` block's. */
export const localEarth =
  (gravityMps2: number): EarthModel =>
  ({ extra }) => ({
    gravityMps2,
    earthRateNed: add(NO_RATE, extra.earthRate ?? NO_RATE),
    transportRateNed: NO_RATE,
    curvaturePerM: 0,
  });
