/** Tells by content what each recording is evidence of. */
import type { CalibrateOptions, Calibration, CalibrationInput } from "@plumbline/contracts/calibration";
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { requireImu } from "@plumbline/logs/imu";
import type { LoggedImu, Recording } from "@plumbline/logs/recording";
import { uncorrectedImu } from "../apply.ts";
import type { Fitted } from "../estimate/estimator.ts";
import { extremesOf } from "../numbers.ts";
import { localPlace } from "../place.ts";
import type { Place } from "../place.ts";
import { temperatureOf } from "../temperature.ts";
import type { TemperatureTrack } from "../temperature.ts";
import { reportOfPoses } from "../verdict/poses-report.ts";
import type { Evidence } from "./evidence.ts";
import type { Span } from "./poses/blocks.ts";
import { tooFewPoses } from "./poses/survey.ts";
import { prepareTask } from "./poses/task.ts";
import type { Task } from "./poses/task.ts";
import { fitAlone } from "./poses/turned.ts";
import { findCalm } from "./rests/find.ts";
import type { Still } from "./rests/find.ts";
import { lonePosesEvidence } from "./rests/lone-poses.ts";
import {
  besides,
  countsAtRest,
  holdsOnePose,
  holdsTurns,
  staysLevel,
  trimmed,
  withLevelForce,
  without,
} from "./rests/sorting.ts";
import type { StillLog } from "./rests/measure.ts";
import { findSweeps, LEAST_SWEEP_C, sweepEvidence } from "./rests/sweep.ts";

/** What makes a log's turns useless, and may leave its rests of use. */
const NO_TURNS = new Set(["too-few-poses", "rate-too-low", "log-too-short", "no-gyro", "no-time"]);
/** With less of a log in poses, a fit that fails had no true poses to go by. */
const LEAST_STILL_SHARE = 0.12;

/** One recording, and what was made of it. */
export interface Source {
  recording: Recording;
  place: Place;
  track: TemperatureTrack | null;
  /** Where it holds poses and turns: their survey, and their fit alone. */
  task?: Task;
  alone?: Fitted | null;
  /** Otherwise, why not. */
  refusal?: PlumblineError;
  /** Set where not even its rests are of use. */
  idle?: boolean;
}

export interface Gathered {
  sources: Source[];
  /** Sweeps and lone poses. */
  atRest: Evidence[];
  /** False where all that was found is one attitude at one temperature. */
  suffices: boolean;
  counts: Calibration["counts"];
  warnings: Warning[];
}

const hasForce = (imu: LoggedImu | null): imu is Still => !!imu?.accel && imu.samples > 3;

