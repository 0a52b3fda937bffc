/** Linearizes one sensor's poses and turns about an estimate of its errors and the attitudes that it is given. */
import { Kernels, Layout, SensorModel, sensorBlocks } from "@plumbline/ekf";
import type { ImuSamples, Row } from "@plumbline/ekf";
import { WINDOW_SAMPLES } from "@plumbline/ekf/kernels";
import { PARAMETER_CHANNEL, PARAMETER_FACTOR } from "@plumbline/ekf/sensor-model";
import { describeDynamics, Transition } from "@plumbline/ekf/transition";
import {
  EARTH_RATE_RADPS,
  earthRateNed,
  identity,
  mat3,
  matMul,
  rotationFromVector,
  scale,
  transpose,
} from "@plumbline/geodesy";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import type { Pose } from "../evidence/poses/poses.ts";
import type { Survey } from "../evidence/poses/survey.ts";
import type { Place } from "../place.ts";

/** Without measurements on the way, steps can be longer than a drive's. */
const STEP_S = 0.25;
/** Velocity, then attitude. */
const NAVIGATION_STATES = 6;

export interface Crossing {
  /** To the velocity with which the next pose begins, and to the attitude in which it is measured. */
  transition: Pick<Transition, "values" | "rows" | "noise">;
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

/** One carrier works at a time, and a calibration makes dozens. */
const KERNELS = new Kernels();
/** That whose dynamics the kernels hold. */
let described: Layout | undefined;
const [TIMES, ACCEL, GYRO, SENSOR, ATTITUDE, VELOCITY, TRAVEL] = (
  ["TIMES", "ACCEL", "GYRO", "SENSOR", "NED_FROM_BODY", "VELOCITY", "TRAVEL"] as const
).map((name) => KERNELS.region(name));

/** Hands the kernels the samples from one to another, in windows that share their ends. */
function inWindows(samples: ImuSamples, from: number, to: number, take: (count: number) => void): void {
  for (let first = from; first < to; first += WINDOW_SAMPLES - 1) {
    const end = Math.min(to + 1, first + WINDOW_SAMPLES);
    TIMES.set(samples.timeS.subarray(first, end));
    ACCEL.set(samples.accelMps2.subarray(3 * first, 3 * end));
    GYRO.set(samples.gyroRadps.subarray(3 * first, 3 * end));
    take(end - first);
  }
}

/** How the corrected gyro says that the sensor turned between two samples: `firstFromLast`. */
export function turnBetween(samples: ImuSamples, from: number, to: number, parameters: Float64Array): Mat3 {
  SENSOR.set(parameters);
  ATTITUDE.set(identity());
  inWindows(samples, from, to, (count) => KERNELS.run.turnWindow(count));
  return mat3(ATTITUDE);
}

export class Carrier {
  readonly model: SensorModel;
  readonly layout: Layout;
  private readonly earthRateDownRadps: number;
  private readonly chain: Float64Array;
  private readonly start: Transition;
  /** For each of the six channels: the states that a pose shows in it, and the factors of the sensor's among them. */
  private readonly channels: { states: number[]; factors: number[] }[];

  /** `active` is above zero for the parameters to be estimated. */
  constructor(
    private readonly survey: Survey,
    private readonly place: Place,
    active: ArrayLike<number>,
    private readonly about: Float64Array,
  ) {
    this.model = new SensorModel(about);
    this.layout = new Layout([
      { name: "velocity", sigma: 0 },
      { name: "attitude", sigma: 0 },
      ...sensorBlocks(active),
      { name: "earthRate", sigma: earthRateSigmas(place) },
      { name: "accelLag", sigma: 0 },
    ]);
    this.earthRateDownRadps = place.latRad === null ? 0 : earthRateNed(place.latRad)[2];
    this.start = new Transition(this.layout);
    this.start.rows.fill(0, 0, 3 * this.layout.size);
    this.chain = KERNELS.region("CHAIN", this.start.values.length);
    const { sensorStates, offsets } = this.layout;
    const [attitude, earthRate] = [offsets.attitude!, offsets.earthRate!];
    this.channels = [0, 1, 2, 3, 4, 5].map((channel) => {
      const own = [...sensorStates.keys()].filter(
        (i) => sensorStates[i] >= 0 && PARAMETER_CHANNEL[i] === channel,
      );
      const others = [
        attitude,
        attitude + 1,
        ...(channel < 3 ? [] : [earthRate, earthRate + 1, earthRate + 2]),
      ];
      return {
        states: [...others, ...own.map((i) => sensorStates[i])],
        factors: own.map((i) => PARAMETER_FACTOR[i]),
      };
    });
  }

