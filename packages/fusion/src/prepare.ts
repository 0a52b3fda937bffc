/** From a recording to all that the final pass needs. Fixes inside an outage are set aside before anything else. */
import { temperatureOf } from "@plumbline/calibration/temperature";
import { temperatureSigmas } from "@plumbline/calibration/thermal";
import type { CalibrationInput, Grade } from "@plumbline/contracts/calibration";
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import type { FuseOptions, FusionSummary } from "@plumbline/contracts/fusion";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import { DEG, rotationFromEuler, scale } from "@plumbline/geodesy";
import type { GnssSeries, Recording } from "@plumbline/logs/recording";
import { align } from "./choose/heading.ts";
import type { Aligned } from "./choose/heading.ts";
import { chooseReading } from "./choose/reading.ts";
import { imuForFusion, splitFixes } from "./input.ts";
import { learn } from "./learn/learn.ts";
import { plainFrame } from "./learn/mounting.ts";
import { firstNoise } from "./learn/noise.ts";
import { settle } from "./learn/settle.ts";
import type { Setup } from "./pass/pass.ts";
import { leftPrior, wholePrior } from "./sensor/prior.ts";
import { BIN_S, meanOf } from "./survey/bins.ts";
import { gyroDrift } from "./survey/drift.ts";
import { legsOf } from "./survey/legs.ts";
import { surveyLogs } from "./survey/survey.ts";
import { FAULTY } from "./survey/variants.ts";
import type { Variant } from "./survey/variants.ts";
import type { Tuning } from "./tuning.ts";

export interface Prepared extends Setup {
  starts: Aligned[];
  /** From here on, a pass can do without GNSS. */
  alignedS: number;
  origin: FusionSummary["origin"];
  leftOut: string[];
  withheld: GnssSeries;
  /** As in `Chosen`. */
  disputed: boolean;
  warnings: Warning[];
}

export const gradeOf = (options: FuseOptions, calibration?: CalibrationInput): Grade =>
  options.grade ?? calibration?.grade ?? "consumer";

export function prepare(
  recording: Recording,
  options: FuseOptions,
  calibration: CalibrationInput | undefined,
  onProgress: OnProgress,
  faults: readonly Variant[] = FAULTY,
): Prepared {
  const { imu, streams, warnings } = imuForFusion(recording, calibration);
  const { kept, withheld } = splitFixes(recording, options.outages ?? []);
  const read = chooseReading(
    surveyLogs(imu, kept, { ...recording, streams }, options.gnssDelay),
    imu.gyro,
    faults,
  );
  const { bins, clock } = read.survey;
  const grade = gradeOf(options, calibration);
  const first: Tuning = {
    clock,
    vehicleFromBody: options.mountDeg
      ? rotationFromEuler(...scale(options.mountDeg, DEG))
      : plainFrame(scale(meanOf(bins.force, 0, bins.count), -1)),
    constants: {},
    noise: firstNoise(read.survey),
    sensor: leftPrior(wholePrior(calibration, grade, recording)),
    sensorStates: "usual",
    installation: calibration?.installation,
  };
  const learnt = learn(read.survey, first, options, onProgress);
  const { platform, aids, leftOut } = learnt;
  const { tuning, origin } = settle(learnt, options);
  // Biases that follow a temperature which no model covers must be free to do so.
  const warmingSigmas = temperatureSigmas(
    calibration?.thermal ? calibration : undefined,
    temperatureOf(recording),
    grade,
  );
  const walks = { ...tuning.noise.walks };
  walks.gyroBias = Math.max(walks.gyroBias, gyroDrift(read.survey));
  for (const name of ["accelBias", "gyroBias"])
    walks[name] = Math.max(
      walks[name],
      warmingSigmas[PARAMETERS.findIndex(({ group }) => group === name)] / Math.sqrt(bins.count * BIN_S),
    );
  tuning.noise = { ...tuning.noise, walks };
  const setup = { survey: learnt.survey, tuning, platform, aids };
  const starts = legsOf(setup.survey, tuning.clock, platform.unseen.longestS).map((leg) => align(setup, leg));
  return {
    ...setup,
    starts,
    alignedS: starts[0].settledS ?? kept.timeS[starts[0].fix],
    origin,
    leftOut,
    withheld,
    disputed: read.disputed,
    warnings: [...warnings, ...read.warnings, ...learnt.warnings],
  };
}
