/** Runs the filter a few times over the first minutes of motion, to find the installation and the noise. */
import type { OnProgress } from "@plumbline/contracts/common";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import { Tape } from "@plumbline/ekf";
import type { Filter, NoiseEvidence } from "@plumbline/ekf";
import { clamp, identity, lowerBound, matMul, rotationFromVector } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import { fixSource } from "../pass/fix-source.ts";
import { Pass } from "../pass/pass.ts";
import type { Observer } from "../pass/pass.ts";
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

const FREE_ROUNDS = 3;
const VEHICLE_ROUNDS = 2;
/** Learning ends after this much motion with fixes, or this much time. */
const MOTION_S = 300;
const LONGEST_S = 1500;
const SHORT_GAP_S = 1;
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

  function passWith(nhc: boolean): Pass {
    tuning = { ...tuning, constants: priorConstants(options, tuning.vehicleFromBody, nhc) };
    const endS = nhc ? lessonEndS : Math.min(lessonEndS, gapS ?? Infinity);
    const source = fixSource(fixes, tuning.noise);
    return new Pass({ survey, tuning, start, endS, source, zupt: uses("zupt"), nhc, tape });
  }

  function learnFrom({ filter, gnssS }: Pass, evidence: NoiseEvidence): void {
    const noise = retuned(tuning.noise, evidence, filter.errors.layout, survey);
    tuning = withEstimates({ ...tuning, noise }, filter, gnssS);
    tuning.clock = keptNear(first.clock, tuning.clock);
  }

  // These rounds assume no vehicle, so that they can tell whether there is one. With the first guess at the noise,
  // a car may seem to slip, so it has several chances.
  let wheeled = false;
  for (let round = 0; round < FREE_ROUNDS && !wheeled; round++) {
    const pass = passWith(false);
    const recorder = new Recorder(pass, "imu");
    pass.run(thinned(recorder));
    learnFrom(pass, recorder.finish(true)!);
    const frame = frameFromTravel(recorder.trajectory(identity(), null), survey.track);
    wheeled = frame?.wheeled ?? true;
    if (!options.mountDeg) tuning.vehicleFromBody = wheeled ? (frame ?? first).vehicleFromBody : identity();
    tuning.wheeled = wheeled;
    onProgress((round + 1) / (FREE_ROUNDS + VEHICLE_ROUNDS));
  }
  for (let round = 0; round < VEHICLE_ROUNDS && wheeled; round++) {
    const pass = passWith(uses("nhc"));
    pass.run();
    learnFrom(
      pass,
      pass.smoother!.sweep(() => {}, true),
    );
    onProgress((FREE_ROUNDS + round + 1) / (FREE_ROUNDS + VEHICLE_ROUNDS));
  }
  return tuning;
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

function thinned(recorder: Recorder): Observer {
  let steps = 0;
  return {
    predicted: () => {},
    updated: (gnssS, moment) => steps++ % STEPS_A_ROW === 0 && recorder.updated(gnssS, moment),
  };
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
