/** An aid is a folder beside this file, and a line in `index.ts`. */
import type { Installation } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import type { AidEstimate, AidName, FuseOptions } from "@plumbline/contracts/fusion";
import type { Moment } from "@plumbline/ekf";
import type { Mat3 } from "@plumbline/geodesy";
import type { Trajectory } from "../drive.ts";
import type { Run } from "../pass/run.ts";
import type { Clock } from "../survey/clock.ts";
import type { Heading } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import type { Constants } from "../tuning.ts";

/** What an aid may look at to set itself up. */
export interface Setting {
  survey: Survey;
  options: FuseOptions;
  /** What earlier drives showed. */
  installation?: Installation;
  /** As learnt so far. The survey keeps the one that its track was matched on. */
  clock: Clock;
  vehicleFromBody: Mat3;
  /** Some minutes of the journey by the IMU and the fixes alone, with the sensor's own attitude. */
  free?: Trajectory;
  /** Whether those minutes showed the heading. If not, their yaw is off by an unknown angle. */
  headed: boolean;
}

/** Sets an aid up for a log. It gives nothing if the log lacks its sensor, and a warning if the sensor is of no use. */
export type Proposer = (setting: Setting) => Aiding | Warning | undefined;

export interface Aiding {
  name: AidName;
  /** Its blocks of states, with their priors. */
  states?: Constants;
  /** The noise of each measurement that is to be learnt, by the measurement's name. */
  levels?: Record<string, Level>;
  /** Starts a pass, and gives the function to call about five times a second. */
  begin(run: Run): (moment: Moment) => void;
  /** The heading that it shows first in this span of the GNSS clock, for a pass to start from. */
  heading?(survey: Survey, vehicleFromBody: Mat3, fromS: number, toS: number): Heading | undefined;
  /** The log-odds that it helps, before the fixes have spoken. */
  odds?: number;
  /** What to tell the user if it makes the fixes less likely, and is left out. */
  leftOut?: Warning;
  /** Its lines in the summary, from its states as the pass left them. */
  estimates?(found: Constants): AidEstimate[];
}

export const steers = (aid: Aiding): boolean => aid.heading !== undefined;

export interface Level {
  /** Of each row. */
  sigma: number[];
  least: number;
  /**
   * A constraint is measured so often that it can outvote poor fixes, and then looks exact while it bends the track.
   * So it is also tried with this as its least σ.
   */
  loose?: number;
  /** Errors that last for several measurements make each worth less than its scatter suggests, by this factor. */
  persistence: number;
}