  /** At rest the accelerometer reads gravity and the gyro the Earth's rate, as the attitude sees them. */
  rest(pose: Pose, nedFromBody: Mat3): { gravity: Row[]; rate: Row[] } {
    const { model, earthRateDownRadps: spin } = this;
    const force = -this.place.gravityMps2;
    const bodyFromNed = transpose(nedFromBody);
    const [accel, gyro, felt] = [model.accelGain, model.gyroGain, model.gSensitivity].map((gain) =>
      matMul(gain, bodyFromNed),
    );
    const down = nedFromBody.slice(6);
    const factors = [1, ...scale(down, force), ...scale(down, spin)];
    /** Both point down, so a reading is its response to down, and a tilt swaps in its response to north or east. */
    const rowOf = (
      channel: number,
      unbiased: number,
      variance: number,
      response: Numbers,
      more: number[],
    ): Row => {
      const { states, factors: own } = this.channels[channel];
      const slopes = [response[1], -response[0], ...more];
      for (const factor of own) slopes.push(factors[factor]);
      return { residual: unbiased - response[2], variance, states, slopes };
    };
    const [gravity, rate]: Row[][] = [[], []];
    for (let i = 0; i < 3; i++) {
      const [byRate, k] = [gyro.slice(3 * i, 3 * i + 3), 3 * i];
      const forceResponse = [force * accel[k], force * accel[k + 1], force * accel[k + 2]];
      const rateResponse = byRate.map((slope, j) => spin * slope + force * felt[k + j]);
      gravity.push(
        rowOf(i, pose.accelMps2[i] - model.accelBias[i], pose.accelVariance[i], forceResponse, []),
      );
      rate.push(
        rowOf(3 + i, pose.gyroRadps[i] - model.gyroBias[i], pose.gyroVariance[i], rateResponse, byRate),
      );
    }
    return { gravity, rate };
  }

  /** The attitude of a pose that wandered is carried from and to its middle; the velocity only ever from edge to edge. */
  cross(from: Pose, to: Pose, nedFromBody: Mat3): Crossing {
    const { layout, chain, place } = this;
    this.takeKernels();
    chain.set(this.start.values);
    ATTITUDE.set(
      from.wander
        ? matMul(nedFromBody, rotationFromVector(scale(from.wander.meanFromMiddle, -1)))
        : nedFromBody,
    );
    if (from.wander) this.carryAttitude(from.wander.middleSample, from.lastSample);
    this.carry(from.lastSample, to.firstSample);

    const travelRad = TRAVEL[0];
    const handVariance = from.handVariance.velocity + to.handVariance.velocity;
    // An accelerometer that lags behind the gyro leaks gravity for as long as the sensor turns.
    const leak = [TRAVEL[2] * place.gravityMps2, -TRAVEL[1] * place.gravityMps2, 0];
    const stop = leak.map((slope, axis) => ({
      residual: -VELOCITY[axis],
      variance: handVariance,
      states: [layout.offsets.velocity! + axis, layout.offsets.accelLag!],
      slopes: [1, slope],
    }));
    if (to.wander) this.carryAttitude(to.firstSample, to.wander.middleSample);
    const [values, rowsEnd] = [chain.slice(), NAVIGATION_STATES * layout.size];
    const { timeS } = this.survey.samples;
    return {
      transition: { values, rows: values.subarray(0, rowsEnd), noise: values.subarray(rowsEnd) },
      stop,
      handVariance,
      nedFromBody: to.wander
        ? matMul(ATTITUDE, rotationFromVector(to.wander.meanFromMiddle))
        : mat3(ATTITUDE),
      durationS: timeS[to.firstSample] - timeS[from.lastSample],
      travelRad,
    };
  }

  /** A rig's carriers take turns. A room is flat, and the position in it plays no part. */
  private takeKernels(): void {
    SENSOR.set(this.about);
    if (described === this.layout) return;
    described = this.layout;
    const { accelDensity, gyroDensity } = this.survey.noise;
    describeDynamics(this.layout, [...accelDensity, ...gyroDensity], KERNELS);
    KERNELS.region("EARTH").set([0, this.place.gravityMps2, 0, 0, this.earthRateDownRadps]);
    KERNELS.region("POSITION").fill(0, 0, 3);
  }

  private carry(fromSample: number, toSample: number): void {
    VELOCITY.fill(0, 0, 3);
    TRAVEL.fill(0, 0, 4);
    inWindows(this.survey.samples, fromSample, toSample, (count) => KERNELS.run.chainWindow(count, STEP_S));
  }

  /** Leaves the velocity's part of the chain as it was. */
  private carryAttitude(fromSample: number, toSample: number): void {
    const { chain } = this;
    const noise = chain.subarray(NAVIGATION_STATES * this.layout.size);
    const [rows, noiseRows] = [chain.slice(0, 3 * this.layout.size), noise.slice(0, 3 * NAVIGATION_STATES)];
    this.carry(fromSample, toSample);
    chain.set(rows);
    noise.set(noiseRows);
    for (let i = 0; i < 3; i++)
      for (let j = 3; j < NAVIGATION_STATES; j++)
        noise[j * NAVIGATION_STATES + i] = noise[i * NAVIGATION_STATES + j];
  }
}
