import {
  add,
  cross,
  displaced,
  lowerBound,
  mat3,
  matMul,
  rotationFromVector,
  scale,
  subtract,
  vec3At,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import type { EarthModel, EarthTerms } from "./earth.ts";
import { integrate, registers, useModel } from "./integrate.ts";
import { SensorModel } from "./sensor-model.ts";
import type { NavState } from "./state.ts";

/** Measured values in SI, x, y, z, x, y, z..., each at its own strictly increasing time. */
export interface ImuSamples {
  timeS: Float64Array;
  accelMps2: Float64Array;
  gyroRadps: Float64Array;
}

/** What one step of the mechanization did: all that its transition matrix needs. */
export interface Step {
  durationS: number;
  model: SensorModel;
  earth: EarthTerms;
  /** `nedFromBody`, integrated over time. */
  attitudeIntegral: Mat3;
  /** Specific force in the navigation frame, integrated once and twice. */
  deltaVelNed: Vec3;
  deltaPosNed: Vec3;
  meanForceBody: Vec3;
  meanRateBody: Vec3;
}

/** Strapdown mechanization over a series of samples, which are joined by straight lines. */
export class Strapdown {
  timeS = 0;
  /** The first sample later than `timeS`. */
  private next = 1;

  constructor(
    readonly samples: ImuSamples,
    private readonly earthModel: EarthModel,
  ) {
    this.seek(samples.timeS[0]);
  }

  seek(timeS: number): void {
    const times = this.samples.timeS;
    const atOrAfter = lowerBound(times, timeS);
    this.timeS = timeS;
    this.next = Math.min(
      Math.max(1, times[atOrAfter] === timeS ? atOrAfter + 1 : atOrAfter),
      times.length - 1,
    );
  }

  /** Moves the state towards `untilS`, which should lie under a second ahead. A fast turn ends the step sooner. */
  step(state: NavState, untilS: number, model = new SensorModel(state.sensor)): Step {
    const step = this.integrate(state, untilS, model, this.earthModel(state));
    const { durationS, earth, deltaVelNed, deltaPosNed } = step;
    // The samples were integrated in a frame that stood still; it turned by this much.
    const frameTurn = scale(add(earth.earthRateNed, earth.transportRateNed), durationS);
    const coriolisRate = add(scale(earth.earthRateNed, 2), earth.transportRateNed);
    const byForce = subtract(deltaVelNed, scale(cross(frameTurn, deltaVelNed), 0.5));
    const midVel = add(state.velNedMps, scale(add(byForce, [0, 0, earth.gravityMps2 * durationS]), 0.5));
    const byEarth = scale(subtract([0, 0, earth.gravityMps2], cross(coriolisRate, midVel)), durationS);
    const travelled = add(scale(add(state.velNedMps, scale(byEarth, 0.5)), durationS), deltaPosNed);
    state.position = displaced(state.position, travelled);
    state.velNedMps = add(state.velNedMps, add(byForce, byEarth));
    state.nedFromBody = matMul(rotationFromVector(scale(frameTurn, -1)), state.nedFromBody);
    return step;
  }

  private integrate(state: NavState, untilS: number, model: SensorModel, earth: EarthTerms): Step {
    const { timesS, nedFromBody, attitudeIntegral, motion } = registers;
    const { timeS, accelMps2, gyroRadps } = this.samples;
    const startS = this.timeS;
    useModel(model);
    timesS[0] = startS;
    timesS[1] = untilS;
    for (let i = 0; i < 9; i++) nedFromBody[i] = state.nedFromBody[i];
    this.next = integrate(timeS, accelMps2, gyroRadps, this.next);
    this.timeS = timesS[0];
    state.nedFromBody = mat3(nedFromBody);
    return {
      durationS: this.timeS - startS,
      model,
      earth,
      attitudeIntegral: mat3(attitudeIntegral),
      deltaVelNed: vec3At(motion, 0),
      deltaPosNed: vec3At(motion, 1),
      meanForceBody: vec3At(motion, 2),
      meanRateBody: vec3At(motion, 3),
    };
  }
}
