/** One estimate from any evidence: gather it, add it up, and judge the sum. */
import type { CalibrateOptions, Calibration, CalibrationInput } from "@plumbline/contracts/calibration";
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import type { Recording } from "@plumbline/logs/recording";
import { combine } from "./combine.ts";
import { calibrateCompass, NO_ELLIPSOID } from "./evidence/compass/compass.ts";
import type { CompassOutcome } from "./evidence/compass/compass.ts";
import { fingerprintOf } from "./evidence/fingerprint.ts";
import { gather, refusalOf } from "./evidence/gather.ts";
import type { Gathered, Source } from "./evidence/gather.ts";
import { estimateIn, priorOf } from "./prior.ts";
import { missingFaces } from "./verdict/advice.ts";
import { turnedAs } from "./verdict/compass-report.ts";
import { documentOf } from "./verdict/document.ts";
import type { Draft } from "./verdict/document.ts";

export interface Wishes extends CalibrateOptions {
  /** An earlier calibration of the same sensor, which the recordings update. */
  calibration?: CalibrationInput;
}

const COUNTED: Warning = {
  code: "already-counted",
  message: "A log was left out, because it was given twice or the earlier calibration already rests on it.",
};

const KEPT_COMPASS: Warning = {
  code: "mag-kept",
  message:
    "These logs show less of the magnetometer than the earlier calibration does, so its compass was kept.",
};
const RECORD_POSES =
  "record the accelerometer and the gyro while you turn it through a dozen or more still poses";

export function calibrate(
  given: Recording | readonly Recording[],
  wishes: Wishes = {},
  onProgress?: OnProgress,
): Calibration {
  const calibration = documentOf(draftOf([given].flat(), wishes, onProgress).draft);
  onProgress?.(1);
  return calibration;
}

export function draftOf(
  recordings: Recording[],
  wishes: Wishes,
  onProgress?: OnProgress,
): { draft: Draft; sources: Source[] } {
  const { calibration: earlier, ...rest } = wishes;
  const { grade = earlier?.grade ?? "consumer" } = rest;
  const options = { ...rest, grade };
  const known = earlier ? estimateIn(earlier, grade) : priorOf(undefined, grade);
  const fresh = new Map(recordings.map((recording) => [fingerprintOf(recording), recording]));
  for (const fingerprint of earlier?.fingerprints ?? []) fresh.delete(fingerprint);
  const repeats = fresh.size < recordings.length ? [COUNTED] : [];
  const unchanged: Draft = { estimate: known, evidence: [], grade, earlier, thermal: earlier?.thermal };
  if (fresh.size === 0) return { draft: { ...unchanged, warnings: repeats }, sources: [] };

  const gathered = gather([...fresh.values()], options, earlier, onProgress);
  const { sources } = gathered;
  const usable = gathered.suffices || (earlier && gathered.atRest.length > 0);
  const inertial = usable ? combine(gathered, grade, earlier) : null;
  if (inertial === "contradicted")
    return { draft: overruling(draftOf(recordings, rest, onProgress).draft), sources };
  const about = aboutSources(gathered);
  const draft: Draft = {
    ...about,
    ...(inertial ?? { ...unchanged, advice: () => (earlier ? undefined : RECORD_POSES) }),
    method: options.method,
    fingerprints: [...fresh.keys()],
    assumptions: [...about.assumptions, ...(inertial?.assumptions ?? [])],
    warnings: [...repeats, ...about.warnings, ...(inertial?.warnings ?? [])],
  };
  const hasMag = sources.some(({ recording }) => recording.streams?.mag);
  const compass =
    hasMag && !draft.rejection ? calibrateCompass([...fresh.values()], documentOf(draft), options) : null;
  if (!inertial && !compass?.mag) {
    if (compass && !sources[0].recording.imu)
      return { draft: { ...draft, rejection: NO_ELLIPSOID }, sources };
    throw refusalOf(sources[0]);
  }
  const wasTurned = missingFaces(draft.poseFits ?? []).length <= 3;
  draft.warnings!.push(
    ...unused(sources),
    ...(hasMag && wasTurned && !compass && !draft.rejection ? [NO_ELLIPSOID] : []),
  );
  return { draft: compass ? withCompass(draft, compass, sources) : draft, sources };
}

/** Iron changes with the installation, so a new compass replaces the earlier one, unless it shows less. */
function withCompass(draft: Draft, { mag, warnings }: CompassOutcome, sources: Source[]): Draft {
  const before = draft.earlier?.mag;
  if (mag && before && mag.unobserved.length > (before.unobserved?.length ?? 0))
    return { ...draft, warnings: [...draft.warnings!, KEPT_COMPASS] };
  const posed =
    draft.evidence.includes("poses") &&
    sources.every(({ recording }) => !recording.streams?.mag || recording.imu);
  return {
    ...draft,
    mag: mag && before && !mag.aligned && before.aligned ? turnedAs(mag, before) : mag,
    evidence: mag && !posed ? [...draft.evidence, "tumble"] : draft.evidence,
    warnings: [...draft.warnings!, ...warnings],
  };
}

/** Why an IMU's log added nothing, where another or a compass did. */
const unused = (sources: Source[]): Warning[] =>
  sources.flatMap(({ refusal, idle, recording }) =>
    refusal && idle && (recording.imu || !recording.streams?.mag)
      ? [{ code: refusal.code, message: `A log adds nothing for the IMU. ${refusal.message}` }]
      : [],
  );

function overruling(draft: Draft): Draft {
  if (draft.rejection) return draft;
  const message =
    "The earlier calibration contradicts these logs, so it was left out. It seems to be another sensor's, or for another range.";
  return { ...draft, warnings: [{ code: "calibration-mismatch", message }, ...(draft.warnings ?? [])] };
}

/** What the document says of the logs themselves. */
function aboutSources({
  sources,
  counts,
  warnings,
}: Gathered): Partial<Draft> & { assumptions: string[]; warnings: Warning[] } {
  const { recording, place } = sources.find(({ task }) => task) ?? sources[0];
  const feelsGravity = ({ recording }: Source): boolean => !!recording.imu?.accel;
  return {
    gravity: place.gravityMps2,
    counts,
    autopilot: recording.autopilot,
    assumptions: sources
      .flatMap(({ recording }) => recording.assumptions)
      .filter(({ origin }) => origin === "inferred" || origin === "assumed")
      .map(({ message }) => message),
    warnings: [
      ...sources.flatMap((source) => [
        ...source.recording.warnings,
        ...(feelsGravity(source) ? source.place.warnings : []),
      ]),
      ...warnings,
    ],
  };
}
