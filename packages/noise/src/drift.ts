/** The static test: level a still sensor, navigate on its samples alone, and see how far it wanders. */
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Drift, DriftOptions, PositionError } from "@plumbline/contracts/noise";
import type { NavState } from "@plumbline/ekf/state";
import { Strapdown } from "@plumbline/ekf/strapdown";
import type { ImuSamples } from "@plumbline/ekf/strapdown";
import {
  add,
  clamp,
  DEG,
  EARTH_RATE_RADPS,
  levelledAttitude,
  lowerBound,
  matVec,
  normalGravity,
  offsetNed,
} from "@plumbline/geodesy";
import type { Geodetic, Vec3 } from "@plumbline/geodesy";
import { requireImu } from "@plumbline/logs/imu";
import type { ImuSeries, Recording } from "@plumbline/logs/recording";
import { correctedImu, uncorrectedImu } from "@plumbline/calibration/apply";
import { meanOver } from "@plumbline/calibration/evidence/poses/blocks";
import { localPlace } from "@plumbline/calibration/place";
import { longest, stillStretches } from "./still-stretches.ts";
import type { Stretch } from "./still-stretches.ts";

const DEFAULT_SECONDS = 60;
const LEAST_SECONDS = 1;
const LEVELLING_S = 10;
const STEP_S = 0.1;
const SERIES_POINTS = 120;
/** A raw sensor can fall through the Earth in minutes, so gravity follows the height only this far. */
const MOST_HEIGHT_CHANGE_M = 100_000;
const MOST_LATITUDE_RAD = 89 * DEG;

interface Start {
  position: Geodetic;
  gravityMps2: number;
  yawRad: number;
}

export function drift(
  recording: Recording,
  calibration: CalibrationInput,
  options: DriftOptions = {},
  onProgress?: OnProgress,
): Drift {
  const logged = requireImu(recording);
  const raw = uncorrectedImu(logged, calibration);
  const { imu: corrected, warnings: ofTemperature } = correctedImu(logged, calibration, recording.streams);
  const { stretch, seconds } = stillPart(raw, options.seconds);
  const samplesOf = (accel: ImuSeries, gyro: ImuSeries): ImuSamples => ({
    timeS: logged.timeS.subarray(stretch.first, stretch.end),
    accelMps2: accel.accel.xyz.subarray(3 * stretch.first, 3 * stretch.end),
    gyroRadps: gyro.gyro.xyz.subarray(3 * stretch.first, 3 * stretch.end),
  });
  const variants = [samplesOf(raw, raw), samplesOf(raw, corrected), samplesOf(corrected, corrected)];

  const { warnings, ...start } = startOf(recording, calibration, options, variants[2]);
  const startS = logged.timeS[stretch.first];
  const time = Array.from({ length: SERIES_POINTS + 1 }, (_, i) => startS + (seconds * i) / SERIES_POINTS);
  const errors = variants.map((samples, i) => {
    const error = navigate(samples, start, time);
    onProgress?.((i + 1) / variants.length);
    return error;
  });
  if (stretch.first > 0)
    warnings.push({
      code: "not-still",
      message: `The sensor moves at first, so the test starts at ${startS.toFixed(1)} s.`,
    });
  if (calibration.verdict === "rejected")
    warnings.push({
      code: "rejected-calibration",
      message: "This calibration was rejected. Record a new one.",
    });
  return {
    format: "plumbline.drift/1",
    start: startS,
    seconds,
    gravity: start.gravityMps2,
    time,
    raw: errors[0],
    gyroOnly: errors[1],
    calibrated: errors[2],
    warnings: [...recording.warnings, ...ofTemperature, ...warnings],
  };
}

