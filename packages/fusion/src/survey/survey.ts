/** All that the two logs show of each other before any filter runs. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import { add, dot, scale } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { GnssSeries, ImuSeries } from "@plumbline/logs/recording";
import { BIN_S, binSamples } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { candidateClocks } from "./clock-search.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { Correlator } from "./correlation.ts";
import { studyFixes } from "./fix-errors.ts";
import type { Fixes } from "./fix-errors.ts";
import { bridgeGaps, typicalReading } from "./gaps.ts";
import type { Gap } from "./gaps.ts";
import { checkGyroScale } from "./gyro-scale.ts";
import { motionMatches } from "./manoeuvre.ts";
import type { Pairing } from "./manoeuvre.ts";
import { plainClock } from "./plain-clock.ts";
import { withoutRepeats } from "./repeats.ts";
import { findStillness } from "./stillness.ts";
import type { Stillness } from "./stillness.ts";
import { trackOf } from "./track.ts";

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
  const { samples, gaps } = bridgeGaps(withoutRepeats({ timeS: imu.timeS, accelMps2: imu.accel.xyz, gyroRadps: imu.gyro.xyz }));
  const bins = binSamples(samples, gaps);
  const fixes = studyFixes(gnss);
  const track = trackOf(fixes);
  const correlator = new Correlator(bins, track);
  const given = givenDelayS !== undefined;
  let plain = given ? { originS: gnss.timeS[0], delayS: givenDelayS, rate: 0 } : plainClock(imu, gnss);
  if (!overlaps(bins, fixes, plain)) {
    if (given) throw noOverlap(givenDelayS);
    plain = { originS: gnss.timeS[0], delayS: gnss.timeS[0] - imu.timeS[0], rate: 0 };
  }

  for (const clock of given ? [plain] : withPlainSecond(candidateClocks(correlator, bins, plain), plain)) {
    const { episodes } = correlator;
    const rescaled = checkGyroScale(
      correlator.agreement(episodes, correlator.binsOf(episodes, clock)),
      imu.gyro,
    );
    if (rescaled) {
      const gyro = {
        ...imu.gyro,
        xyz: imu.gyro.xyz.map((rate) => rate * rescaled.factor),
        unitOrigin: "option" as const,
      };
      const survey = surveyLogs({ ...imu, gyro }, gnss, givenDelayS);
      return { ...survey, warnings: [rescaled.warning, ...survey.warnings] };
    }
    const stillness = findStillness(bins, track, clock);
    const pairing = {
      bins,
      track,
      clock,
      gyroBias: stillness.restingRate ?? biasOnTheMove(bins, correlator, clock),
    };
    // A search that lands where nothing happens has found nothing, but the plain clock needs no proof.
    if (motionMatches(pairing) ?? clock === plain)
      return { ...pairing, samples, gaps, fixes, stillness, plainClock: plain, warnings: [] };
  }
  throw mismatch(givenDelayS);
}

function* withPlainSecond(candidates: Generator<Clock>, plain: Clock): Generator<Clock> {
  const first = candidates.next();
  if (!first.done) yield first.value;
  yield plain;
  yield* candidates;
}

function overlaps({ startS, count }: Bins, { timeS }: Fixes, clock: Clock): boolean {
  return (
    imuTime(clock, timeS[0]) < startS + count * BIN_S && imuTime(clock, timeS[timeS.length - 1]) > startS
  );
}

/** Without a stop, the bias is the gyro's typical reading, less the track's turns. */
function biasOnTheMove(bins: Bins, correlator: Correlator, clock: Clock): Numbers {
  const typical = typicalReading(bins.rate);
  const offset = correlator.turnOffset(clock);
  const { downBody } = correlator;
  return offset === undefined ? typical : add(typical, scale(downBody, offset - dot(typical, downBody)));
}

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
