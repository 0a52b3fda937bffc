/** What a journey shows of what carried the sensor. */
import {
  clamp,
  cross,
  dot,
  lowerBound,
  median,
  offsetNed,
  quantile,
  scale,
  STANDARD_GRAVITY,
  subtract,
  unit,
  DEG,
  vec3At,
} from "@plumbline/geodesy";
import { plainFrame } from "../learn/mounting.ts";
import { positionAt } from "../series.ts";
import { BIN_S, binAt, meanOf } from "../survey/bins.ts";
import { imuTime } from "../survey/clock.ts";
import { spaced } from "../survey/fix-errors.ts";
import type { Survey } from "../survey/survey.ts";

const WINDOW_BINS = 60;
const BLOCK_BINS = 5;
const MOST_WINDOWS = 150;
const FEWEST_WINDOWS = 3;
const LEAST_TILT_RAD = 0.4 * DEG;
const STEP_BINS = { shortest: 3, longest: 8 };
const LEAST_STEP_MPS2 = 0.35;
/** Chance gives a correlation of about 0.2 at the best of those periods. */
const LEAST_RHYTHM = 0.33;
const CLIMB_S = 10;
/** Few roads are steeper. */
const STEEPEST_ROAD = 0.15;

export interface Traits {
  /** Near the greatest. */
  speedMps: number;
  /** The most that it rises or falls in ten seconds beyond what a road allows, in σ of the fixes' height. */
  climb: number;
  /**
   * About each level axis, least first: how much the level force varies, over what the tilting alone would make of
   * gravity. Near 0 for what flies or leans, 1 for what rocks on the spot, more for what is driven. NaN with no tilting.
   */
  felt: number[];
  /** The usual RMS of the tilt within a few seconds, and of the force along the vertical over half a second. */
  tiltRad: number;
  heaveMps2: number;
  /** The share of the time in which the force beats like footsteps. */
  stepping: number;
  /** How far its travel strays from one axis of the sensor. Zero if a solution without aids does not show that. */
  sideslipRad: number;
}

export function traitsOf(survey: Survey): Traits {
  const { bins, stillness, track, fixes, clock } = survey;
  const [firstBin, endBin] = [fixes.timeS[0], fixes.timeS.at(-1)!].map((gnssS) =>
    binAt(bins, imuTime(clock, gnssS)),
  );
  const moving: number[] = [];
  for (
    let first = Math.max(0, firstBin);
    first + WINDOW_BINS < Math.min(endBin, bins.count);
    first += WINDOW_BINS / 2
  ) {
    const within = [first, first + WINDOW_BINS] as const;
    if (
      !stillness.parked.subarray(...within).includes(1) &&
      !bins.shake.subarray(...within).includes(Infinity)
    )
      moving.push(first);
  }
  const windows = moving
    .filter((_, k) => k % Math.ceil(moving.length / MOST_WINDOWS) === 0)
    .map((first) => lookAt(survey, first));
  const usual = (values: number[]): number => (values.length < FEWEST_WINDOWS ? NaN : median(values));
  const felt = [0, 1].map((axis) =>
    usual(
      windows.flatMap(({ tilts, forces }) =>
        tilts[axis] > LEAST_TILT_RAD ? forces[axis] / tilts[axis] : [],
      ),
    ),
  );
  return {
    speedMps:
      track.nodes.length > 0
        ? quantile(
            track.nodes.map(({ speedMps }) => speedMps),
            0.95,
          )
        : 0,
    climb: climbOf(survey),
    sideslipRad: 0,
    felt: felt[1] < felt[0] ? felt.reverse() : felt,
    tiltRad: usual(windows.map(({ tilts }) => Math.hypot(...tilts))) || 0,
    heaveMps2: usual(windows.map(({ heaveMps2 }) => heaveMps2)) || 0,
    stepping: windows.filter(({ steps }) => steps).length / Math.max(1, windows.length),
  };
}

