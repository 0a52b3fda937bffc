/** A sensor that warms while no temperature is logged. Its gyro shows it: the reading at rest creeps. */
import type { Warning } from "@plumbline/contracts/common";
import { THERMAL_SLOPES } from "@plumbline/contracts/grades";
import { GROUP_START } from "@plumbline/contracts/thermal-curve";
import { SensorModel } from "@plumbline/ekf";
import { DEG_PER_HOUR, dot, EARTH_RATE_RADPS, mean, norm, rms } from "@plumbline/geodesy";
import type { Fitted } from "../estimate/estimator.ts";
import type { Task } from "../evidence/poses/task.ts";
import { dotted } from "../numbers.ts";
import { unmodelledSigmas } from "../thermal.ts";

const LEAST_POSES = 10;
/** The three slopes' χ². Chance exceeds it once in some thousand logs. */
const SIGNIFICANT = 30;
const LEAST_CHANGE_C = 1;

/** The variances that cover the parameters anywhere in the log, or null where nothing creeps. */
export function unloggedDrift(
  { survey, grade }: Task,
  { legs, parameters }: Fitted,
  temperatureLogged = false,
): { variances: Float64Array; warning: Warning } | null {
  if (legs.length < LEAST_POSES) return null;
  const model = new SensorModel(parameters);
  const rates = legs.map(({ pose }) => model.rate(pose.gyroRadps, model.force(pose.accelMps2)));
  const centred = (values: number[]): number[] => {
    const middle = mean(values);
    return values.map((value) => value - middle);
  };
  const times = centred(
    legs.map(({ pose }) => survey.samples.timeS[(pose.firstSample + pose.lastSample) >> 1]),
  );
  let surprise = 0;
  const changes = [0, 1, 2].map((axis) => {
    const values = centred(rates.map((rate) => rate[axis]));
    const slope = dotted(times, values) / dotted(times, times);
    const left = values.map((value, i) => value - slope * times[i]);
    surprise += (slope ** 2 * dotted(times, times) * (legs.length - 5)) / dotted(left, left);
    return slope * (times.at(-1)! - times[0]);
  });
  const changeC = rms(changes) / THERMAL_SLOPES[grade].gyroBias;
  // The Earth's rate is still in these readings, and moves them as the sensor is turned.
  if (!(
    surprise > SIGNIFICANT &&
    changeC > LEAST_CHANGE_C &&
    dot(changes, changes) > (3 * EARTH_RATE_RADPS) ** 2
  ))
    return null;
  // Either end lies half of the change from the middle, and three slopes tell that change only to a factor of √3.
  const variances = unmodelledSigmas(grade, (Math.sqrt(3) * changeC) / 2).map((sigma) => sigma * sigma);
  changes.forEach((change, axis) => (variances[GROUP_START.gyroBias + axis] = (change / 2) ** 2));
  const message = `The gyro's bias crept by ${Math.round(norm(changes) / DEG_PER_HOUR)} °/h during the log, as if the sensor warmed. σ covers that. Let it warm up first${temperatureLogged ? "" : ", or log its temperature too"}.`;
  return { variances, warning: { code: "drifts-as-if-warming", message } };
}
