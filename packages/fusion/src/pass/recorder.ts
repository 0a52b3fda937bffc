/** Keeps what a pass finds at each step, and has the smoother correct it. */
import { Point, POINT_ERRORS, POINT_POSE } from "@plumbline/ekf";
import type { Moment, NoiseEvidence } from "@plumbline/ekf";
import {
  displaced,
  eulerFromRotation,
  identity,
  matMul,
  matTransposeVec,
  rotationFromVector,
  vec3At,
} from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import type { FullTrajectory } from "../drive.ts";
import { ANY_ANGLE_RAD, blankTrajectory } from "../trajectory.ts";
import type { Observer, Pass } from "./pass.ts";
import { lessened, Rows } from "./rows.ts";
import { SlowStates } from "./slow-states.ts";

const SENSOR_SPACING_S = 2;
/** A longer tape is smoothed in overlapping windows, of which the last quarter waits for the next. */
const MOST_TAPE_BYTES = 256 << 20;

/** A step's columns are those of a pose, then its time. */
const {
  position: POSITION,
  velocity: VELOCITY,
  attitude: ATTITUDE,
  variance: VARIANCE,
  length: TIME,
} = POINT_POSE;
const WIDTH = TIME + 1;

export interface Wanted {
  point: "imu" | "antenna";
  /** The attitude of the sensor; of the vehicle's frame as the pass began with it; or as the pass corrects it. */
  frame: "sensor" | "assumed" | "estimated";
  /** The σ of all three quantities, and the sensor's errors over time. Without it, only the position has a σ. */
  whole?: boolean;
  /** Whether to record the step at this time. By default, every one. */
  takes?: (gnssS: number) => boolean;
}

export class Recorder implements Observer {
  private readonly steps = new Rows(WIDTH);
  readonly slow: SlowStates;
  private readonly point: Point;
  /** As the point last had it, unless that keeps the sensor's own. */
  private vehicleFromBody: Mat3 | undefined;
  private readonly whole: boolean;
  private readonly takes: Wanted["takes"];
  private readonly variances: number;
  /** For each step that is not yet smoothed: its page of the tape, and the count of slow rows up to it. */
  private pending: { page: number; slowRows: number; variance: number }[] = [];
  private smoothedSlowRows = 0;
  private slowS = -Infinity;

  constructor(
    private readonly pass: Pass,
    { point, frame, whole = false, takes }: Wanted,
  ) {
    this.point = new Point(pass.filter, point === "antenna", frame === "estimated");
    this.vehicleFromBody = frame === "sensor" ? undefined : pass.vehicleFromBody;
    this.point.setFrame(this.vehicleFromBody ?? identity());
    this.whole = whole;
    this.takes = takes;
    this.slow = new SlowStates(pass.filter);
    this.variances = whole ? POINT_ERRORS : 3;
  }

  /** Without the smoother, the way to a step must not know of its measurements. */
  predicted(gnssS: number, moment: Moment): void {
    if (!this.pass.filter.smoother && this.whole) this.recordStep(gnssS, moment);
  }

  updated(gnssS: number, moment: Moment): void {
    const { smoother } = this.pass.filter;
    if (this.takes?.(gnssS) === false) return;
    const page = smoother?.tape.page ?? 0;
    this.recordStep(gnssS, moment);
    if (this.whole && gnssS >= this.slowS + SENSOR_SPACING_S) this.slow.record((this.slowS = gnssS));
    if (!smoother) return;
    const variance = this.steps.values[(this.steps.count - 1) * WIDTH + VARIANCE];
    this.pending.push({ page, slowRows: this.slow.rows.count, variance });
    if (smoother.tape.bytes > MOST_TAPE_BYTES) this.smoothWindow();
  }

  /** Smooths all that is left, if the pass smooths. */
  finish(): NoiseEvidence | undefined {
    return this.pass.filter.smoother && this.smooth(this.pending.length);
  }

  trajectory(): FullTrajectory {
    const result = blankTrajectory(this.steps.column(TIME), this.pass.plan.survey.fixes.gpsWeek);
    for (let i = 0; i < this.steps.count; i++) this.putRow(result, i);
    return result;
  }