/** The RMS about a straight line. */
function scatter(values: number[]): number {
  const middle = (values.length - 1) / 2;
  let [sum, slope, squares, spread] = [0, 0, 0, 0];
  values.forEach((value, i) => {
    sum += value;
    slope += value * (i - middle);
    squares += value * value;
    spread += (i - middle) ** 2;
  });
  return Math.sqrt(
    Math.max(0, squares - (sum * sum) / values.length - (slope * slope) / spread) / values.length,
  );
}

function lookAt(
  { bins, gyroBias }: Survey,
  first: number,
): { tilts: number[]; forces: number[]; heaveMps2: number; steps: boolean } {
  const down = unit(scale(meanOf(bins.force, first, first + WINDOW_BINS), -1));
  const frame = plainFrame(down);
  const blocks = Array.from(
    { length: WINDOW_BINS / BLOCK_BINS },
    (_, k) => [first + k * BLOCK_BINS, first + (k + 1) * BLOCK_BINS] as const,
  );
  const forces = blocks.map((block) => meanOf(bins.force, ...block));
  const turns = blocks.map((block) =>
    scale(subtract(meanOf(bins.rate, ...block), gyroBias), BLOCK_BINS * BIN_S),
  );
  const axes = [vec3At(frame, 0), vec3At(frame, 1)];
  const tilts = axes.map((axis) => {
    const about = cross(down, axis);
    let angle = 0;
    return scatter(turns.map((turn) => (angle += dot(turn, about)) - dot(turn, about) / 2));
  });

  const beat = Array.from({ length: WINDOW_BINS }, (_, i) => dot(vec3At(bins.force, first + i), down));
  const change = beat.slice(1).map((value, i) => value - beat[i]);
  const alike = (lag: number): number =>
    change.slice(lag).reduce((sum, value, i) => sum + value * change[i], 0) / (change.length - lag);
  let rhythm = 0;
  for (let lag = STEP_BINS.shortest; lag <= STEP_BINS.longest; lag++)
    rhythm = Math.max(rhythm, (alike(lag) - alike(Math.round(lag / 2))) / (2 * alike(0)));
  return {
    tilts,
    forces: axes.map((axis) => scatter(forces.map((force) => dot(force, axis))) / STANDARD_GRAVITY),
    heaveMps2: scatter(forces.map((force) => dot(force, down))),
    steps: rhythm > LEAST_RHYTHM && scatter(beat) > LEAST_STEP_MPS2,
  };
}

function climbOf({ fixes }: Survey): number {
  const taken = spaced(fixes, CLIMB_S / 5);
  const timeS = taken.map((fix) => fixes.timeS[fix]);
  const pathM = [0];
  for (let k = 1; k < taken.length; k++) {
    const [north, east] = offsetNed(positionAt(fixes, taken[k - 1]), positionAt(fixes, taken[k]));
    pathM.push(pathM[k - 1] + Math.hypot(north, east));
  }
  const climbs = taken.flatMap((from, k) => {
    const later = lowerBound(timeS, timeS[k] + CLIMB_S);
    if (!(timeS[later] < timeS[k] + 2 * CLIMB_S)) return [];
    const riseM =
      Math.abs(fixes.heightM[taken[later]] - fixes.heightM[from]) - STEEPEST_ROAD * (pathM[later] - pathM[k]);
    const sigmaM = Math.max(fixes.sigmaNedM[3 * from + 2], fixes.sigmaNedM[3 * taken[later] + 2]);
    return riseM / Math.max(1, sigmaM, Math.SQRT2 * fixes.whiteShare[2] * sigmaM);
  });
  return climbs.length > 0 ? Math.max(0, quantile(climbs, 0.99)) : 0;
}

/** Evidence that grows from 0 at `none` to 1 at `whole`, on a logarithmic scale. */
export const showing = (value: number, none: number, whole: number): number =>
  clamp(Math.log(value / none) / Math.log(whole / none), 0, 1);

/** The same from −1 to 1. What was not seen gives none. */
export const leaning = (value: number, against: number, inFavour: number): number =>
  2 * showing(value, against, inFavour) - 1 || 0;
