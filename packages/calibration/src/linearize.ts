/** One pass over the samples: every pose and turn, linearized about the current estimate. */
import {
  Layout,
  localEarth,
  rowsOf,
  SensorModel,
  sensorBlocks,
  Strapdown,
  Transition,
  TransitionBuilder,
} from "@plumbline/ekf";
import type { NavState, Row } from "@plumbline/ekf";
import { earthRateVectorAid } from "@plumbline/ekf/aids/earth-rate-vector";
import { gravityVectorAid } from "@plumbline/ekf/aids/gravity-vector";
import { zeroVelocityAid } from "@plumbline/ekf/aids/zero-velocity";
import {
  add,
  earthRateNed,
  EARTH_RATE_RADPS,
  identity,
  matMul,
  matVec,
  norm,
  rotationBetween,
  vectorFromRotation,
} from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { Leg } from "./estimator.ts";
import type { Place } from "./place.ts";
import type { Pose } from "./poses.ts";
import type { Survey } from "./survey.ts";

/** Without measurements on the way, steps can be longer than a drive's. */
const STEP_S = 0.25;

export interface Turn {
  /** From a wandering pose's middle to its end, across the turn, and on to the next pose's middle. */
  leave: Transition | null;
  cross: Transition;
  settle: Transition | null;
  stop: Row[];
  durationS: number;
  travelRad: number;
  /** What the accelerometer's tilt at the new pose adds to the carried attitude. */
  levellingNed: Vec3;
}

export interface Epoch {
  pose: Pose;
  turn: Turn | null;
  gravity: Row[];
  rate: Row[];
  gravityErrorMps2: number;
}

export interface Problem {
  about: Float64Array;
  epochs: Epoch[];
  place: Place;
  layoutFor: (priorSigmas: ArrayLike<number>) => Layout;
}

/** Heading is unknown, so the horizontal Earth rate is estimated. Without a latitude, so is the vertical. */
export function earthRateSigmas({ latRad }: Place): Vec3 {
  const horizontal = latRad === null ? EARTH_RATE_RADPS / Math.sqrt(3) : earthRateNed(latRad)[0] / Math.SQRT2;
  return [horizontal, horizontal, latRad === null ? horizontal : 0];
}

/** `active` is above zero for the parameters to be estimated. */
export function linearize(
  { samples, noise }: Survey,
  legs: Leg[],
  place: Place,
  active: ArrayLike<number>,
  about: Float64Array,
): Problem {
  const layoutFor = (priorSigmas: ArrayLike<number>): Layout =>
    new Layout([
      { name: "velocity", sigma: 0 },
      { name: "attitude", sigma: 0 },
      ...sensorBlocks(priorSigmas),
      { name: "earthRate", sigma: earthRateSigmas(place) },
      { name: "accelLag", sigma: 0 },
    ]);
  const layout = layoutFor(active);
  const model = new SensorModel(about);
  const strapdown = new Strapdown(samples, localEarth(place.gravityMps2));
  const builder = new TransitionBuilder(layout, [...noise.accelDensity, ...noise.gyroDensity]);
  const state: NavState = {
    position: { latRad: 0, lonRad: 0, heightM: 0 },
    velNedMps: [0, 0, 0],
    nedFromBody: identity(),
    sensor: about,
    extra: { earthRate: [0, 0, place.latRad === null ? 0 : earthRateNed(place.latRad)[2]] },
  };

  let travelRad = 0;
  let turnedNed: Vec3 = [0, 0, 0];
  function carry(fromSample: number, toSample: number): Transition {
    const transition = new Transition(layout);
    const untilS = samples.timeS[toSample];
    state.velNedMps = turnedNed = [0, 0, 0];
    strapdown.seek(samples.timeS[fromSample]);
    while (strapdown.timeS < untilS) {
      const step = strapdown.step(state, Math.min(untilS, strapdown.timeS + STEP_S), model);
      builder.extend(transition, step, state);
      travelRad += norm(step.meanRateBody) * step.durationS;
      turnedNed = add(turnedNed, matVec(step.attitudeIntegral, step.meanRateBody));
    }
    return transition;
  }

  function crossTurn(from: Pose, to: Pose): Omit<Turn, "levellingNed"> {
    travelRad = 0;
    const leave = from.middleSample === null ? null : carry(from.middleSample, from.lastSample);
    const cross = carry(from.lastSample, to.firstSample);
    const atRest = zeroVelocityAid.linearize(state, {
      sigmaMps: Math.sqrt(from.velocityVariance + to.velocityVariance),
    });
    // An accelerometer that lags behind the gyro leaks gravity for as long as the sensor turns.
    const accelLag = [turnedNed[1] * place.gravityMps2, -turnedNed[0] * place.gravityMps2, 0];
    const stop = rowsOf(layout, { ...atRest, jacobian: { ...atRest.jacobian, accelLag } });
    const settle = to.middleSample === null ? null : carry(to.firstSample, to.middleSample);
    return {
      leave,
      cross,
      settle,
      stop,
      durationS: samples.timeS[to.firstSample] - samples.timeS[from.lastSample],
      travelRad,
    };
  }

  const epochs = legs.map(({ pose, fault }, i): Epoch => {
    const crossed = fault === null ? crossTurn(legs[i - 1].pose, pose) : null;
    // The attitude is linearized about the accelerometer's own level, never about the filter's last answer:
    // that would count the same data again in each pass.
    const force = model.force(pose.accelMps2);

    const levelling = rotationBetween(matVec(state.nedFromBody, force), [0, 0, -1]);

    const rest = { ...pose, gravityMps2: place.gravityMps2 };
    state.nedFromBody = matMul(levelling, state.nedFromBody);
    return {
      pose,
      turn: crossed && { ...crossed, levellingNed: vectorFromRotation(levelling) },
      gravity: rowsOf(layout, gravityVectorAid.linearize(state, rest)),
      rate: rowsOf(layout, earthRateVectorAid.linearize(state, rest)),
      gravityErrorMps2: norm(force) - place.gravityMps2,
    };
  });
  return { about, epochs, place, layoutFor };
}
