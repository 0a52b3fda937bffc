/** All that the two logs show of each other before any filter runs. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { add, dot, scale } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { GnssSeries, ImuSeries, Triad } from "@plumbline/logs/recording";
import { BIN_S, binSamples } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { candidateClocks } from "./clock-search.ts";
import { delayAt, imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { Correlator } from "./correlation.ts";
import {
  checkGravity,
  gyroCorrection,
  gyroExcess,
  gyroFactor,
  hasWrongSigns,
  SIGN_FAULTS,
} from "./faults.ts";
import { studyFixes } from "./fix-errors.ts";
import type { Fixes } from "./fix-errors.ts";
import { bridgeGaps, typicalReading } from "./gaps.ts";
import type { Gap } from "./gaps.ts";
import { bestShift, motionMatches } from "./manoeuvre.ts";
import type { Pairing } from "./manoeuvre.ts";
import { plainClock } from "./plain-clock.ts";
import { withoutRepeats } from "./repeats.ts";
import { findStillness } from "./stillness.ts";
import type { Stillness } from "./stillness.ts";
import { trackOf } from "./track.ts";
import type { Track } from "./track.ts";

/** Around the plain clock, enough for the leap seconds between UTC and GPS time. */
const SHIFT_RANGE_S = { found: 1.4, plain: 20 };

const LONGEST_LATENCY_S = 0.7;

export interface Survey extends Pairing {
  samples: ImuSamples;
  gaps: Gap[];
  fixes: Fixes;
  stillness: Stillness;
  /** The clock to fall back on. `clock` is this very object where the motion showed no other. */
  plainClock: Clock;
  warnings: Warning[];
}

export function surveyLogs(imu: ImuSeries, gnss: GnssSeries, givenDelayS?: number): Survey {
  const { samples, gaps } = bridgeGaps(
    withoutRepeats({ timeS: imu.timeS, accelMps2: imu.accel.xyz, gyroRadps: imu.gyro.xyz }),
  );
  const bins = binSamples(samples, gaps);
  checkGravity(bins);
  const fixes = studyFixes(gnss);
  const track = trackOf(fixes);
  const given = givenDelayS !== undefined;
  let plain = given ? { originS: gnss.timeS[0], delayS: givenDelayS, rate: 0 } : plainClock(imu, gnss);
  const oneLogger = gnss.imuClockS !== null && !given && overlaps(bins, fixes, plain);
  if (!overlaps(bins, fixes, plain)) {
    if (given) throw noOverlap(givenDelayS);
    plain = { originS: gnss.timeS[0], delayS: gnss.timeS[0] - imu.timeS[0], rate: 0 };
  }

  const logs = { bins, track, gyro: imu.gyro, plain, given, oneLogger };
  const match = findMatch(logs, true);
  if (!match) {
    const fault = SIGN_FAULTS.find(({ accel, gyro }) =>
      findMatch({ ...logs, bins: scaled(bins, accel, gyro) }, false),
    );
    if (fault) throw new PlumblineError("axes-mismatch", `${fault.cause}, and the motion will match the fixes.`);
    if (!oneLogger) throw mismatch(givenDelayS);
    return { ...paired(bins, track, plain), samples, gaps, fixes, plainClock: plain, warnings: [UNCONFIRMED] };
  }
  const { excess, ...pairing } = match;
  const survey = { ...pairing, samples, gaps, fixes, plainClock: plain, warnings: [] };
  if (excess === undefined) return survey;
  const warnings = [gyroCorrection(excess, imu.gyro)];
  const { factor } = gyroFactor(excess, imu.gyro);
  return {
    ...survey,
    samples: { ...samples, gyroRadps: samples.gyroRadps.map((rate) => factor * rate) },
    warnings,
  };
}

interface Logs {
  bins: Bins;
  track: Track;
  gyro: Triad;
  plain: Clock;
  /** Whether the user gave the plain clock, so that no other may be tried. */
  given: boolean;
  /** Whether one logger stamped both, so that the plain clock lacks only the receiver's latency. */
  oneLogger: boolean;
}

/** If the gyro's scale had to be put right, `excess` says why. */
type Match = Pairing & { stillness: Stillness; excess?: number };

