import { add, diagonal, dot, matVec, offsetNed } from "@plumbline/geodesy";
import type { Geodetic, Numbers } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { antennaPosition } from "../antenna.ts";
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
  /** The σ of `fixBias`: errors that fit a shifted position, which no set of ranges can reveal. */
  lastingSigmaNedM: Numbers;
}

/** The distance from the antenna to one satellite, by the receiver's clock. */
export const pseudorangeAid: Aid<Pseudorange> = {
  // It takes the place of the position aid, in the options and in the summary too.
  name: "gnss",
  gateSigma: 3,
  rejectSigma: 10,
  linearize(
    state,
    { moment, site, towardNed, excessM, system, slot, whiteSigmaM, slowSigmaM, lastingSigmaNedM },
  ) {
    const { clockOffset = [0], systemBias = [], rangeBias = [], fixBias = [0, 0, 0] } = state.extra;
    const antenna = antennaPosition(state, moment);
    const shiftByBias = diagonal(lastingSigmaNedM);
    antenna.jacobian.fixBias = shiftByBias;
    const jacobian = awayFrom(towardNed, antenna.jacobian);
    jacobian.clockOffset = [1];
    jacobian.systemBias = systemBias.map((_, i) => (i === system ? 1 : 0));
    jacobian.rangeBias = rangeBias.map((_, i) => (i === slot ? slowSigmaM : 0));
    const closerM = dot(towardNed, add(offsetNed(site, antenna.position), matVec(shiftByBias, fixBias)));
    const delaysM = clockOffset[0] + (system < 0 ? 0 : systemBias[system]) + slowSigmaM * rangeBias[slot];
    return { measured: [excessM], predicted: [delaysM - closerM], jacobian, variance: [whiteSigmaM ** 2] };
  },
};