  private putRow(result: FullTrajectory, i: number): void {
    const { values } = this.steps;
    const at = i * WIDTH;
    result.latRad[i] = values[at + POSITION];
    result.lonRad[i] = values[at + POSITION + 1];
    result.heightM[i] = values[at + POSITION + 2];
    const euler = eulerFromRotation(this.steps.matrix(i, ATTITUDE));
    for (let axis = 0; axis < 3; axis++) {
      result.velNedMps[3 * i + axis] = values[at + VELOCITY + axis];
      result.sigmaNedM[3 * i + axis] = Math.sqrt(values[at + VARIANCE + axis]);
      result.sigmaVelNedMps[3 * i + axis] = Math.sqrt(values[at + VARIANCE + 3 + axis]);
      result.eulerRad[3 * i + axis] = euler[axis];
    }
    const along = values[at + VARIANCE + 6];
    const down = values[at + VARIANCE + 8];
    const slope = Math.tan(euler[1]);
    result.sigmaEulerRad[3 * i] = Math.min(ANY_ANGLE_RAD, Math.sqrt(along * (1 + slope * slope)));
    result.sigmaEulerRad[3 * i + 1] = Math.sqrt(values[at + VARIANCE + 7]);
    result.sigmaEulerRad[3 * i + 2] = Math.min(ANY_ANGLE_RAD, Math.sqrt(down + along * slope * slope));
  }

  private recordStep(gnssS: number, moment: Moment): void {
    const { pass, point, steps } = this;
    if (this.vehicleFromBody && this.vehicleFromBody !== pass.vehicleFromBody)
      point.setFrame((this.vehicleFromBody = pass.vehicleFromBody));
    const at = steps.add();
    steps.values.set(point.poseAt(moment, this.variances), at);
    steps.values[at + TIME] = gnssS;
    pass.filter.smoother?.probe(steps.count - 1, POINT_ERRORS, this.variances);
  }

  /** Ends the window where the position is best known, since what follows matters least there. */
  private smoothWindow(): void {
    const { pending } = this;
    let count = Math.ceil(0.75 * pending.length);
    for (let k = count, best = Infinity; k > 0.6 * pending.length; k--)
      if (pending[k - 1].variance < best / 4) [count, best] = [k, pending[k - 1].variance];
    this.smooth(count);
  }

  /** Corrects the first `count` pending steps, and their slow rows. */
  private smooth(count: number): NoiseEvidence {
    const first = this.steps.count - this.pending.length;
    const [firstSlow, endSlow] = [this.smoothedSlowRows, this.pending[count - 1]?.slowRows ?? 0];
    this.smoothedSlowRows = endSlow;
    this.pending = this.pending.slice(count);
    return this.pass.filter.smoother!.sweep((id, corrections, varianceDrops) => {
      if (id >= first && id < first + count) this.correctStep(id, corrections, varianceDrops);
      else if (-id > firstSlow && -id <= endSlow) this.slow.correct(-id - 1, corrections, varianceDrops);
    }, this.pending[0]?.page);
  }

  private correctStep(step: number, corrections: Float64Array, varianceDrops: Float64Array): void {
    const { values } = this.steps;
    const at = step * WIDTH;
    const position = displaced(
      {
        latRad: values[at + POSITION],
        lonRad: values[at + POSITION + 1],
        heightM: values[at + POSITION + 2],
      },
      corrections,
    );
    values[at + POSITION] = position.latRad;
    values[at + POSITION + 1] = position.lonRad;
    values[at + POSITION + 2] = position.heightM;
    const recorded = this.steps.matrix(step, ATTITUDE);
    const attitude = matMul(
      rotationFromVector(matTransposeVec(levelFromNed(recorded), vec3At(corrections, 2))),
      recorded,
    );
    for (let i = 0; i < 9; i++) values[at + ATTITUDE + i] = attitude[i];
    for (let axis = 0; axis < 3; axis++) values[at + VELOCITY + axis] += corrections[3 + axis];
    for (let k = 0; k < this.variances; k++)
      values[at + VARIANCE + k] = lessened(values[at + VARIANCE + k], varianceDrops[k]);
  }
}

/** The turn about the vertical that brings a frame's heading to north. */
function levelFromNed(nedFromFrame: Mat3): Mat3 {
  const level = Math.sqrt(nedFromFrame[0] * nedFromFrame[0] + nedFromFrame[3] * nedFromFrame[3]);
  const cos = level > 0 ? nedFromFrame[0] / level : 1;
  const sin = level > 0 ? nedFromFrame[3] / level : 0;
  return [cos, sin, 0, -sin, cos, 0, 0, 0, 1];
}
