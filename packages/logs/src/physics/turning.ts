/**
 * Gravity turns in the sensor's axes as the gyro says: da/dt = −k ω × (a − c). Fitting k gives the gyro's unit
 * whatever the accelerometer's unit and offset c are, and the fit is good only with the two triads in their places.
 */
import { BLOCKS_IN_A_STRETCH, medianVector } from "./blocks.ts";
import type { Blocks } from "./blocks.ts";

export interface Turning {
  /** rad/s for one of the gyro's units. */
  gyroScale: number;
  /** The share of the accelerometer's changes that the turns explain. */
  explained: number;
}

/** Over half a second, a hand's own accelerations mostly cancel. */
const BLOCKS_IN_A_SPAN = 5;
const LEAST_SPANS = 8;
const LEAST_EXPLAINED = 0.5;
/** In a car gravity hardly turns, and c alone explains as much as k does. */
const LEAST_EXPLAINED_BY_SCALE = 0.3;

/** The sums of products of the regressors (three for c, one for k) and of the change in a. */
function momentsOf(accel: Blocks, gyro: Blocks): { moments: Float64Array; spans: number } {
  const [a, w] = [accel.means, gyro.means];
  const [centre, bias] = [medianVector(accel), medianVector(gyro)];
  const moments = new Float64Array(25);
  const [angle, swept, row] = [new Float64Array(3), new Float64Array(3), new Float64Array(5)];
  let spans = 0;
  for (let first = 0; first + BLOCKS_IN_A_SPAN < accel.count; first += BLOCKS_IN_A_SPAN) {
    const last = first + BLOCKS_IN_A_SPAN;
    if (last % BLOCKS_IN_A_STRETCH === 0) continue;
    angle.fill(0);
    swept.fill(0);
    for (let block = first; block <= last; block++) {
      const seconds = (block === first || block === last ? 0.5 : 1) * accel.seconds;
      for (let i = 0, j = 1, k = 2, at = 3 * block; i < 3; j = k, k = i++) {
        angle[i] += seconds * (w[at + i] - bias[i]);
        swept[i] -=
          seconds *
          ((w[at + j] - bias[j]) * (a[at + k] - centre[k]) - (w[at + k] - bias[k]) * (a[at + j] - centre[j]));
      }
    }
    if (!Number.isFinite(swept[0] + swept[1] + swept[2])) continue;
    spans++;
    for (let i = 0, j = 1, k = 2; i < 3; j = k, k = i++) {
      row[i] = 0;
      row[j] = -angle[k];
      row[k] = angle[j];
      row[3] = swept[i];
      row[4] = a[3 * last + i] - a[3 * first + i];
      for (let m = 0; m < 25; m++) moments[m] += row[(m / 5) | 0] * row[m % 5];
    }
  }
  return { moments, spans };
}

/** Null where the log does not turn enough to tell, or does not turn as these two would. */
export function fitTurning(accel: Blocks, gyro: Blocks): Turning | null {
  const { moments, spans } = momentsOf(accel, gyro);
  const total = moments[24];
  const negligible = 1e-9 * (moments[0] + moments[6] + moments[12]);
  // Gaussian elimination of c leaves the moments of k and of the change.
  for (let pivot = 0; pivot < 3; pivot++) {
    if (!(moments[6 * pivot] > negligible)) continue;
    for (let i = pivot + 1; i < 5; i++)
      for (let j = pivot + 1; j < 5; j++)
        moments[5 * i + j] -= (moments[5 * i + pivot] * moments[5 * pivot + j]) / moments[6 * pivot];
  }
  const gyroScale = moments[19] / moments[18];
  const byScale = gyroScale * moments[19];
  const explained = 1 - (moments[24] - byScale) / total;
  const clear = explained > LEAST_EXPLAINED && byScale > LEAST_EXPLAINED_BY_SCALE * moments[24];
  // A gyro of the opposite sign still shows its unit; the calibration names the mirrored axes.
  return clear && spans >= LEAST_SPANS ? { gyroScale: Math.abs(gyroScale), explained } : null;
}
