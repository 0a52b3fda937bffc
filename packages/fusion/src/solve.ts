/** The final pass over the whole drive. */
import type { OnProgress } from "@plumbline/contracts/common";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { DEG } from "@plumbline/geodesy";
import { widenNearSurprises } from "./check/local.ts";
import { widenForTiming } from "./check/timing.ts";
import type { FullTrajectory, SensorErrorSeries } from "./drive.ts";
import { withEstimates } from "./learn/lesson.ts";
import { PRIOR_SIGMA } from "./learn/priors.ts";
import { Pass } from "./pass/pass.ts";
import { Recorder } from "./pass/recorder.ts";
import type { Prepared } from "./prepare.ts";
import type { GnssSource } from "./source.ts";
import { gnssTime } from "./survey/clock.ts";
import { ANY_ANGLE_RAD, rowsWithin } from "./trajectory.ts";
import type { Tuning } from "./tuning.ts";

const PROGRESS_REPORTS = 200;
const LEVEL_SIGMA_RAD = 1.5 * DEG;

export interface Solution {
  pass: Pass;
  /** One row for each step of the filter; without the smoother two, before and after its measurements. */
  steps: FullTrajectory;
  slow: SensorErrorSeries;
  /** As in `NoiseEvidence`, if it was smoothed. */
  resolved?: number[];
  /** With the constants as the pass left them. */
  tuning: Tuning;
}

export function solve(
  prepared: Prepared,
  source: GnssSource,
  options: FuseOptions,
  onProgress: OnProgress,
): Solution {
  const { survey, tuning, starts, origin } = prepared;
  const { forwardOnly = false, point = "imu" } = options;
  const aids = prepared.aids.filter(({ name }) => options.aids?.includes(name) ?? true);
  const pass = new Pass({
    ...prepared,
    tuning: { ...tuning, sensorStates: "all" },
    aids,
    source,
    smoothed: !forwardOnly,
  });
  const fromS = pass.gnssS;
  const spanS = gnssTime(tuning.clock, survey.samples.timeS[survey.samples.timeS.length - 1]) - fromS;
  let reportedS = fromS;
  const takes = (gnssS: number): boolean => {
    if (gnssS >= reportedS + spanS / PROGRESS_REPORTS)
      onProgress(Math.min(1, ((reportedS = gnssS) - fromS) / spanS));
    return true;
  };
  const recorder = new Recorder(pass, {
    point,
    frame: origin.mount === "assumed" ? "assumed" : "estimated",
    whole: true,
    takes,
  });
  pass.run(recorder);
  const resolved = recorder.finish()?.resolved;

  const final = withEstimates(tuning, pass);
  if (origin.mount === "assumed") final.vehicleFromBody = tuning.vehicleFromBody;
  const steps = recorder.trajectory();
  const { unseenSigmaNedM = [0, 0, 0], surprises } = source;
  if (surprises)
    widenNearSurprises(steps, survey.fixes.timeS, survey.fixes.intervalS, surprises, !forwardOnly);
  widenForTiming(steps, timingSigmaS(prepared));
  for (const { fix, endS, doubtRad } of starts) {
    const unseenRad = [...frameDoubtRad(prepared), doubtRad];
    const [first, end] = rowsWithin(steps.timeS, [survey.fixes.timeS[fix], endS]);
    widenBy(steps.sigmaNedM.subarray(3 * first, 3 * end), unseenSigmaNedM, Infinity);
    widenBy(steps.sigmaEulerRad.subarray(3 * first, 3 * end), unseenRad, ANY_ANGLE_RAD);
  }
  return { pass, resolved, steps, slow: recorder.slow.series(), tuning: final };
}

/** Adds an independent error to each axis of a series of σ. */
function widenBy(sigmas: Float64Array, added: ArrayLike<number>, most: number): void {
  const variances = Float64Array.from(added, (sigma) => sigma ** 2);
  for (let i = 0; i < sigmas.length; i++)
    sigmas[i] = Math.min(most, Math.sqrt(sigmas[i] * sigmas[i] + variances[i % 3]));
}

/** A receiver's smoothing is only roughly known, and what its model misses passes for a delay. */
function timingSigmaS({ origin, tuning: { constants } }: Prepared): number {
  const [delayS] = origin.gnssDelay === "assumed" ? PRIOR_SIGMA.gnssDelay : constants.gnssDelay.sigma;
  return Math.hypot(delayS, constants.velocityLag.value[0] / 3);
}

/** Of the roll and pitch of a frame that was found from gravity's mean, which includes the road's camber and slope. */
function frameDoubtRad({ origin, aids, platform }: Prepared): number[] {
  if (origin.mount === "given" || !platform.frames) return [0, 0];
  const pitched = origin.mount === "estimated" && aids.some(({ states }) => states?.mount);
  return [LEVEL_SIGMA_RAD, pitched ? 0 : 2 * LEVEL_SIGMA_RAD];
}
