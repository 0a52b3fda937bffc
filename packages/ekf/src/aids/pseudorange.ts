import { dot, offsetNed } from "@plumbline/geodesy";
import type { Geodetic, Numbers } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { antennaMotion } from "../antenna.ts";
import type { Moment } from "../antenna.ts";
import { awayFrom } from "./line-of-sight.ts";

export interface Pseudorange {
  moment: Moment;
  /** A place near the antenna: a satellite is so far that over 100 m its direction matters by under a millimetre. */
  site: Geodetic;
  towardNed: Numbers;
  /** The measured range less what a perfect receiver at `site` would measure. */
  excessM: number;
  /** The satellite's entry in `systemBias`, or -1 for the system that defines the clock. */
  system: number;
  /** Its entry in `rangeBias`. */
  slot: number;
  /** The σ of the error that is new in each range, and of the one that lingers in `rangeBias`. */
  whiteSigmaM: number;
  slowSigmaM: number;
}

/** The distance from the antenna to one satellite, by the receiver's clock. */
export const pseudorangeAid: Aid<Pseudorange> = {
  name: "pseudorange",
  gateSigma: 3,
  rejectSigma: 10,
  linearize(state, { moment, site, towardNed, excessM, system, slot, whiteSigmaM, slowSigmaM }) {
    const { clockOffset = [0], systemBias = [], rangeBias = [] } = state.extra;
    const antenna = antennaMotion(state, moment);
    const jacobian = awayFrom(towardNed, antenna.positionJacobian);
    jacobian.clockOffset = [1];
    jacobian.systemBias = systemBias.map((_, i) => (i === system ? 1 : 0));
    jacobian.rangeBias = rangeBias.map((_, i) => (i === slot ? slowSigmaM : 0));
    const closerM = dot(towardNed, offsetNed(site, antenna.position));
    const delaysM = clockOffset[0] + (system < 0 ? 0 : systemBias[system]) + slowSigmaM * rangeBias[slot];
    return { measured: [excessM], predicted: [delaysM - closerM], jacobian, variance: [whiteSigmaM ** 2] };
  },
};
