/** The rows that a file gets, made a block at a time so that a long file takes no more memory than a short one. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { TrajectoryQuery } from "@plumbline/contracts/trajectory";
import { add, cross, displaced, lowerBound, matVec, rotationFromEuler, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { Motion, Trajectory } from "../drive.ts";
import { positionAt } from "../series.ts";
import { resample, rowsWithin, spansOf, TIME_TOLERANCE_S } from "../trajectory.ts";
import type { Source } from "./imu-track.ts";
import { mechanize, sampleAt } from "./mechanize.ts";

const ROWS_A_BLOCK = 2000;
/** What interpolation alone may be asked for. */
const MOST_INTERPOLATED = { rows: 2_000_000, rateHz: 1000 };

/** The rows from `first` up to but not including `end`. */
export type Stretch = readonly [first: number, end: number];

export interface Rows {
  source: Source;
  count: number;
  /** The rows between two pauses. */
  stretches: Stretch[];
  blocks: (stretch?: Stretch) => Iterable<Trajectory>;
}

interface Times {
  stretches: Stretch[];
  at: (row: number) => number;
}

/** In its quickest stretches, which gaps do not lower. */
export function imuRateHz({ timeS }: Pick<Motion, "timeS">): number {
  const span = Math.max(1, Math.min(200, timeS.length - 1));
  let shortestS = Infinity;
  for (let i = span; i < timeS.length; i += span) shortestS = Math.min(shortestS, timeS[i] - timeS[i - span]);
  return span / shortestS;
}

const listed = (timeS: Float64Array, legs: number[][]): Times => ({
  stretches: legs.map((leg) => rowsWithin(timeS, leg)).filter(([first, end]) => first < end),
  at: (row) => timeS[row],
});

function evenly(legs: number[][], fromS: number, toS: number, rateHz: number): Times {
  const firsts: number[] = [];
  const skipped: number[] = [];
  const stretches: Stretch[] = [];
  for (const [startS, endS] of legs) {
    const first = Math.max(0, Math.ceil((startS - fromS - TIME_TOLERANCE_S) * rateHz));
    const end = Math.floor((Math.min(endS, toS) - fromS + TIME_TOLERANCE_S) * rateHz) + 1;
    const before = stretches.at(-1)?.[1] ?? 0;
    if (end <= first) continue;
    firsts.push(before);
    skipped.push(first - before);
    stretches.push([before, before + end - first]);
  }
  return { stretches, at: (row) => fromS + (row + skipped[lowerBound(firsts, row + 1) - 1]) / rateHz };
}

function timesOf(
  { trajectory, imu }: Source,
  { from = -Infinity, to = Infinity, rate }: TrajectoryQuery,
): Times {
  if (from > to)
    throw new PlumblineError("bad-option", `"from" (${from}) lies after "to" (${to}).`, { option: "from" });
  const { timeS } = trajectory;
  const legs = spansOf(timeS);
  if (rate === undefined) return listed(timeS.subarray(...rowsWithin(timeS, [from, to])), legs);
  const times = evenly(legs, Math.max(from, timeS[0]), to, rate);
  if (imu?.motion && rate <= 1.02 * imuRateHz(imu.motion)) return times;
  const refuse = (message: string): never => {
    throw new PlumblineError("bad-option", message, { option: "rate" });
  };
  if (rate > MOST_INTERPOLATED.rateHz)
    refuse(`${rate} rows a second are more than the IMU has. Ask for a lower rate.`);
  if ((times.stretches.at(-1)?.[1] ?? 0) > MOST_INTERPOLATED.rows)
    refuse(`That is more than ${MOST_INTERPOLATED.rows} rows. Ask for a lower rate or a shorter span.`);
  return times;
}

/** To another point of the vehicle, whose place is less sure by what the attitude's σ does to the arm. */
function moveBy(rows: Trajectory, armM: readonly number[], motion: Motion | null | undefined): void {
  for (let i = 0; i < rows.timeS.length; i++) {
    const nedFromBody = rotationFromEuler(...vec3At(rows.eulerRad, i));
    const armNed = matVec(nedFromBody, armM);
    ({
      latRad: rows.latRad[i],
      lonRad: rows.lonRad[i],
      heightM: rows.heightM[i],
    } = displaced(positionAt(rows, i), armNed));
    const rateRadps: Vec3 = motion ? sampleAt(motion, rows.timeS[i])[1] : [0, 0, 0];
    rows.velNedMps.set(add(vec3At(rows.velNedMps, i), matVec(nedFromBody, cross(rateRadps, armM))), 3 * i);
    if (!rows.sigmaEulerRad) continue;
    const [roll, pitch, yaw] = vec3At(rows.sigmaEulerRad, i);
    const [[north, east, down], tilt] = [armNed, Math.max(roll, pitch)];
    const added = [
      Math.hypot(yaw * east, tilt * down),
      Math.hypot(yaw * north, tilt * down),
      tilt * Math.hypot(north, east),
    ];
    rows.sigmaNedM.set(
      added.map((sigma, axis) => Math.hypot(sigma, rows.sigmaNedM[3 * i + axis])),
      3 * i,
    );
  }
}

/** At ascending times within the journey. */
export function blockAt(
  { trajectory, imu }: Source,
  timeS: Float64Array,
  leverArm?: readonly number[],
): Trajectory {
  const block = resample(trajectory, timeS);
  if (imu?.motion) mechanize(block, trajectory, imu.motion);
  if (leverArm) moveBy(block, leverArm, imu?.motion);
  return block;
}

/** `eventS` are ascending times within the journey, which stand in for the stored rows. */
export function rowsOf(source: Source, query: TrajectoryQuery, eventS?: Float64Array): Rows {
  const { stretches, at } = eventS
    ? listed(eventS, spansOf(source.trajectory.timeS))
    : timesOf(source, query);
  const count = stretches.at(-1)?.[1] ?? 0;
  function* blocks([first, end]: Stretch = [0, count]): Generator<Trajectory> {
    for (let start = first; start < end; start += ROWS_A_BLOCK) {
      const timeS = new Float64Array(Math.min(ROWS_A_BLOCK, end - start)).map((_, i) => at(start + i));
      yield blockAt(source, timeS, query.leverArm);
    }
  }
  return { source, count, stretches, blocks };
}

/** A text for each row, a block at a time. */
export function* joined(
  blocks: Iterable<Trajectory>,
  text: (rows: Trajectory, i: number) => string,
  separator: string,
): Generator<string> {
  let before = "";
  for (const block of blocks) {
    yield before + Array.from(block.timeS, (_, i) => text(block, i)).join(separator);
    before = separator;
  }
}
