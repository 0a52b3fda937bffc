import { lowerBound, meridianRadiusM, transverseRadiusM, wrapAngle } from "@plumbline/geodesy";
import { joinRows } from "@plumbline/logs/assemble/rows";
import type { FullTrajectory, Trajectory } from "./drive.ts";

/** Times count to the microsecond. */
export const TIME_TOLERANCE_S = 1e-6;
/** The σ of an angle of which nothing is known. */
export const ANY_ANGLE_RAD = Math.PI / Math.sqrt(3);
/** Rows further apart than this have a pause in the journey between them. */
export const PAUSE_S = 1;
const ROWS_A_SECOND = 10;
const SHORTEST_ROW_S = 1e-3;

/** The first row in a window, its ends included, and the first after it. */
export const rowsWithin = (timeS: Float64Array, [fromS, toS]: readonly number[]): [number, number] => [
  lowerBound(timeS, fromS - TIME_TOLERANCE_S),
  lowerBound(timeS, toS + TIME_TOLERANCE_S),
];

export function blankTrajectory(timeS: Float64Array, gpsWeek: number | null): FullTrajectory {
  const series = (width: number): Float64Array => new Float64Array(width * timeS.length);
  return {
    timeS,
    gpsWeek,
    imuClockS: null,
    latRad: series(1),
    lonRad: series(1),
    heightM: series(1),
    velNedMps: series(3),
    sigmaNedM: series(3),
    sigmaVelNedMps: series(3),
    sigmaEulerRad: series(3),
    eulerRad: series(3),
  };
}

/** `fromS`, and every 1 / `rateHz` after it up to `toS`. */
export function evenTimes(fromS: number, toS: number, rateHz: number): Float64Array {
  const count = Math.max(0, Math.floor((toS - fromS + TIME_TOLERANCE_S) * rateHz) + 1);
  const timeS = new Float64Array(count);
  for (let i = 0; i < count; i++) timeS[i] = fromS + i / rateHz;
  return timeS;
}

/**
 * The trajectory at ascending times within its span: parabolic in position, linear in the rest. Where two rows share
 * a time, as before and after an update, the later one holds from then on.
 */
export function resample(rows: Trajectory, timeS: Float64Array): Trajectory {
  const result = blankTrajectory(timeS, rows.gpsWeek);
  // Trajectories come in many shapes, and this one keeps the compiled code valid.
  const { latRad, lonRad, heightM, velNedMps, eulerRad, sigmaNedM, sigmaVelNedMps, sigmaEulerRad } = rows;
  const known = {
    timeS: rows.timeS,
    latRad,
    lonRad,
    heightM,
    velNedMps,
    eulerRad,
    sigmaNedM,
    sigmaVelNedMps,
    sigmaEulerRad,
  };
  for (let i = 0, a = Math.max(0, lowerBound(rows.timeS, timeS[0]) - 1); i < timeS.length; i++)
    a = interpolate(result, i, known, a);
  return {
    ...result,
    sigmaVelNedMps: sigmaVelNedMps && result.sigmaVelNedMps,
    sigmaEulerRad: sigmaEulerRad ? result.sigmaEulerRad : null,
  };
}

/** Fills in row `i` from the last known row up to its time, which is `a` or later, and gives that one. */
function interpolate(
  result: FullTrajectory,
  i: number,
  known: Omit<Trajectory, "gpsWeek" | "imuClockS">,
  a: number,
): number {
  const { timeS, latRad, lonRad, heightM, velNedMps: vel, eulerRad: euler } = known;
  const { sigmaNedM: sigma, sigmaVelNedMps: sigmaVel, sigmaEulerRad: sigmaEuler } = known;
  const last = timeS.length - 1;
  while (a < last && timeS[a + 1] <= result.timeS[i] + TIME_TOLERANCE_S) a++;
  const b = Math.min(a + 1, last);
  const spanS = timeS[b] - timeS[a];
  const share = spanS > 0 ? Math.max(0, result.timeS[i] - timeS[a]) / spanS : 0;
  // The change of velocity bends the straight line between the two positions.
  const bendS = (spanS * share * (1 - share)) / 2;
  const northM = bendS * (vel[3 * a] - vel[3 * b]);
  const eastM = bendS * (vel[3 * a + 1] - vel[3 * b + 1]);
  result.latRad[i] = latRad[a] + share * (latRad[b] - latRad[a]) + northM / meridianRadiusM(latRad[a]);
  result.lonRad[i] = wrapAngle(
    lonRad[a] +
      share * wrapAngle(lonRad[b] - lonRad[a]) +
      eastM / (transverseRadiusM(latRad[a]) * Math.cos(latRad[a])),
  );
  result.heightM[i] =
    heightM[a] + share * (heightM[b] - heightM[a]) - bendS * (vel[3 * a + 2] - vel[3 * b + 2]);
  for (let to = 3 * i, from = 3 * a, next = 3 * b; to < 3 * i + 3; to++, from++, next++) {
    result.velNedMps[to] = vel[from] + share * (vel[next] - vel[from]);
    result.sigmaNedM[to] = sigma[from] + share * (sigma[next] - sigma[from]);
    result.eulerRad[to] = wrapAngle(euler[from] + share * wrapAngle(euler[next] - euler[from]));
    if (sigmaVel) result.sigmaVelNedMps[to] = sigmaVel[from] + share * (sigmaVel[next] - sigmaVel[from]);
    if (sigmaEuler)
      result.sigmaEulerRad[to] = sigmaEuler[from] + share * (sigmaEuler[next] - sigmaEuler[from]);
  }
  return a;
}

/** The first and last time of each part of the journey between its pauses. */
export function spansOf(timeS: Float64Array): number[][] {
  const spans: number[][] = [];
  for (let first = 0, end; first < timeS.length; first = end) {
    end = nextPause(timeS, first);
    spans.push([timeS[first], timeS[end - 1]]);
  }
  return spans;
}

/** The first row after the next pause, or the length. */
function nextPause(timeS: Float64Array, row: number): number {
  do row++;
  while (row < timeS.length && !(timeS[row] - timeS[row - 1] > PAUSE_S + TIME_TOLERANCE_S));
  return row;
}

/** Ten rows a second, and one at the very end of each part. */
export function evenRows(steps: Trajectory): Trajectory {
  const parts = spansOf(steps.timeS).flatMap(([fromS, toS]) => [
    evenTimes(fromS, toS - SHORTEST_ROW_S, ROWS_A_SECOND),
    Float64Array.of(toS),
  ]);
  return resample(
    steps,
    joinRows(
      parts,
      1,
      parts.map(({ length }) => length),
    )!,
  );
}

export const isWithin = (windows: readonly number[][], timeS: number): boolean =>
  windows.some(([fromS, toS]) => timeS >= fromS && timeS <= toS);