export function gather(
  recordings: readonly Recording[],
  options: CalibrateOptions,
  earlier?: CalibrationInput,
  onProgress?: OnProgress,
): Gathered {
  // All must be scaled alike, so the first log in counts that shows their scale sets it.
  let counts = earlier?.counts ?? null;
  const inSi = <Imu extends LoggedImu>(imu: Imu): Imu => (counts ? uncorrectedImu(imu, { counts }) : imu);
  const resting: (StillLog & { sweeps: Span[][]; turned: boolean })[] = [];

  const sources = recordings.map((recording): Source => {
    const source: Source = {
      recording,
      place: localPlace(recording, options, earlier?.gravity),
      track: temperatureOf(recording),
    };
    const { place, track } = source;
    const { imu } = recording;
    const [low, high] = extremesOf(track?.temperatureC ?? []);
    const maySweep = high - low >= LEAST_SWEEP_C;
    if (imu?.gyro && !imu.accel && maySweep) {
      const level = withLevelForce(imu, place.gravityMps2);
      const calm = findCalm(level);
      const sweeps = findSweeps(calm, track!, !!imu.timeS);
      if (sweeps.length > 0) {
        resting.push({
          imu: level,
          calm: { ...calm, poses: [] },
          track,
          place,
          sweeps,
          turned: false,
          forceless: true,
        });
        return source;
      }
    }
    let calm = hasForce(imu) && (maySweep || recordings.length > 1) ? findCalm(imu) : null;
    const sweeps = calm && maySweep ? findSweeps(calm, track!, !!imu?.timeS) : [];
    try {
      if (calm && recordings.length > 1 && sweeps.length === 0 && holdsOnePose(calm)) throw tooFewPoses(1);
      const turning = imu && inSi(calm ? without(imu, calm, sweeps) : imu);
      const task = prepareTask({ ...recording, imu: turning }, options, place);
      onProgress?.(0.2 / recordings.length);
      const alone = fitAlone(task, recordings.length === 1 && !maySweep ? onProgress : undefined);
      const { stillShare, narrow, gravityRemoved, poses } = task.survey;
      const doubtful =
        !gravityRemoved &&
        (narrow || stillShare < LEAST_STILL_SHARE || (sweeps.length > 0 && poses.length < 6));
      if (doubtful && reportOfPoses(task, alone).rejection) throw tooFewPoses(narrow ? 1 : 0);
      Object.assign(source, { task, alone });
      counts ??= task.survey.counts;
    } catch (error) {
      if (!(error instanceof PlumblineError)) throw error;
      source.refusal = error;
      if (!NO_TURNS.has(error.code) || !hasForce(imu)) return { ...source, idle: true };
      calm ??= findCalm(imu);
      if (error.code === "no-time" && holdsTurns(calm)) throw error;
      if (sweeps.length === 0 && staysLevel(calm)) return { ...source, refusal: NO_FIXES, idle: true };
    }
    if (calm && hasForce(imu)) resting.push({ imu, calm, track, place, sweeps, turned: !!source.task });
    return source;
  });

  const warnings: Warning[] = [];
  if (
    !counts &&
    resting.some(({ imu }) => [imu.accel, imu.gyro].some((triad) => triad?.fileUnit === "counts"))
  ) {
    counts = countsAtRest(resting);
    if (resting.some(({ imu }) => imu.gyro?.siPerFileUnit === null)) warnings.push(GUESSED_GYRO_SCALE);
  }
  const logs = resting.map((log) => ({ ...log, imu: inSi(log.imu) }));
  const sweeps = logs.flatMap((log) =>
    log.sweeps.length > 0 ? [sweepEvidence(log, log.turned ? log.sweeps.map(trimmed) : log.sweeps)] : [],
  );
  const lone = lonePosesEvidence(
    logs.filter(({ turned }) => !turned).map((log) => ({ ...log, calm: besides(log.calm, log.sweeps) })),
  );
  const [low, high] = extremesOf(lone?.conditions.map(({ temperatureC }) => temperatureC) ?? []);
  if (lone?.attitudes && sources.some(({ refusal }) => refusal?.code === "rate-too-low"))
    warnings.push(TOO_SLOW);
  return {
    sources,
    atRest: [...sweeps, ...(lone ? [lone] : [])],
    suffices:
      sources.some(({ task }) => task) ||
      sweeps.length > 0 ||
      !!lone?.attitudes ||
      high - low >= LEAST_SWEEP_C,
    counts,
    warnings,
  };
}

/** Why a recording gave nothing. */
export function refusalOf({ recording, refusal }: Source): PlumblineError {
  if (refusal && refusal.code !== "no-gyro" && refusal.code !== "no-time") return refusal;
  if (!hasForce(recording.imu)) requireImu(recording);
  return tooFewPoses(hasForce(recording.imu) && findCalm(recording.imu).poses.length > 0 ? 1 : 0);
}

const NO_FIXES = new PlumblineError(
  "drive-without-fixes",
  "The sensor moves but stays about level, as on a drive or a turntable, and the log has no GNSS fixes that show where it went. For a drive, give the receiver's file too. On a bench, turn it through a dozen or more poses.",
);
const TOO_SLOW: Warning = {
  code: "rate-too-low",
  message:
    "The log is too slow to follow a turn, so only its poses were used. Check --rate and --time-unit, or record at 50 Hz or more.",
};
const GUESSED_GYRO_SCALE: Warning = {
  code: "guessed-scale",
  message:
    "The gyro is in raw counts and no turn shows their scale, so a range of ±250 °/s was taken. Give --gyro-scale, or add a log with turns.",
};
