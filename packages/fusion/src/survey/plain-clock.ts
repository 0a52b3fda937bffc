import { median, unixFromGpsTime } from "@plumbline/geodesy";
import type { GnssSeries, ImuSeries } from "@plumbline/logs/recording";
import { indicesWhere } from "../series.ts";
import { fitClock } from "./clock.ts";
import type { Clock } from "./clock.ts";

const LOGGING_JITTER_S = 1;
const DAY_S = 86_400;

/** What the logs themselves say of their clocks: one logger's stamps on both, a date on both, or else one clock. */
export function plainClock(imu: ImuSeries, { timeS, imuClockS, gpsWeek }: GnssSeries): Clock {
  const stamped = imuClockS ? indicesWhere(timeS.length, (i) => Number.isFinite(imuClockS[i])) : [];
  if (imuClockS && stamped.length > 0) {
    const readings = stamped.map((i) => ({ gnssS: timeS[i], delayS: timeS[i] - imuClockS[i], weight: 1 }));
    const typicalS = median(readings.map(({ delayS }) => delayS));
    const usual = readings.filter(({ delayS }) => Math.abs(delayS - typicalS) <= LOGGING_JITTER_S);
    // Here the stiffness is the jitter's variance over that of a plausible rate.
    return fitClock(usual.length > 0 ? usual : readings, (0.1 / 1e-4) ** 2);
  }
  const [originS] = timeS;
  const unixS = gpsWeek === null ? NaN : unixFromGpsTime({ week: gpsWeek, secondsOfWeek: originS });
  const dated = Math.abs(unixS - imu.timeS[0]) < DAY_S;
  return { originS, delayS: dated ? originS - unixS : 0, rate: 0 };
}
