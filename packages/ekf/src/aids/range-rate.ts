import { dot } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { antennaVelocity } from "../antenna.ts";
import type { Moment } from "../antenna.ts";
import { awayFrom } from "./line-of-sight.ts";

export interface RangeRate {
  moment: Moment;
  towardNed: Numbers;
  /** The measured range rate less what a perfect receiver at rest would measure. */
  excessMps: number;
  sigmaMps: number;
}

/** How fast the antenna moves away from one satellite, from the Doppler shift. */
export const rangeRateAid: Aid<RangeRate> = {
  name: "rangeRate",
  gateSigma: 3,
  rejectSigma: 10,
  linearize(state, { moment, towardNed, excessMps, sigmaMps }) {
    const antenna = antennaVelocity(state, moment);
    const jacobian = awayFrom(towardNed, antenna.jacobian);
    jacobian.clockDrift = [1];
    return {
      measured: [excessMps],
      predicted: [(state.extra.clockDrift?.[0] ?? 0) - dot(towardNed, antenna.velNedMps)],
      jacobian,
      variance: [sigmaMps ** 2],
    };
  },
};
