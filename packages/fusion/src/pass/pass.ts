/** One run of the filter over a span of the drive. */
import type { Estimate } from "@plumbline/calibration/prior";
import { corrected, Filter } from "@plumbline/ekf";
import type { Moment } from "@plumbline/ekf";
import { addScaled, lowerBound, scale, STANDARD_GRAVITY, subtract, vec3At } from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import type { Aiding } from "../aids/aid.ts";
import { mapLevels } from "../learn/noise.ts";
import type { Platform } from "../platforms/platform.ts";
import { sensorEstimate, setSensorPrior } from "../sensor/states.ts";
import type { GnssSource } from "../source.ts";
import { binAt, meanOf } from "../survey/bins.ts";
import { gnssTime, imuTime } from "../survey/clock.ts";
import { yawBetween } from "../survey/start.ts";
import type { Heading, Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Tuning } from "../tuning.ts";
import { History } from "./history.ts";
import type { Apply, Run } from "./run.ts";
import { firstState, layoutOf, navigationSigmas } from "./setup.ts";
import { Tally } from "./tally.ts";

/** The filter steps to each epoch, and this far where there is none. A step may stretch to reach an epoch. */
const STEP_S = 0.2;
const STRETCH = 1.5;
/** How long an error of second order in the attitude lasts. */
const NEGLECTED_S = 2;
const DOUBTFUL_SIGMAS = 4;
/** A hasty pass takes longer ones, unless an aid has learnt its noise for one measurement a step. */
const LONG_STEP_S = 0.5;
/** The aids' noise is that of one measurement a step. */
const AID_SPACING_S = 0.15;
const MOMENT_S = 0.08;
const ACCEL_MEMORY_S = 0.4;

/** How a journey is to be fused. */
export interface Setup {
  survey: Survey;
  tuning: Tuning;
  platform: Platform;
  aids: readonly Aiding[];
  /** Holds the sensor to the vehicle, so that a wrong frame cannot pass for a shifted one. */
  rigid?: boolean;
}

export interface PassPlan extends Setup {
  /** One for each leg. The pass ends with the IMU's last sample at the latest. */
  starts: readonly Start[];
  source: GnssSource;
  /** For a pass whose rows no one will see. */
  hasty?: boolean;
  smoothed?: boolean;
}

/** Looks at the filter at each step, before and after its measurements. */
export interface Observer {
  predicted(gnssS: number, moment: Moment): void;
  updated(gnssS: number, moment: Moment): void;
}

/** How far a pass has come through one leg. */
interface Course {
  readonly applyEpoch: (epoch: number, moment: Moment) => void;
  readonly applyAids: ((moment: Moment) => void)[];
  readonly observer: Observer | undefined;
  readonly start: Start;
  /** The source's next. */
  epoch: number;
  aidedS: number;
  endS: number;
  later: Heading | undefined;
  begun: boolean;
}

export class Pass implements Run {
  readonly filter: Filter;
  readonly levels: Run["levels"];
  readonly history = new History();
  vehicleFromBody: Mat3;
  readonly shiftsS: number[] = [];
  readonly rigid: boolean;
  stopped = false;
  readonly tallies = new Map<string, Tally>();
  /** How far it has come, on the GNSS clock. */
  gnssS: number;
  readonly sensorPrior: Estimate;
  readonly firstImuS: number;
  steps = 0;
  private readonly stepS: number;
  private readonly gapDensities: number[];
  private accelNed: Vec3 = [0, 0, 0];
  private earlierAccelNed: Vec3 = [0, 0, 0];

  constructor(readonly plan: PassPlan) {
    const { survey, tuning, source, platform } = plan;
    const [start] = plan.starts;
    const layout = layoutOf(tuning, start, source.blocks);
    this.gnssS = survey.fixes.timeS[start.fix];
    this.stepS = plan.hasty && plan.aids.every(({ levels }) => !levels) ? LONG_STEP_S : STEP_S;
    this.rigid = plan.rigid ?? false;
    this.levels = mapLevels(plan.aids, tuning.noise);
    this.vehicleFromBody = tuning.vehicleFromBody;
    this.filter = new Filter({
      layout,
      state: firstState(survey, tuning, start),
      startS: imuTime(tuning.clock, this.gnssS),
      samples: survey.samples,
      densities: tuning.noise.imu,
      smoothed: plan.smoothed,
    });
    setSensorPrior(this.filter, tuning.sensor, platform.excites?.(tuning.vehicleFromBody));
    this.sensorPrior = sensorEstimate(this.filter);
    this.firstImuS = this.filter.timeS;
    const { accelMps2, tiltRadps, turnRadps } = platform.unseen;
    const turns = vec3At(tuning.vehicleFromBody, 2).map((down) =>
      Math.max(tiltRadps, Math.abs(down) * turnRadps),
    );
    this.gapDensities = [accelMps2, accelMps2, accelMps2, ...turns];
  }

  run(observer?: Observer): this {
    const { source, starts, aids } = this.plan;
    const applyEpoch = source.begin(this);
    const applyAids = aids.map((aid) => aid.begin(this));
    for (const start of starts) {
      if (start !== starts[0]) this.resume(start);
      const epoch = lowerBound(source.timeS, this.gnssS - TIME_TOLERANCE_S);
      const leg = { applyEpoch, applyAids, observer, start, epoch, aidedS: -Infinity, endS: Infinity };
      const course: Course = { ...leg, later: start.later, begun: false };
      do this.measure(course);
      while (this.advance(course));
    }
    return this;
  }

  /** Of the measurements of these names, or of all. NaN, from a filter that broke down, counts as the least. */
  logLikelihood(names: Iterable<string> = this.tallies.keys()): number {
    const sum = [...names].reduce((sum, name) => sum + (this.tallies.get(name)?.logLikelihood ?? 0), 0);
    return Number.isNaN(sum) ? -Infinity : sum;
  }