/** The first clock on which the logs show one motion. `thorough` also tries the slow way, near those that fail. */
function findMatch({ bins: logged, track, gyro, plain, given, oneLogger }: Logs, thorough: boolean): Match | undefined {
  const correlator = new Correlator(logged, track);
  const { episodes } = correlator;
  const pairedAt = (clock: Clock): Match | undefined => {
    const agreement = correlator.agreement(episodes, correlator.binsOf(episodes, clock));
    if (hasWrongSigns(agreement)) return undefined;
    const excess = gyroExcess(agreement);
    const bins = excess === undefined ? logged : scaled(logged, 1, gyroFactor(excess, gyro).factor);
    return { ...paired(bins, track, clock), excess };
  };
  const failed: Match[] = [];
  for (const clock of given ? [plain] : withPlain(candidateClocks(correlator, logged, plain), plain, oneLogger)) {
    const match = pairedAt(clock);
    // A search that lands where nothing happens has found nothing, but the plain clock needs no proof.
    if (match && (motionMatches(match) ?? (thorough && clock === plain))) return match;
    if (match && thorough && !given && failed.length < 2) failed.push(match);
  }
  for (const near of failed) {
    const clock = bestShift(near, near.clock === plain ? SHIFT_RANGE_S.plain : SHIFT_RANGE_S.found);
    const match = clock && pairedAt(clock);
    if (match && motionMatches(match)) return match;
  }
  return undefined;
}

function paired(bins: Bins, track: Track, clock: Clock): Match {
  const stillness = findStillness(bins, track, clock);
  return { bins, track, clock, stillness, gyroBias: stillness.restingRate ?? biasOnTheMove(bins, track, clock) };
}

const scaled = (bins: Bins, accel: number, gyro: number): Bins => ({
  ...bins,
  force: bins.force.map((force) => accel * force),
  rate: bins.rate.map((rate) => gyro * rate),
});

/** The plain clock comes second, unless a logger's stamps speak against the best that the search found. */
function* withPlain(candidates: Generator<Clock>, plain: Clock, oneLogger: boolean): Generator<Clock> {
  const first = candidates.next();
  if (first.done) yield plain;
  else if (!oneLogger) yield* [first.value, plain];
  else if (Math.abs(first.value.delayS - delayAt(plain, first.value.originS)) > LONGEST_LATENCY_S) yield* [plain, first.value];
  else yield* [{ ...first.value, rate: plain.rate }, plain];
  yield* candidates;
}

function overlaps({ startS, count }: Bins, { timeS }: Fixes, clock: Clock): boolean {
  return (
    imuTime(clock, timeS[0]) < startS + count * BIN_S && imuTime(clock, timeS[timeS.length - 1]) > startS
  );
}

/** Without a stop, the bias is the gyro's typical reading, less the track's turns. */
function biasOnTheMove(bins: Bins, track: Track, clock: Clock): Numbers {
  const correlator = new Correlator(bins, track);
  const typical = typicalReading(bins.rate);
  const offset = correlator.turnOffset(clock);
  const { downBody } = correlator;
  return offset === undefined ? typical : add(typical, scale(downBody, offset - dot(typical, downBody)));
}

/** Logs that one logger stamped cannot be of different drives. */
const UNCONFIRMED: Warning = {
  code: "motion-unconfirmed",
  message:
    "The IMU did not feel the motion that the fixes show, though one logger stamped both. The fixes may be poor, as they are indoors, so do not trust this trajectory or its σ.",
};

const noOverlap = (delayS: number): PlumblineError =>
  new PlumblineError(
    "no-overlap",
    `With a GNSS delay of ${delayS} s, no fix lies within the IMU log. Leave out --gnss-delay to have it found.`,
    { option: "gnssDelay" },
  );

const mismatch = (givenDelayS?: number): PlumblineError =>
  new PlumblineError(
    "motion-mismatch",
    givenDelayS === undefined
      ? "The IMU's motion matches that of the fixes at no offset between their clocks. Check that both logs are of the same drive, and that the IMU's columns, units and rate are right."
      : `The IMU's motion does not match that of the fixes with a GNSS delay of ${givenDelayS} s. Leave out --gnss-delay to have it found, and check that both logs are of the same drive.`,
  );
