/** From the gathered evidence to the 30 parameters and their thermal terms. */
import type { CalibrationInput, Grade } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ThermalRange } from "@plumbline/contracts/thermal-curve";
import { clamp, mean } from "@plumbline/geodesy";
import type { Fitted } from "./estimate/estimator.ts";
import { baseOf, estimateJointly } from "./estimate/joint.ts";
import { earlierEvidence } from "./evidence/earlier.ts";
import type { Evidence, Report } from "./evidence/evidence.ts";
import type { Gathered } from "./evidence/gather.ts";
import type { Task } from "./evidence/poses/task.ts";
import { turnedEvidence } from "./evidence/poses/turned.ts";
import { extremesOf } from "./numbers.ts";
import { priorOf, withVariances } from "./prior.ts";
import type { TemperatureTrack } from "./temperature.ts";
import { missingFaces, whatToAdd, widenedWarnings } from "./verdict/advice.ts";
import type { Draft } from "./verdict/document.ts";
import { reportOfPoses } from "./verdict/poses-report.ts";
import { implausibleAxis, NO_FIT } from "./verdict/rejection.ts";
import { thermalReport, thermalWarnings } from "./verdict/thermal-report.ts";
import { unloggedDrift } from "./verdict/unlogged-drift.ts";

/** Within this, a temperature is steady. */
const STEADY_C = 1;
const ROOM_C = 25;

/** "contradicted" where the earlier calibration cannot be of the same sensor. */
export function combine(
  { sources, atRest }: Gathered,
  grade: Grade,
  earlier?: CalibrationInput,
): Draft | "contradicted" {
  const turned = sources.flatMap(({ task, alone = null, track }) => (task ? [{ task, alone, track }] : []));
  const failed = turned.find(({ alone }) => !alone?.parameters.every(Number.isFinite));
  if (failed)
    return named(
      draftAlone(failed.task, failed.alone, failed.track),
      sources.findIndex(({ task }) => task === failed.task),
      sources.length,
    );
  const fault = atRest.find((evidence) => evidence.fault)?.fault;
  if (fault) return rejected(fault, grade);

  const recorded = [
    ...turned.map(({ task, alone, track }) => turnedEvidence(task, alone!, track)),
    ...atRest,
  ];
  const before = earlier ? earlierEvidence(earlier, grade) : null;
  const range = rangeOf(recorded, before, earlier);
  const [first] = turned;
  const isClassic = turned.some(({ task }) => task.method === "classic");
  if (turned.length === 1 && recorded.length === 1 && !earlier && (!range || isClassic))
    return draftAlone(first.task, first.alone, first.track);
  if (isClassic)
    throw new PlumblineError(
      "bad-option",
      "The classic method fits one log of poses, with no prior. Leave --method out.",
      { option: "method" },
    );

  const joint = estimateJointly(recorded, before, range, grade);
  if (![...joint.values, ...joint.covariance].every(Number.isFinite))
    return earlier ? "contradicted" : rejected(NO_FIT, grade);
  const reports = recorded.map((evidence) => evidence.report(joint.models.get(evidence)!));
  let estimate = baseOf(joint);
  const own = reports.findIndex(({ rejection }) => rejection);
  const rejection =
    reports[own]?.rejection ??
    (joint.choices.sensorsDiffer ? SEVERAL_SENSORS : implausibleAxis(estimate.parameters));
  if (rejection && earlier) return "contradicted";

  const thermal = thermalReport(
    joint,
    reports.flatMap(({ residuals = [] }) => residuals),
    grade,
    earlier?.thermal,
  );
  const warnings = [
    ...reports.flatMap((report) => report.warnings),
    ...widenedWarnings(joint.widened),
    ...(thermal ? thermalWarnings(thermal) : []),
  ];
  if (thermal && [...recorded, before].some((evidence) => evidence?.conditions.length === 0))
    warnings.push(UNPLACED);
  const last = turned.at(-1);
  const drift = last && !last.track ? unloggedDrift(last.task, last.alone!) : null;
  if (drift) {
    estimate = withVariances(estimate, drift.variances);
    warnings.push(drift.warning);
  }
  const shown = pooled(
    reports.filter((_, i) => !recorded[i].kinds.includes("sweep")),
    reports,
  );
  const draft: Draft = {
    ...shown,
    estimate,
    evidence: recorded.flatMap(({ kinds }) => kinds),
    grade,
    earlier,
    thermal,
    temperatureC:
      thermal?.referenceC ?? meanTemperature(sources.findLast(({ track }) => track)?.track ?? null),
    rejection,
    warnings,
    assumptions: thermal && recorded.length + (earlier ? 1 : 0) > 1 ? [ONE_POWER_UP] : [],
    advice: turned.length > 0 ? undefined : (unobserved) => adviceWithoutTurns(unobserved, shown),
  };
  return own >= 0 && own < turned.length
    ? named(
        draft,
        sources.findIndex(({ task }) => task === turned[own].task),
        sources.length,
      )
    : draft;
}

