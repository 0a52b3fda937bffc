/** Stops, which the IMU alone detects. */
import type { Aid, Moment } from "@plumbline/ekf";
import { zeroVelocityAid } from "@plumbline/ekf/aids/zero-velocity";
import { DEG, norm, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { BIN_S, binAt, meanOf } from "../../survey/bins.ts";
import type { Survey } from "../../survey/survey.ts";
import type { Run } from "../../pass/run.ts";
import type { Proposer } from "../aid.ts";
import { zeroRateAid } from "./zero-rate.ts";

const STANDSTILL = { sigmaMps: 0.02 };
/** A smooth start or halt is calm too, but it accelerates. */
const MOST_STILL_ACCEL_MPS2 = 0.15;
const CLEARLY_STILL_MPS = 0.1;
const STILL_RATE_BINS = 2;
const EDGE_BINS = 10;
const LEAST_RATE_SIGMA_RADPS = 0.001 * DEG;

/** A stop that the filter's own velocity contradicts is refused. */
const stopAid: Aid<typeof STANDSTILL> = { ...zeroVelocityAid, gateSigma: 3, rejectSigma: 5 };

export const zupt: Proposer = ({ survey }) => ({
  name: "zupt",
  // An IMU that is calm only at stops knows them better than a city's wandering fixes do.
  odds: survey.stillness.mostSpeedMps === Infinity ? 40 : undefined,
  begin(run) {
    const forceAt = stopForces(survey);
    return (moment) => (run.stopped = holdIfStopped(run, moment, survey, forceAt));
  },
});

const stands = ({ stillness }: Survey, bin: number): boolean =>
  stillness.calm[bin] === 1 || stillness.parked[bin] === 1;

/** One force for a whole stop: its noise would look like a change of tilt, and so tell of g-sensitivity. */
function stopForces(survey: Survey): (bin: number) => Vec3 {
  let stop = { first: 0, end: 0, forceBody: [0, 0, 0] as Vec3 };
  return (bin) => {
    if (bin >= stop.first && bin < stop.end) return stop.forceBody;
    let [first, end] = [bin, bin + 1];
    while (stands(survey, first - 1)) first--;
    while (stands(survey, end)) end++;
    stop = { first, end, forceBody: meanOf(survey.bins.force, first - EDGE_BINS / 2, end - EDGE_BINS / 2) };
    return stop.forceBody;
  };
}

/** Applies zero velocity and zero turn rate if the vehicle stands, and says whether it does. */
function holdIfStopped(
  { filter, apply }: Run,
  moment: Moment,
  survey: Survey,
  forceAt: (bin: number) => Vec3,
): boolean {
  const { bins, stillness } = survey;
  const bin = Math.max(1, binAt(bins, filter.timeS));
  const { errors, state } = filter;
  // An engine may idle roughly at one stop only, but then the fixes and the filter must both show it.
  if (!stillness.calm[bin - 1] && !(stillness.parked[bin - 1] && norm(state.velNedMps) < CLEARLY_STILL_MPS))
    return false;
  const tiltRad = Math.sqrt(errors.variance(errors.layout.offsets.attitude!));
  const accelMps2 = Math.hypot(moment.accelNedMps2[0], moment.accelNedMps2[1]);
  if (accelMps2 > MOST_STILL_ACCEL_MPS2 + Math.min(0.3, 2 * STANDARD_GRAVITY * tiltRad)) return false;
  if (norm(state.velNedMps) > stillness.mostSpeedMps) return false;
  if (apply(stopAid, STANDSTILL).outcome === "rejected") return false;
  // At a stop's edges the body still rocks as it brakes or sets off, which would pass for g-sensitivity.
  const inner = bin - EDGE_BINS;
  if (!stands(survey, inner - 1)) return true;
  apply(zeroRateAid, {
    gyroRadps: meanOf(bins.rate, inner - STILL_RATE_BINS, inner),
    accelMps2: forceAt(inner - 1),
    sigmaRadps: stillness.densities
      .slice(3)
      .map((density) => Math.max(LEAST_RATE_SIGMA_RADPS, density / Math.sqrt(STILL_RATE_BINS * BIN_S))),
  });
  return true;
}