  private measure(course: Course): void {
    const { gnssS, filter } = this;
    const { observer, later, applyAids } = course;
    const { timeS } = this.plan.source;
    const moment = this.momentAt(gnssS);
    if (course.begun) observer?.predicted(gnssS, moment);
    if (later && gnssS >= later.atS) {
      if (course.begun) this.holdAgainst(later);
      course.later = undefined;
    }
    course.begun = true;
    while (course.epoch < timeS.length && timeS[course.epoch] <= gnssS + TIME_TOLERANCE_S)
      course.applyEpoch(course.epoch++, moment);
    if (filter.timeS >= course.aidedS + AID_SPACING_S) {
      course.aidedS = filter.timeS;
      for (let k = 0; k < applyAids.length; k++) applyAids[k](moment);
    }
    observer?.updated(gnssS, moment);
  }

  /** Takes the next step, unless the leg has ended. */
  private advance(course: Course): boolean {
    const { gnssS, stepS } = this;
    const { survey, tuning, source } = this.plan;
    if (gnssS === course.endS) return false;
    // The estimate of the delay moves the IMU's last sample on the GNSS clock.
    const delayS = this.filter.state.extra.gnssDelay![0];
    const lastImuS = survey.samples.timeS[survey.samples.timeS.length - 1];
    course.endS = Math.min(course.start.endS, gnssTime(tuning.clock, lastImuS + delayS));
    if (!(course.endS > gnssS + TIME_TOLERANCE_S)) return false;
    const epochS = course.epoch < source.timeS.length ? source.timeS[course.epoch] : Infinity;
    this.gnssS = Math.min(course.endS, epochS < gnssS + STRETCH * stepS ? epochS : gnssS + stepS);
    this.predictTo(imuTime(tuning.clock, this.gnssS) - delayS);
    return true;
  }

  /** Poor fixes at a crawl can leave the filter sure of a wrong heading by the time that a manoeuvre shows it. */
  private holdAgainst({ nedFromBody, sigmaRad }: Heading): void {
    const offRad = Math.abs(yawBetween(this.filter.state.nedFromBody, nedFromBody));
    if (offRad > DOUBTFUL_SIGMAS * sigmaRad) this.filter.widen("attitude", [0, 0, Math.min(offRad, 1)]);
  }

  private resume(start: Start): void {
    const { filter } = this;
    const { survey, tuning } = this.plan;
    const { position, velNedMps, nedFromBody } = firstState(survey, tuning, start);
    this.gnssS = survey.fixes.timeS[start.fix];
    const imuS = imuTime(tuning.clock, this.gnssS) - filter.state.extra.gnssDelay![0];
    filter.resume(imuS, { position, velNedMps, nedFromBody }, navigationSigmas(start));
    this.accelNed = this.earlierAccelNed = [0, 0, 0];
    this.history.clear();
  }

  readonly apply: Apply = (aid, sample) => {
    const status = this.filter.apply(aid, sample);
    let tally = this.tallies.get(aid.name);
    if (!tally) this.tallies.set(aid.name, (tally = new Tally()));
    tally.add(status);
    return status;
  };

  private inGap(imuS: number): boolean {
    const { bins } = this.plan.survey;
    return bins.shake[binAt(bins, imuS)] === Infinity;
  }

  private setDensities(imuS: number): void {
    const { survey, tuning } = this.plan;
    const { errors, densities } = this.filter;
    const bin = binAt(survey.bins, imuS);
    for (let channel = 0; channel < 6; channel++)
      densities[channel] = this.stopped
        ? survey.stillness.densities[channel]
        : tuning.noise.imu[channel] * (survey.vibration[channel < 3 ? 0 : 1].factors[bin] ?? 1);
    // The filter is linear in the attitude's error. Without its square as noise, a rough start teaches it false things.
    const at = errors.layout.offsets.attitude!;
    const tiltRad2 = Math.max(errors.variance(at), errors.variance(at + 1));
    const neglected = STANDARD_GRAVITY ** 2 * tiltRad2 * (tiltRad2 + errors.variance(at + 2)) * NEGLECTED_S;
    for (let axis = 0; axis < 3; axis++) densities[axis] = Math.sqrt(densities[axis] ** 2 + neglected);
  }

  private predictTo(imuS: number): void {
    const { filter, stopped } = this;
    const unseen = this.inGap(filter.timeS) || this.inGap(imuS);
    if (unseen) filter.densities.set(this.gapDensities);
    else this.setDensities((filter.timeS + imuS) / 2);
    if (filter.smoother) filter.smoother.weighsChannels = !unseen && !stopped;
    const stepS = imuS - filter.timeS;
    if (stepS < TIME_TOLERANCE_S) return;
    const velNed = filter.state.velNedMps;
    filter.predictTo(imuS, 2 * STRETCH * this.stepS);
    const share = Math.min(1, stepS / ACCEL_MEMORY_S);
    this.earlierAccelNed = addScaled(scale(this.earlierAccelNed, 1 - share), this.accelNed, share);
    this.accelNed = scale(subtract(filter.state.velNedMps, velNed), 1 / stepS);
    this.steps++;
    this.history.add(stepS, this.accelNed);
  }

  /** From the mean of the last few samples, in which vibration cancels. */
  private momentAt(gnssS: number): Moment {
    const { state, timeS: nowS, nextSample } = this.filter;
    const { timeS, accelMps2, gyroRadps } = this.plan.survey.samples;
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
      delayS: imuTime(this.plan.tuning.clock, gnssS) - nowS,
    };
  }
}
