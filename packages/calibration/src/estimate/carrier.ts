/** Linearizes one sensor's poses and turns about an estimate of its errors and the attitudes that it is given. */
import {
  Kernels,
  Layout,
  localEarth,
  rowsOf,
  SensorModel,
  sensorBlocks,
  Strapdown,
  Transition,
  TransitionBuilder,
} from "@plumbline/ekf";
import type { ImuSamples, NavState, Row } from "@plumbline/ekf";
import { earthRateVectorAid } from "@plumbline/ekf/aids/earth-rate-vector";
import { gravityVectorAid } from "@plumbline/ekf/aids/gravity-vector";
import { zeroVelocityAid } from "@plumbline/ekf/aids/zero-velocity";
import {
  add,
  EARTH_RATE_RADPS,
  earthRateNed,
  identity,
  matMul,
  matVec,
  norm,
  rotationFromVector,
  scale,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import type { Place } from "../place.ts";
import type { Pose } from "../evidence/poses/poses.ts";
import type { Survey } from "../evidence/poses/survey.ts";

/** Without measurements on the way, steps can be longer than a drive's. */
const STEP_S = 0.25;
/** Velocity, then attitude. */
const NAVIGATION_STATES = 6;

export interface Crossing {
  /** To the velocity with which the next pose begins, and to the attitude in which it is measured. */
  transition: Transition;
  stop: Row[];
  /** The part of the stop's variance that is due to the hand. */
  handVariance: number;
  /** Where the gyro carried the attitude. */
  nedFromBody: Mat3;
  durationS: number;
  travelRad: number;
}

/** Heading is unknown, so the horizontal Earth rate is estimated. Without a latitude, so is the vertical. */
export function earthRateSigmas({ latRad }: Place): Vec3 {
  const horizontal = latRad === null ? EARTH_RATE_RADPS / Math.sqrt(3) : earthRateNed(latRad)[0] / Math.SQRT2;
  return [horizontal, horizontal, latRad === null ? horizontal : 0];
}

export const calibrationLayout = (priorSigmas: ArrayLike<number>, place: Place): Layout =>
  new Layout([
    { name: "velocity", sigma: 0 },
    { name: "attitude", sigma: 0 },
    ...sensorBlocks(priorSigmas),
    { name: "earthRate", sigma: earthRateSigmas(place) },
    { name: "accelLag", sigma: 0 },
  ]);

/** A sensor in a room: its position plays no part. */
export const roomState = (sensor: Float64Array): NavState => ({
  position: { latRad: 0, lonRad: 0, heightM: 0 },
  velNedMps: [0, 0, 0],
  nedFromBody: identity(),
  sensor,
  extra: {},
});

/** One carrier works at a time, and a calibration makes dozens. */
export const KERNELS = new Kernels();

export class Carrier {
  readonly model: SensorModel;
  private readonly samples: ImuSamples;
  private readonly state: NavState;
  private readonly strapdown: Strapdown;
  private readonly builder: TransitionBuilder;

  constructor(
    { samples, noise }: Survey,
    private readonly place: Place,
    readonly layout: Layout,
    about: Float64Array,
  ) {
    this.model = new SensorModel(about);
    this.samples = samples;
    this.state = {
      ...roomState(about),
      extra: { earthRate: [0, 0, place.latRad === null ? 0 : earthRateNed(place.latRad)[2]] },
    };
    this.strapdown = new Strapdown(samples, localEarth(place.gravityMps2), KERNELS);
    this.builder = new TransitionBuilder(layout, [...noise.accelDensity, ...noise.gyroDensity], KERNELS);
  }

  rest(pose: Pose, nedFromBody: Mat3): { gravity: Row[]; rate: Row[] } {
    const state = { ...this.state, nedFromBody };
    const rest = { ...pose, gravityMps2: this.place.gravityMps2 };
    return {
      gravity: rowsOf(this.layout, gravityVectorAid.linearize(state, rest)),
      rate: rowsOf(this.layout, earthRateVectorAid.linearize(state, rest)),
    };
  }

  /** The attitude of a pose that wandered is carried from and to its middle; the velocity only ever from edge to edge. */
  cross(from: Pose, to: Pose, nedFromBody: Mat3): Crossing {
    const { state, layout, place, samples } = this;
    const transition = new Transition(layout);
    const atRest = velocityPart(new Transition(layout));
    atRest.rows.fill(0);
    state.nedFromBody = nedFromBody;
    if (from.wander) {
      state.nedFromBody = matMul(nedFromBody, rotationFromVector(scale(from.wander.meanFromMiddle, -1)));
      this.carry(transition, from.wander.middleSample, from.lastSample);
    }
    setVelocityPart(transition, atRest);
    const { travelRad, turnedNed } = this.carry(transition, from.lastSample, to.firstSample);

    const handVariance = from.handVariance.velocity + to.handVariance.velocity;
    const stopped = zeroVelocityAid.linearize(state, { sigmaMps: Math.sqrt(handVariance) });
    // An accelerometer that lags behind the gyro leaks gravity for as long as the sensor turns.
    const accelLag = [turnedNed[1] * place.gravityMps2, -turnedNed[0] * place.gravityMps2, 0];
    const stop = rowsOf(layout, { ...stopped, jacobian: { ...stopped.jacobian, accelLag } });
    if (to.wander) {
      const atEdge = velocityPart(transition);
      this.carry(transition, to.firstSample, to.wander.middleSample);
      setVelocityPart(transition, atEdge);
      state.nedFromBody = matMul(state.nedFromBody, rotationFromVector(to.wander.meanFromMiddle));
    }
    return {
      transition,
      stop,
      handVariance,
      nedFromBody: state.nedFromBody,
      durationS: samples.timeS[to.firstSample] - samples.timeS[from.lastSample],
      travelRad,
    };
  }

  private carry(
    transition: Transition,
    fromSample: number,
    toSample: number,
  ): { travelRad: number; turnedNed: Vec3 } {
    const { state, strapdown, samples } = this;
    const untilS = samples.timeS[toSample];
    let travelRad = 0;
    let turnedNed: Vec3 = [0, 0, 0];
    state.velNedMps = [0, 0, 0];
    strapdown.seek(samples.timeS[fromSample]);
    while (strapdown.timeS < untilS) {
      const step = strapdown.step(state, Math.min(untilS, strapdown.timeS + STEP_S));
      this.builder.extend(transition);
      travelRad += norm(step.meanRateBody) * step.durationS;
      turnedNed = add(turnedNed, matVec(step.attitudeIntegral, step.meanRateBody));
    }
    return { travelRad, turnedNed };
  }
}

type VelocityPart = Pick<Transition, "rows" | "noise">;

const velocityPart = ({ rows, noise, layout }: Transition): VelocityPart => ({
  rows: rows.slice(0, 3 * layout.size),
  noise: noise.slice(0, 3 * NAVIGATION_STATES),
});

function setVelocityPart(transition: Transition, { rows, noise }: VelocityPart): void {
  transition.rows.set(rows);
  transition.noise.set(noise);
  for (let i = 0; i < 3; i++)
    for (let j = 3; j < NAVIGATION_STATES; j++)
      transition.noise[j * NAVIGATION_STATES + i] = noise[i * NAVIGATION_STATES + j];
}
