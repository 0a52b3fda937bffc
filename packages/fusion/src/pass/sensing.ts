/** What the IMU tells a pass besides the motion itself: how noisy it is just then, and what it senses at a measurement. */
import { corrected } from "@plumbline/ekf";
import type { Filter, ImuSamples, Moment } from "@plumbline/ekf";
import { addScaled, scale, STANDARD_GRAVITY, subtract, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { Platform } from "../platforms/platform.ts";
import { binAt, meanOf } from "../survey/bins.ts";
import type { Bins } from "../survey/bins.ts";
import type { Survey } from "../survey/survey.ts";
import { TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Tuning } from "../tuning.ts";
import { History } from "./history.ts";

/** How long an error of second order in the attitude lasts. */
const NEGLECTED_S = 2;
const MOMENT_S = 0.08;
const ACCEL_MEMORY_S = 0.4;

/** It keeps its own references to what each step reads: setups come in many shapes, and each new one costs a recompilation. */
export class Sensing {
  readonly history = new History();
  private readonly samples: ImuSamples;
  private readonly bins: Bins;
  private readonly shakes: Float32Array[];
  private readonly densities: Record<"moving" | "stopped" | "unseen", Float64Array>;
  private readonly attitude: number;
  private accelNed: Vec3 = [0, 0, 0];
  private earlierAccelNed: Vec3 = [0, 0, 0];

  constructor(
    private readonly filter: Filter,
    { survey, tuning, platform }: { survey: Survey; tuning: Tuning; platform: Platform },
  ) {
    this.samples = survey.samples;
    this.bins = survey.bins;
    this.shakes = survey.vibration.map(({ factors }) => factors);
    this.attitude = filter.errors.layout.offsets.attitude!;
    const { accelMps2, tiltRadps, turnRadps } = platform.unseen;
    const turns = vec3At(tuning.vehicleFromBody, 2).map((down) =>
      Math.max(tiltRadps, Math.abs(down) * turnRadps),
    );
    this.densities = {
      moving: Float64Array.from(tuning.noise.imu),
      stopped: Float64Array.from(survey.stillness.densities),
      unseen: Float64Array.of(accelMps2, accelMps2, accelMps2, ...turns),
    };
  }

  /** Sets the filter's noise for its way to this time. */
  setNoise(imuS: number, stopped: boolean): void {
    const { timeS, densities, smoother, errors } = this.filter;
    const unseen = this.inGap(timeS) || this.inGap(imuS);
    if (smoother) smoother.weighsChannels = !unseen && !stopped;
    if (unseen) return densities.set(this.densities.unseen);
    const bin = binAt(this.bins, (timeS + imuS) / 2);
    const inside = bin >= 0 && bin < this.bins.count;
    for (let channel = 0; channel < 6; channel++) {
      const moving = this.densities.moving[channel] * (inside ? this.shakes[channel < 3 ? 0 : 1][bin] : 1);
      const still = this.densities.stopped[channel];
      densities[channel] = stopped ? still : moving;
    }
    // The filter is linear in the attitude's error. Without its square as noise, a rough start teaches it false things.
    const tiltRad2 = Math.max(errors.variance(this.attitude), errors.variance(this.attitude + 1));
    const neglected =
      STANDARD_GRAVITY ** 2 * tiltRad2 * (tiltRad2 + errors.variance(this.attitude + 2)) * NEGLECTED_S;
    for (let axis = 0; axis < 3; axis++)
      densities[axis] = Math.sqrt(densities[axis] * densities[axis] + neglected);
  }

  /** After a step of this length, which began at that velocity. */
  stepped(stepS: number, fromNedMps: Vec3): void {
    const share = Math.min(1, stepS / ACCEL_MEMORY_S);
    this.earlierAccelNed = addScaled(scale(this.earlierAccelNed, 1 - share), this.accelNed, share);
    this.accelNed = scale(subtract(this.filter.state.velNedMps, fromNedMps), 1 / stepS);
    this.history.add(stepS, this.accelNed);
  }

  forget(): void {
    this.accelNed = this.earlierAccelNed = [0, 0, 0];
    this.history.clear();
  }

  /** For a measurement stamped with this IMU time. It is from the mean of the last few samples, in which vibration cancels. */
  momentAt(imuS: number): Moment {
    const { state, timeS: nowS, nextSample } = this.filter;
    const { timeS, accelMps2, gyroRadps } = this.samples;
    let end = nextSample - 1;
    while (end < timeS.length && timeS[end] < nowS + TIME_TOLERANCE_S) end++;
    let first = Math.max(0, end - 1);
    while (first > 0 && timeS[first - 1] > nowS - MOMENT_S) first--;
    const { forceBody, rateBody } = corrected(
      state.sensor,
      meanOf(accelMps2, first, end),
      meanOf(gyroRadps, first, end),
    );
    return {
      forceBody,
      rateBody,
      accelNedMps2: this.accelNed,
      earlierAccelNedMps2: this.earlierAccelNed,
      delayS: imuS - nowS,
    };
  }

  private inGap(imuS: number): boolean {
    const bin = binAt(this.bins, imuS);
    return bin >= 0 && bin < this.bins.count && this.bins.shake[bin] === Infinity;
  }
}
