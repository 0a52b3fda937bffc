/** All that the two logs show of themselves and of each other before any filter runs. */
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { DEG, norm, subtract } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import type { GnssSeries, ImuSeries, Recording, Streams } from "@plumbline/logs/recording";
import { typicalStep } from "../series.ts";
import { binSamples, meanOf } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { gnssTime, imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { studyFixes } from "./fix-errors.ts";
import type { Fixes } from "./fix-errors.ts";
import { bridgeGaps, commonestReading } from "./gaps.ts";
import type { Gap } from "./gaps.ts";
import { inertialOf } from "./inertial.ts";
import type { Inertial } from "./inertial.ts";
import { windowsOf } from "./manoeuvre.ts";
import type { Window } from "./manoeuvre.ts";
import { plainClock } from "./plain-clock.ts";
import type { PlainClock } from "./plain-clock.ts";
import { withoutRepeats } from "./repeats.ts";
import { findStillness, quietestRate } from "./stillness.ts";
import type { Stillness } from "./stillness.ts";
import { trackOf } from "./track.ts";
import type { Track } from "./track.ts";
import { AS_LOGGED, checkGravity, factorsOf } from "./variants.ts";
import type { Variant } from "./variants.ts";
import { vibrationOf } from "./vibration.ts";
import type { Vibration } from "./vibration.ts";

/** A clock that is off by more than this would spoil the integration itself. */
const MOST_CLOCK_RATE = 2e-3;
const SAME_BIAS_RADPS = 0.7 * DEG;

export interface Logs extends Pick<Recording, "vehicle" | "startUnixS"> {
  samples: ImuSamples;
  gaps: Gap[];
  bins: Bins;
  streams: Streams;
  fixes: Fixes;
  track: Track;
  windows: Window[];
  /** The clock to fall back on. */
  plain: PlainClock;
  /** From the IMU's times here back to its own stamps. */
  stamps: Clock;
}

/** One way to read the logs. The bias is in the logged units and signs. */
export interface Reading {
  variant: Variant;
  gyroBias: Numbers;
  clock: Clock;
}

/** The logs as one reading has them. */
export interface Survey extends Logs, Omit<Reading, "variant"> {
  inertial: Inertial;
  stillness: Stillness;
  vibration: Vibration[];
}

export function surveyLogs(
  imu: ImuSeries,
  gnss: GnssSeries,
  recording: Recording,
  givenDelayS?: number,
): Logs {
  const { samples, gaps } = bridgeGaps(
    withoutRepeats({ timeS: imu.timeS, accelMps2: imu.accel.xyz, gyroRadps: imu.gyro.xyz }),
  );
  const bins = binSamples(samples, gaps);
  checkGravity(bins);
  const fixes = studyFixes(gnss);
  const track = trackOf(fixes);
  const { streams = {}, vehicle, startUnixS } = recording;
  const plain = plainClock(samples.timeS, fixes, givenDelayS);
  return {
    samples,
    gaps,
    bins,
    streams,
    fixes,
    track,
    windows: windowsOf(track),
    plain,
    stamps: { originS: 0, delayS: 0, rate: 0 },
    vehicle,
    startUnixS,
  };
}

/** What the gyro reads in its quietest seconds, most often, or on average, as in waves. A plane that circles leaves only zero. */
export function likelyBiases({ bins }: Logs): Vec3[] {
  const biases: Vec3[] = [
    quietestRate(bins) ?? [],
    commonestReading(bins.rate),
    meanOf(bins.rate, 0, bins.count),
    [0, 0, 0],
  ].filter((bias): bias is Vec3 => bias.length > 0);
  return biases.filter((bias, k) =>
    biases.slice(0, k).every((other) => norm(subtract(bias, other)) > SAME_BIAS_RADPS),
  );
}

/** The logs with the IMU's times stretched to true seconds, if this clock shows that they need it. */
export function retimed(logs: Logs, clock: Clock): Logs | undefined {
  if (Math.abs(clock.rate) <= MOST_CLOCK_RATE || logs.stamps.rate !== 0) return undefined;
  const stamps = { originS: logs.samples.timeS[0], delayS: 0, rate: clock.rate };
  const stretched = (imuS: number): number => gnssTime(stamps, imuS);
  const samples = { ...logs.samples, timeS: logs.samples.timeS.map(stretched) };
  const gaps = logs.gaps.map(({ fromS, toS }) => ({ fromS: stretched(fromS), toS: stretched(toS) }));
  const streams = Object.entries(logs.streams).map(([kind, stream]) => [
    kind,
    { ...stream, timeS: stream.timeS?.map(stretched) ?? null },
  ]);
  const { originS } = clock;
  return {
    ...{ ...logs, stamps, samples, gaps, bins: binSamples(samples, gaps) },
    streams: Object.fromEntries(streams) as Streams,
    plain: { ...logs.plain, originS, delayS: originS - stretched(imuTime(clock, originS)), rate: 0 },
  };
}

export function readAs(logs: Logs, reading: Reading): Survey {
  const { variant, clock } = reading;
  const factors = factorsOf(variant);
  let { samples, bins } = logs;
  if (variant !== AS_LOGGED)
    samples = {
      timeS: samples.timeS,
      accelMps2: samples.accelMps2.map((force, i) => factors.accel[i % 3] * force),
      gyroRadps: samples.gyroRadps.map((rate, i) => factors.gyro[i % 3] * rate),
    };
  if (samples !== logs.samples) bins = binSamples(samples, logs.gaps);
  const stillness = findStillness(bins, logs.fixes, logs.track, clock);
  const gyroBias =
    stillness.restingRate ?? factors.gyro.map((factor, axis) => factor * reading.gyroBias[axis]);
  const inertial = inertialOf(bins, AS_LOGGED, gyroBias);
  const vibration = vibrationOf(bins, stillness.calm, typicalStep(samples.timeS));
  return {
    ...logs,
    vibration,
    samples,
    bins,
    clock,
    stillness,
    gyroBias,
    inertial,
  };
}
