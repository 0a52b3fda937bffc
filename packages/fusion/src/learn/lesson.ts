/** Runs of the filter over some lively minutes, each of which improves the installation and the noise. */
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { clamp, lowerBound, matMul, rotationFromVector } from "@plumbline/geodesy";
import { fixSource, learningSpacingS } from "../aids/gnss/fix-source.ts";
import { departure, legFrom } from "../choose/heading.ts";
import { bestBy } from "../choose/trial.ts";
import type { Trajectory } from "../drive.ts";
import { Pass } from "../pass/pass.ts";
import type { Setup } from "../pass/pass.ts";
import { Recorder } from "../pass/recorder.ts";
import { delayAt } from "../survey/clock.ts";
import type { Clock } from "../survey/clock.ts";
import { liveliness } from "../survey/manoeuvre.ts";
import { headingFromManoeuvre } from "../survey/start.ts";
import type { Leg, Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { courseSpeed } from "../survey/track.ts";
import { fixed } from "../tuning.ts";
import type { Constant, Tuning } from "../tuning.ts";
import { mapLevels, retuned } from "./noise.ts";
import { PRIOR_SIGMA, priorConstants } from "./priors.ts";

/** A lesson ends after this much motion with fixes, or this much time. */
const MOTION_S = 300;
const LONGEST_S = 600;
/** After a longer gap in the fixes, the errors are too large for the filter to learn from. */
const LONGEST_GAP_S = 100;
const MOST_LAG_S = 3;
const ROW_SPACING_S = 0.35;

function unbroken({ timeS }: Survey["fixes"], { fix, endS }: Leg): Leg[] {
  const parts = [{ fix, endS }];
  for (let next = fix + 1; timeS[next] < endS; next++)
    if (timeS[next] - timeS[next - 1] > LONGEST_GAP_S) {
      parts[parts.length - 1].endS = timeS[next - 1];
      parts.push({ fix: next, endS });
    }
  return parts;
}

/** The first minutes of motion in the liveliest leg. */
export function lessonOf(survey: Survey, legs: Leg[]): Leg {
  const { windows, fixes, track } = survey;
  const leg = bestBy(
    legs.flatMap((whole) => unbroken(fixes, whole)),
    ({ fix, endS }) => {
      const within = windows.filter(({ fromS, toS }) => fromS >= fixes.timeS[fix] && toS < endS);
      return within.reduce(
        (sum, window) => sum + liveliness(window),
        (Math.min(endS, fixes.timeS.at(-1)!) - fixes.timeS[fix]) / MOTION_S,
      );
    },
  );
  const [movesS, lastS] = [
    fixes.timeS[departure(survey, leg) ?? leg.fix],
    Math.min(leg.endS, fixes.timeS.at(-1)!),
  ];
  const manoeuvreS = headingFromManoeuvre(survey, fixes.timeS[leg.fix], leg.endS)?.atS ?? Infinity;
  const fromS = manoeuvreS < Math.max(movesS, lastS - MOTION_S) ? manoeuvreS : movesS;
  let [endS, movedS] = [fromS, 0];
  for (
    let k = lowerBound(track.timeS, fromS) + 1;
    track.timeS[k] < fromS + LONGEST_S && movedS < MOTION_S;
    k++
  ) {
    if (track.nodes[k].speedMps > courseSpeed(track))
      movedS += Math.min(track.timeS[k] - endS, track.longestStepS);
    endS = track.timeS[k];
  }
  return { ...legFrom(survey, leg, fromS), endS: Math.min(leg.endS, endS + track.longestStepS) };
}

/** Errors that last make an aid's measurements worth less than their scatter, which is what the rounds learn. */
export function persisting(setup: Setup): Setup {
  const { tuning, aids } = setup;
  const levels = mapLevels(aids, tuning.noise, (sigma, { persistence }) => persistence * sigma);
  return { ...setup, tuning: { ...tuning, noise: { ...tuning.noise, levels } } };
}

export class Learner {
  constructor(private readonly options: FuseOptions) {}

  /** With each constant at its prior. */
  afresh(setup: Setup): Setup {
    const { survey, tuning, aids } = setup;
    const constants = priorConstants(survey, this.options, tuning, aids);
    if (setup.platform.beats && !survey.fixes.precise)
      constants.gnssDelay = constants.gnssDelayRate = fixed([0]);
    // The lag and the delay are alike, so both go on from where the last round left them.
    const lagS = tuning.constants.velocityLag?.value[0] ?? constants.velocityLag.value[0];
    constants.velocityLag.value = [clamp(lagS, -MOST_LAG_S, MOST_LAG_S)];
    return { ...setup, tuning: { ...tuning, constants } };
  }

  /** In the tuning that it gives, each constant's σ is that of its estimate. `free` has the sensor's own attitude. */
  round(given: Setup, start: Start, recorded = false): Setup & { free?: Trajectory } {
    const setup = this.afresh(given);
    const { survey, tuning, aids } = setup;
    const source = fixSource(survey.fixes, tuning.noise, { spacingS: learningSpacingS(survey.fixes) });
    const pass = new Pass({ ...setup, starts: [start], source, smoothed: true, hasty: true });
    let dueS = -Infinity;
    const takes = (gnssS: number): boolean => {
      if (gnssS < dueS) return false;
      dueS = gnssS + ROW_SPACING_S;
      return true;
    };
    const recorder = recorded ? new Recorder(pass, { point: "imu", frame: "sensor", takes }) : undefined;
    pass.run(recorder);
    // A filter that broke down has nothing to teach.
    if (pass.logLikelihood() === -Infinity) return setup;
    const evidence = recorder?.finish() ?? pass.filter.smoother!.sweep();
    const noise = retuned(tuning.noise, evidence, pass.filter.errors.layout, survey, aids);
    const learnt = withEstimates({ ...tuning, noise }, pass);
    return {
      ...setup,
      tuning: { ...learnt, clock: keptNear(survey.clock, learnt.clock) },
      free: recorder?.trajectory(),
    };
  }
}

/** Each round starts from the last one's clock, which would let noisy or lagging fixes pull it ever further. */
function keptNear(surveyed: Clock, { originS, delayS, rate }: Clock): Clock {
  const within = (value: number, centre: number, [sigma]: number[]): number =>
    clamp(value, centre - 3 * sigma, centre + 3 * sigma);
  return {
    originS,
    delayS: within(delayS, delayAt(surveyed, originS), PRIOR_SIGMA.gnssDelay),
    rate: within(rate, surveyed.rate, PRIOR_SIGMA.gnssDelayRate),
  };
}

/** Takes the constants from a pass that has ended, and folds its corrections into the clock and the frame. */
export function withEstimates(tuning: Tuning, { filter, gnssS, shiftsS }: Pass): Tuning {
  const { state, errors } = filter;
  const estimates = Object.entries(tuning.constants).map(([name, prior]): [string, Constant] => {
    const first = errors.layout.offsets[name];
    // Once the sensor has shifted, the mounting is no longer the one that it began with.
    if (first === undefined || (name === "mount" && shiftsS.length > 0)) return [name, prior];
    const sigma = prior.sigma.map((_, i) => Math.sqrt(Math.max(0, errors.variance(first + i))));
    return [name, { ...prior, value: state.extra[name]!, sigma }];
  });
  const constants = Object.fromEntries(estimates);
  const { gnssDelay, gnssDelayRate, mount } = constants;
  const clock: Clock = {
    originS: gnssS,
    delayS: delayAt(tuning.clock, gnssS) + gnssDelay.value[0],
    rate: tuning.clock.rate + gnssDelayRate.value[0],
  };
  const vehicleFromBody = matMul(rotationFromVector([0, ...mount.value]), tuning.vehicleFromBody);
  for (const name of ["gnssDelay", "gnssDelayRate", "mount"])
    constants[name] = { ...constants[name], value: constants[name].value.map(() => 0) };
  return { ...tuning, clock, vehicleFromBody, constants };
}
