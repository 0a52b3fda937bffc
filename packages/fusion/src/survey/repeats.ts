import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { indicesWhere, pick, typicalStep } from "../series.ts";

const LEAST_SHARE = 0.002;
/** The new stamps are means of the old over this many samples either side. */
const HALF_WINDOW = 50;
/** A step this many times the usual one has lost a sample, and the stamps are not evened across it. */
const LOST_SAMPLE = 1.7;

/**
 * A logger that polls faster than its sensor measures writes some samples twice, and stamps the rest up to a step
 * late. Under vibration that adds more noise than the sensor has, so the repeats go and the stamps are evened out.
 */
export function withoutRepeats(logged: ImuSamples): ImuSamples {
  const { timeS, accelMps2: accel, gyroRadps: gyro } = logged;
  const repeats = (i: number): boolean => {
    for (let k = 3 * i; k < 3 * i + 3; k++)
      if (accel[k] !== accel[k - 3] || gyro[k] !== gyro[k - 3]) return false;
    return true;
  };
  // A longer run of equal samples is a sensor with too little noise to show.
  const isolated = (i: number): boolean =>
    i > 1 && i < timeS.length - 1 && repeats(i) && !repeats(i - 1) && !repeats(i + 1);
  let count = 0;
  for (let i = 0; i < timeS.length; i++) if (isolated(i)) count++;
  if (count < LEAST_SHARE * timeS.length) return logged;

  const kept = indicesWhere(timeS.length, (i) => !isolated(i));
  const stamps = pick(timeS, kept);
  const longestS = LOST_SAMPLE * typicalStep(timeS);
  for (let first = 0, end = 1; end <= kept.length; end++) {
    if (timeS[kept[end]] - timeS[kept[end] - 1] < longestS) continue;
    evenOut(stamps.subarray(first, end));
    first = end;
  }
  return { timeS: stamps, accelMps2: pick(accel, kept, 3), gyroRadps: pick(gyro, kept, 3) };
}

/** A moving mean whose window narrows at both ends, which keeps them and the order. */
function evenOut(timeS: Float64Array): void {
  const [firstS] = timeS;
  const sums = new Float64Array(timeS.length + 1);
  for (let i = 0; i < timeS.length; i++) sums[i + 1] = sums[i] + (timeS[i] - firstS);
  for (let i = 1; i < timeS.length - 1; i++) {
    const half = Math.min(HALF_WINDOW, i, timeS.length - 1 - i);
    timeS[i] = firstS + (sums[i + half + 1] - sums[i - half]) / (2 * half + 1);
  }
}