/** The first still stretch that is long enough. */
function stillPart(imu: ImuSeries, wantedS: number | undefined): { stretch: Stretch; seconds: number } {
  const stretches = stillStretches(imu);
  const best = longest(stretches);
  // Stamps are rounded, so a minute's samples may span a hair less than a minute.
  const usableS = ({ seconds }: Stretch): number => Math.floor(100 * seconds + 1) / 100;
  const availableS = best ? Math.floor(usableS(best)) : 0;
  const seconds = wantedS ?? clamp(availableS, LEAST_SECONDS, DEFAULT_SECONDS);
  const stretch = stretches.find((candidate) => usableS(candidate) >= seconds);
  if (stretch) return { stretch, seconds };
  const moves = imu.timeS.length > 1 && (!best || best.end - best.first < imu.timeS.length);
  const lasts = moves ? "The sensor is never at rest for more than" : "The log lasts only";
  const cure = `Record it lying still for longer${availableS >= LEAST_SECONDS ? `, or give --seconds ${availableS}` : ""}`;
  throw new PlumblineError(
    moves ? "not-still" : "too-short",
    `${lasts} ${(best?.seconds ?? 0).toFixed(1)} s, and the test needs ${seconds} s. ${cure}.`,
    { option: "seconds" },
  );
}

/** The place and the heading. What the user does not give of the Earth's rate is taken from the calibrated gyro. */
function startOf(
  recording: Recording,
  calibration: CalibrationInput,
  options: DriftOptions,
  corrected: ImuSamples,
): Start & { warnings: Warning[] } {
  const place = localPlace(recording, options, calibration.gravity);
  const level = levelledAttitude(meanOf(corrected.accelMps2));
  const [ahead, right, down] = matVec(level, meanOf(corrected.gyroRadps));
  const seenLatRad =
    (down > 0 ? -1 : 1) * Math.acos(Math.min(1, Math.hypot(ahead, right) / EARTH_RATE_RADPS));
  const latRad = clamp(place.latRad ?? seenLatRad, -MOST_LATITUDE_RAD, MOST_LATITUDE_RAD);
  return {
    position: { latRad, lonRad: 0, heightM: place.heightM },
    gravityMps2: place.gravityMps2,
    yawRad: options.headingDeg === undefined ? Math.atan2(-right, ahead) : options.headingDeg * DEG,
    warnings: place.warnings,
  };
}

const meanOf = (xyz: Float64Array): Vec3 => meanOver(xyz, { first: 0, end: xyz.length / 3 });

function navigate(
  samples: ImuSamples,
  { position: origin, gravityMps2, yawRad }: Start,
  timesS: number[],
): PositionError {
  const levelling = lowerBound(samples.timeS, timesS[0] + LEVELLING_S);
  const state: NavState = {
    position: origin,
    velNedMps: [0, 0, 0],
    nedFromBody: levelledAttitude(meanOf(samples.accelMps2.subarray(0, 3 * levelling)), yawRad),
    sensor: new Float64Array(30),
    extra: {},
  };
  const anomalyMps2 = gravityMps2 - normalGravity(origin.latRad, origin.heightM);
  const strapdown = new Strapdown(samples, { round: true, addedGravityMps2: anomalyMps2 });
  let errorNedM: Vec3 = [0, 0, 0];
  const errorsNedM = timesS.map((untilS) => {
    while (strapdown.timeS < untilS) {
      // Each step sets out from above the origin, which keeps a wild solution away from the poles.
      const from = {
        ...origin,
        heightM: origin.heightM - clamp(errorNedM[2], -MOST_HEIGHT_CHANGE_M, MOST_HEIGHT_CHANGE_M),
      };
      state.position = from;
      strapdown.step(state, Math.min(untilS, strapdown.timeS + STEP_S));
      errorNedM = add(errorNedM, offsetNed(from, state.position));
    }
    return errorNedM;
  });
  const horizontal = errorsNedM.map(([north, east]) => Math.hypot(north, east));
  const vertical = errorsNedM.map(([, , down]) => Math.abs(down));
  return { horizontal: horizontal.at(-1)!, vertical: vertical.at(-1)!, series: { horizontal, vertical } };
}