/** One log of poses and turns at a steady temperature, whose own fit is the whole estimate. */
function draftAlone(task: Task, fitted: Fitted | null, track: TemperatureTrack | null): Draft {
  const report = reportOfPoses(task, fitted);
  const draft: Draft = {
    ...report,
    estimate: priorOf(undefined, task.grade),
    evidence: ["poses"],
    grade: task.grade,
    temperatureC: meanTemperature(track),
  };
  if (!fitted || report.rejection === NO_FIT) return draft;
  if (report.rejection) return { ...draft, estimate: fitted };
  const drift = unloggedDrift(task, fitted, track !== null);
  return {
    ...draft,
    estimate: drift ? withVariances(fitted, drift.variances) : fitted,
    warnings: [
      ...report.warnings,
      ...widenedWarnings(fitted.prior.widened),
      ...(drift ? [drift.warning] : []),
    ],
  };
}

const rejected = (rejection: Warning, grade: Grade): Draft => ({
  estimate: priorOf(undefined, grade),
  evidence: [],
  grade,
  rejection,
});

function named(draft: Draft, index: number, count: number): Draft {
  const { rejection } = draft;
  if (!rejection || count === 1) return draft;
  return {
    ...draft,
    rejection: { ...rejection, message: `${rejection.message} This is about log ${index + 1} of ${count}.` },
  };
}

const meanTemperature = (track: TemperatureTrack | null): number | null =>
  track && +mean(track.temperatureC).toFixed(2);

/** Null at a steady temperature. The reference lies where the poses were taken, since the 30 are best known there. */
function rangeOf(
  recorded: Evidence[],
  before: Evidence | null,
  earlier?: CalibrationInput,
): ThermalRange | null {
  const temperaturesOf = (some: Evidence[]): number[] =>
    some.flatMap(({ conditions }) => conditions.map(({ temperatureC }) => temperatureC));
  const [low, high] = extremesOf(temperaturesOf(before ? [before, ...recorded] : recorded));
  if (!earlier?.thermal && !(high - low > STEADY_C)) return null;
  const posed = temperaturesOf(recorded.filter(({ kinds }) => kinds.includes("poses")));
  const referenceC =
    earlier?.thermal?.referenceC ??
    earlier?.temperatureC ??
    +(posed.length > 0 ? mean(posed) : clamp(ROOM_C, low, high)).toFixed(1);
  return { referenceC, rangeC: [Math.floor(10 * low + 1e-9) / 10, Math.ceil(10 * high - 1e-9) / 10] };
}

/** Poses are listed log after log. A sweep's scores count only where there is nothing else. */
function pooled(posed: Report[], all: Report[]): Partial<Report> {
  const shown = posed.length > 0 ? posed : all;
  const firstOf = <Key extends keyof Report>(key: Key): Report[Key] | undefined =>
    [...shown, ...all].find((report) => report[key])?.[key];
  return {
    poses: shown.flatMap(({ poses = [] }) => poses),
    poseFits: shown.flatMap(({ poseFits = [] }) => poseFits),
    fit: shown.length === 1 ? shown[0].fit : undefined,
    convergence: firstOf("convergence"),
    rateHz: firstOf("rateHz"),
    accelDensity: firstOf("accelDensity"),
    gyroDensity: firstOf("gyroDensity"),
  };
}

function adviceWithoutTurns(unobserved: string[], { poseFits = [] }: Partial<Report>): string {
  if (missingFaces(poseFits).length >= 5)
    return "add a log in which it is turned through a dozen or more still poses";
  const ofAccel = unobserved.filter((name) => name.startsWith("accel"));
  const forGyro =
    "log the gyro at 50 Hz or more, without a break, while you turn it from one still pose to the next";
  return [whatToAdd(ofAccel, missingFaces(poseFits)), ofAccel.length < unobserved.length ? forGyro : ""]
    .filter(Boolean)
    .join("; ");
}

const SEVERAL_SENSORS: Warning = {
  code: "several-sensors",
  message:
    "The logs do not fit one sensor. Calibrate each sensor from its own logs, or use rig for several that were turned together.",
};
const UNPLACED: Warning = {
  code: "no-temperature",
  message:
    "Some of the evidence has no temperature, so it was taken as within about 10 °C of the reference, and σ allows for that. Log the temperature in every recording.",
};
const ONE_POWER_UP =
  "What the recordings' biases differ by was put down to temperature wherever a curve can explain it. Keep the sensor powered between them if you can.";
