/** What a fit of poses and turns says of itself: its scores, its faults and how it converged. */
import type { Calibration } from "@plumbline/contracts/calibration";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Fitted } from "../estimate/estimator.ts";
import type { Report } from "../evidence/evidence.ts";
import { legsOf } from "../evidence/poses/survey.ts";
import type { Survey } from "../evidence/poses/survey.ts";
import type { Task } from "../evidence/poses/task.ts";
import { fitWarnings } from "./advice.ts";
import { scoreFit } from "./fit.ts";
import { NO_FIT, rejectionAfterFit } from "./rejection.ts";

const MOST_CONVERGENCE_POINTS = 30;

/** `fitted` is null for a task that was rejected before any fit. */
export function reportOfPoses(task: Task, fitted: Fitted | null, logged = task.survey.samples): Report {
  const { survey, place } = task;
  const legs = fitted?.legs ?? legsOf(survey, survey.poses);
  const parameters = fitted?.parameters ?? new Float64Array(PARAMETERS.length);
  const scores = scoreFit(survey.samples, legs, parameters, place.gravityMps2, logged);
  if (
    fitted &&
    ![...parameters, ...fitted.covariance, scores.fit.carriedAngleRmsDeg.after].every(Number.isFinite)
  )
    return reportOfPoses({ ...task, rejection: NO_FIT }, null);
  const rejection = fitted ? rejectionAfterFit(survey, fitted, scores.fit) : task.rejection;
  return {
    ...scores,
    rejection,
    rateHz: survey.rateHz,
    accelDensity: survey.noise.accelDensity,
    gyroDensity: survey.noise.gyroDensity,
    poses: legs.map(({ pose }) => [timeOf(survey, pose.firstSample), timeOf(survey, pose.lastSample)]),
    ...(fitted && { convergence: convergenceOf(survey, fitted) }),
    warnings: fitted && !rejection ? fitWarnings(survey, fitted) : [],
  };
}

const timeOf = ({ samples }: Survey, sample: number): number => +samples.timeS[sample].toFixed(6);

/** To five digits: plots need no more, and a fleet stores many of these. */
function rounded(value: number): number {
  let scale = 1e5;
  while (Math.abs(value) * scale < 1e4 && scale < 1e22) scale *= 10;
  return Math.round(value * scale) / scale + 0;
}

function convergenceOf(survey: Survey, { milestones, prior }: Fitted): Calibration["convergence"] {
  const stride = Math.ceil(milestones.length / MOST_CONVERGENCE_POINTS);
  const shown = milestones.filter((_, i) => (milestones.length - 1 - i) % stride === 0);
  return {
    time: shown.map(({ sample }) => timeOf(survey, sample)),
    parameters: PARAMETERS.map(({ name }, i) => ({
      name,
      estimate: shown.map(({ parameters }) => rounded(parameters[i])),
      sigmaRatio: shown.map(({ sigmas }) => (prior.sigmas[i] > 0 ? rounded(sigmas[i] / prior.sigmas[i]) : 0)),
    })),
  };
}
