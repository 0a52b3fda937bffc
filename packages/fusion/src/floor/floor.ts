/** The trajectory that the fixes give with no IMU. No result may be worse. */
import { displaced, lowerBound, norm, offsetNed, quantile } from "@plumbline/geodesy";
import type { FullTrajectory } from "../drive.ts";
import { pick, positionAt } from "../series.ts";
import { spaced } from "../survey/fix-errors.ts";
import type { Fixes } from "../survey/fix-errors.ts";
import { ANY_ANGLE_RAD, blankTrajectory, TIME_TOLERANCE_S } from "../trajectory.ts";
import { AxisSmoother } from "./axis.ts";
import type { AxisState } from "./axis.ts";
import { axesOf, SPACING_S } from "./model.ts";
import type { FloorModel } from "./model.ts";

export class Floor {
  /** Of the fixes that it rests on. */
  readonly timeS: Float64Array;
  /** Relative to its own course, in a gap. */
  readonly mostSpeedMps: number;
  private readonly taken: number[];
  private readonly smoothers: Partial<Record<keyof FloorModel, AxisSmoother[]>> = {};

  constructor(
    readonly fixes: Fixes,
    private readonly model: FloorModel,
    without: readonly number[][] = [],
  ) {
    this.taken = spaced(fixes, SPACING_S, without);
    this.timeS = pick(fixes.timeS, this.taken);
    const speedsMps = this.taken
      .slice(1)
      .map(
        (fix, k) =>
          norm(offsetNed(positionAt(fixes, this.taken[k]), positionAt(fixes, fix))) /
          (this.timeS[k + 1] - this.timeS[k]),
      );
    // It may turn about, and a gap may hide more than the fixes show.
    this.mostSpeedMps = 2 * ((quantile(speedsMps, 0.99) || 0) + 1);
  }

  /** At ascending times. It is level and faces along the course, with a σ that says how little that means. */
  rows(timeS: Float64Array, smooth: boolean): FullTrajectory {
    const { fixes, taken, model } = this;
    const mode = smooth ? "smoothed" : "forward";
    const smoothers = (this.smoothers[mode] ??= axesOf(fixes, taken).map(
      (axis, k) => new AxisSmoother(axis, model[mode][k >> 1]),
    ));
    const rows = blankTrajectory(timeS, fixes.gpsWeek);
    rows.sigmaEulerRad.fill(ANY_ANGLE_RAD);
    for (let i = 0; i < timeS.length; i++) {
      const k = Math.max(0, lowerBound(this.timeS, timeS[i] + TIME_TOLERANCE_S) - 1);
      const states = smoothers.map((axis) => axis.at(k, timeS[i], smooth));
      this.putRow(rows, i, taken[k], states);
    }
    return rows;
  }

  private putRow(rows: FullTrajectory, i: number, fix: number, states: AxisState[]): void {
    const place = displaced(positionAt(this.fixes, fix), [states[0][0], states[1][0], states[2][0]]);
    rows.latRad[i] = place.latRad;
    rows.lonRad[i] = place.lonRad;
    rows.heightM[i] = place.heightM;
    for (let axis = 0; axis < 3; axis++) {
      const { 1: velMps, 2: variance, 4: velVariance } = states[axis];
      // What the fixes claim is mostly a slow error, which no smoothing removes.
      rows.sigmaNedM[3 * i + axis] = Math.sqrt(variance + this.fixes.sigmaNedM[3 * fix + axis] ** 2);
      rows.velNedMps[3 * i + axis] = velMps;
      rows.sigmaVelNedMps[3 * i + axis] = Math.sqrt(velVariance);
    }
    rows.eulerRad[3 * i + 2] = Math.atan2(states[1][1], states[0][1]);
  }
}
