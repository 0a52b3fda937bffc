/** One run of the filter over a span of the drive. */
import type { Estimate } from "@plumbline/calibration/prior";
import { Filter } from "@plumbline/ekf";
import type { Moment } from "@plumbline/ekf";
import { lowerBound } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import type { Aiding } from "../aids/aid.ts";
import { mapLevels } from "../learn/noise.ts";
import type { Platform } from "../platforms/platform.ts";
import { sensorEstimate, setSensorPrior } from "../sensor/states.ts";
import type { GnssSource } from "../source.ts";
import { gnssTime, imuTime } from "../survey/clock.ts";
import type { Clock } from "../survey/clock.ts";
import { yawBetween } from "../survey/start.ts";
import type { Heading, Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Tuning } from "../tuning.ts";
import type { History } from "./history.ts";
import type { Apply, Run } from "./run.ts";
import { Sensing } from "./sensing.ts";
import { firstState, layoutOf, navigationSigmas } from "./setup.ts";
import { Tally } from "./tally.ts";

/** The filter steps to each epoch, and this far where there is none. A step may stretch to reach an epoch. */
const STEP_S = 0.2;
const STRETCH = 1.5;
const DOUBTFUL_SIGMAS = 4;
/** A hasty pass takes longer ones, unless an aid has learnt its noise for one measurement a step. */
const LONG_STEP_S = 0.5;
/** The aids' noise is that of one measurement a step. */
const AID_SPACING_S = 0.15;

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
  readonly epochS: Float64Array;
  readonly legEndS: number;
  /** The source's next. */
  epoch: number;
  aidedS: number;
  endS: number;
  readonly later: Heading | undefined;
  laterS: number;
  begun: boolean;
}

export class Pass implements Run {
  readonly filter: Filter;
  readonly levels: Run["levels"];
  readonly history: History;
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
  private readonly sensing: Sensing;
  private readonly clock: Clock;
  private readonly lastImuS: number;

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
    this.lastImuS = survey.samples.timeS.at(-1)!;
    const { originS, delayS, rate } = tuning.clock;
    this.clock = { originS, delayS, rate };
    this.sensing = new Sensing(this.filter, plan);
    this.history = this.sensing.history;
  }

  run(observer?: Observer): this {
    const { source, starts, aids } = this.plan;
    const applyEpoch = source.begin(this);
    const applyAids = aids.map((aid) => aid.begin(this));
    for (const start of starts) {
      if (start !== starts[0]) this.resume(start);
      const course: Course = {
        applyEpoch,
        applyAids,
        observer,
        epochS: source.timeS,
        legEndS: start.endS,
        epoch: lowerBound(source.timeS, this.gnssS - TIME_TOLERANCE_S),
        aidedS: -Infinity,
        endS: Infinity,
        later: start.later,
        laterS: start.later?.atS ?? Infinity,
        begun: false,
      };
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
    const { observer, epochS, applyAids } = course;
    const moment = this.sensing.momentAt(imuTime(this.clock, gnssS));
    if (course.begun) observer?.predicted(gnssS, moment);
    if (gnssS >= course.laterS) {
      if (course.begun) this.holdAgainst(course.later!);
      course.laterS = Infinity;
    }
    course.begun = true;
    while (course.epoch < epochS.length && epochS[course.epoch] <= gnssS + TIME_TOLERANCE_S)
      course.applyEpoch(course.epoch++, moment);
    if (filter.timeS >= course.aidedS + AID_SPACING_S) {
      course.aidedS = filter.timeS;
      for (let k = 0; k < applyAids.length; k++) applyAids[k](moment);
    }
    observer?.updated(gnssS, moment);
  }

  /** Takes the next step, unless the leg has ended. */
  private advance(course: Course): boolean {
    const { gnssS, stepS, clock } = this;
    if (gnssS === course.endS) return false;
    // The estimate of the delay moves the IMU's last sample on the GNSS clock.
    const delayS = this.filter.state.extra.gnssDelay![0];
    course.endS = Math.min(course.legEndS, gnssTime(clock, this.lastImuS + delayS));
    if (!(course.endS > gnssS + TIME_TOLERANCE_S)) return false;
    const epochS = course.epoch < course.epochS.length ? course.epochS[course.epoch] : Infinity;
    this.gnssS = Math.min(course.endS, epochS < gnssS + STRETCH * stepS ? epochS : gnssS + stepS);
    this.predictTo(imuTime(clock, this.gnssS) - delayS);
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
    this.sensing.forget();
  }

  readonly apply: Apply = (aid, sample) => {
    const status = this.filter.apply(aid, sample);
    let tally = this.tallies.get(aid.name);
    if (!tally) this.tallies.set(aid.name, (tally = new Tally()));
    tally.add(status);
    return status;
  };

  private predictTo(imuS: number): void {
    const { filter, sensing } = this;
    const stepS = imuS - filter.timeS;
    if (stepS < TIME_TOLERANCE_S) return;
    const { velNedMps } = filter.state;
    sensing.setNoise(imuS, this.stopped);
    filter.predictTo(imuS, 2 * STRETCH * this.stepS);
    sensing.stepped(stepS, velNedMps);
    this.steps++;
  }
}
