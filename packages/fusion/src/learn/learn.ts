/** Runs the filter a few times over the first minutes of motion, to find the installation and the noise. */
import type { OnProgress } from "@plumbline/contracts/common";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { Tape } from "@plumbline/ekf";
import type { Filter } from "@plumbline/ekf";
import { clamp, identity, lowerBound, matMul, rotationFromVector } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import { fixSource } from "../pass/fix-source.ts";
import { Pass } from "../pass/pass.ts";
import { Recorder } from "../pass/recorder.ts";
import { delayAt, gnssTime } from "../survey/clock.ts";
import type { Clock } from "../survey/clock.ts";
import { startAt } from "../survey/start.ts";
import type { Heading } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { courseSpeed } from "../survey/track.ts";
import type { Constant, ConstantName, Tuning } from "../tuning.ts";
import { frameFromTravel } from "./mounting.ts";
import { retuned } from "./noise.ts";
import { PRIOR_SIGMA, priorConstants, zeroWithin } from "./priors.ts";

const ROUNDS = 3;
/** Learning ends after this much motion with fixes, or this much time. */
const MOTION_S = 300;
const LONGEST_S = 1500;
const SHORT_GAP_S = 1;
const MOST_RATE_CHANGE = 3 * PRIOR_SIGMA.gnssDelayRate[0];
/** The direction of travel needs only some of the steps. */
const STEPS_A_ROW = 2;

/** Gives `first` with what was learnt. Each constant's σ is that of its estimate. */
export function learn(
  survey: Survey,
  first: Tuning,
  heading: Heading,
  options: FuseOptions,
  onProgress: OnProgress,
): Tuning {
  const { fixes } = survey;
  const fix = Math.min(lowerBound(fixes.timeS, heading.atS), fixes.timeS.length - 1);
  const start = startAt(survey, fix, heading);
  const lessonEndS = endOfLesson(survey, heading.atS);
  // Without the vehicle's constraint, a gap in the IMU loses the heading.
  const gapS = survey.gaps
    .filter(({ fromS, toS }) => toS - fromS > SHORT_GAP_S)
    .map(({ fromS }) => gnssTime(first.clock, fromS))
    .find((fromS) => fromS > heading.atS);
  const uses = (aid: "zupt" | "nhc"): boolean => options.aids?.includes(aid) ?? true;
  const tape = new Tape();
  let tuning = first;
  for (let round = 0; round < ROUNDS; round++) {
    // The first round assumes no vehicle, so that it can tell whether there is one.
    const nhc = round > 0 && tuning.wheeled && uses("nhc");
    tuning = { ...tuning, constants: priorConstants(options, tuning.vehicleFromBody, nhc) };
    const endS = nhc ? lessonEndS : Math.min(lessonEndS, gapS ?? Infinity);
    const source = fixSource(fixes, tuning.noise);
    const pass = new Pass({ survey, tuning, start, endS, source, zupt: uses("zupt"), nhc, tape });
    const { layout } = pass.filter.errors;
    if (round === 0) {
      const recorder = new Recorder(pass, "imu");
      let steps = 0;
      pass.run({
        predicted: () => {},
        updated: (gnssS, moment) => steps++ % STEPS_A_ROW === 0 && recorder.updated(gnssS, moment),
      });
      const noise = retuned(tuning.noise, recorder.finish(true)!, layout, survey);
      const frame = frameFromTravel(recorder.trajectory(identity(), null), survey.track);
      tuning = { ...tuning, noise, wheeled: frame?.wheeled ?? true };
      if (!options.mountDeg && frame)
        tuning.vehicleFromBody = frame.wheeled ? frame.vehicleFromBody : identity();
    } else {
      pass.run();
      tuning = {
        ...tuning,
        noise: retuned(
          tuning.noise,
          pass.smoother!.sweep(() => {}, true),
          layout,
          survey,
        ),
      };
    }
    tuning = withEstimates(tuning, pass.filter, pass.gnssS);
    // Each round starts from the last one's drift, which would let a lagging receiver pull it ever further.
    const rate = clamp(tuning.clock.rate, first.clock.rate - MOST_RATE_CHANGE, first.clock.rate + MOST_RATE_CHANGE);
    tuning.clock = { ...tuning.clock, rate };
    onProgress((round + 1) / ROUNDS);
  }
  return tuning;
}

function endOfLesson({ track }: Survey, fromS: number): number {
  const { nodes } = track;
  let [endS, movedS] = [fromS, 0];
  for (let k = lowerBound(track.timeS, fromS) + 1; k < nodes.length && movedS < MOTION_S; k++) {
    if (nodes[k].timeS > fromS + LONGEST_S) break;
    if (nodes[k].speedMps > courseSpeed(track)) movedS += Math.min(nodes[k].timeS - endS, track.longestStepS);
    endS = nodes[k].timeS;
  }
  return endS + track.longestStepS;
}

/** Takes the constants from a filter that has reached `gnssS`, and folds its corrections into the clock and the frame. */
export function withEstimates(tuning: Tuning, { state, errors }: Filter, gnssS: number): Tuning {
  const estimates = Object.entries(tuning.constants).map(([key, prior]): [string, Constant] => {
    const name = key as ConstantName;
    const first = errors.layout.offsets[name];
    if (first === undefined) return [name, prior];
    return [
      name,
      { value: state.extra[name]!, sigma: prior.sigma.map((_, i) => Math.sqrt(errors.variance(first + i))) },
    ];
  });
  const constants = Object.fromEntries(estimates) as Tuning["constants"];
  const { gnssDelay, gnssDelayRate, mount } = constants;
  const clock: Clock = {
    originS: gnssS,
    delayS: delayAt(tuning.clock, gnssS) + gnssDelay.value[0],
    rate: tuning.clock.rate + gnssDelayRate.value[0],
  };
  const vehicleFromBody: Mat3 = matMul(rotationFromVector([0, ...mount.value]), tuning.vehicleFromBody);
  for (const name of ["gnssDelay", "gnssDelayRate", "mount"] as const)
    constants[name] = zeroWithin(constants[name].sigma);
  return { ...tuning, clock, vehicleFromBody, constants };
}
