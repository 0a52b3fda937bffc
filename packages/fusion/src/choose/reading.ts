/** Chooses among the readings that the logs leave open: the clock, the signs, the gyro's unit and its bias. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { addScaled, DEG, identity, lowerBound, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import { trialTuning } from "../learn/priors.ts";
import { unknown } from "../platforms/unknown.ts";
import { BIN_S } from "../survey/bins.ts";
import { doubtOf, matchAt, NEAR_S, probesOf, searchClock } from "../survey/clock-search.ts";
import type { Match } from "../survey/clock-search.ts";
import { delayAt } from "../survey/clock.ts";
import type { Clock } from "../survey/clock.ts";
import { inertialOf } from "../survey/inertial.ts";
import { attitudeOf, fitAt, reachOf } from "../survey/manoeuvre.ts";
import type { Window } from "../survey/manoeuvre.ts";
import type { PlainClock } from "../survey/plain-clock.ts";
import { startAt } from "../survey/start.ts";
import { findStillness } from "../survey/stillness.ts";
import { likelyBiases, readAs, retimed } from "../survey/survey.ts";
import type { Logs, Reading, Survey } from "../survey/survey.ts";
import { AS_LOGGED, correctionsOf } from "../survey/variants.ts";
import type { Variant } from "../survey/variants.ts";
import { bestBy, FIXES, TEMPER, trial } from "./trial.ts";

/** The log-odds against a logger's fault, and against each further axis that it needs. */
const FAULT_DOUBT = { first: 10, further: 2 };
/** With this gain from each probe, and in all, no wider search can find better. */
const CONVINCING = { each: 7, all: 20 };
/** Readings that come this near the best by their windows go on to the filter. */
const FINALISTS = { count: 3, margin: 25 };
const OTHER_UNIT = 2.5;
const SAME_DELAY_S = 0.3;
const TRIALS = { windows: 6, lengthS: 45, mostLost: 8, headingSigmaRad: 20 * DEG };
/** A window that leaves this much of its motion unexplained shows two motions. On one drive, few do. */
const CONTRADICTING = 0.5;
/** A shaken IMU makes up weaker motion than this by itself. */
const PROOF = { leastMps: 0.7, windows: 24, share: 0.25 };
const BIAS_STEPS_RADPS = [3, 1.5, 0.7, 0.3].map((step) => step * DEG);
const CLEAR_GAIN = 2;

interface Candidate extends Reading, Match {
  doubt: number;
}

const scoreOf = ({ gain, doubt }: Candidate): number => gain - doubt;
const convinces = ({ gain, covered }: Match): boolean =>
  gain > Math.max(CONVINCING.all, CONVINCING.each * covered);

function doubtOfVariant(variant: Variant): number {
  const faults =
    Number(variant.accel < 0) + Math.min(2, variant.gyro.filter((factor) => factor !== 1).length);
  return faults === 0 ? 0 : FAULT_DOUBT.first + FAULT_DOUBT.further * (faults - 1);
}

/** Where the turns matter little, less of the gyro always looks better, so its unit is doubted only if the log fails as it is. */
function clearlyFaulty(other: Candidate, asLogged: Candidate): boolean {
  const least =
    Math.abs(other.variant.gyro[0]) === 1
      ? (CONVINCING.each * other.covered) / 2
      : OTHER_UNIT * asLogged.gain;
  return scoreOf(other) > CONVINCING.all && other.gain > least;
}

export interface Chosen {
  survey: Survey;
  warnings: Warning[];
  /** Whether a fault was put right although the log fits well as it is. A smoothing receiver can mimic one. */
  disputed: boolean;
}

export function chooseReading(logs: Logs, gyro: Triad, faults: readonly Variant[]): Chosen {
  const { plain, bins } = logs;
  const stretched = retimed(logs, plain);
  if (stretched) return chooseReading(stretched, gyro, faults);
  const probes = probesOf(logs.windows);
  /** At a clock, or at the best within so many seconds of the plain one. */
  const propose = (variant: Variant, gyroBias: Reading["gyroBias"], where: Clock | number): Candidate => {
    const spansS = typeof where === "number" ? undefined : probes.map((probe) => reachOf(probe, where));
    const inertial = inertialOf(bins, variant, gyroBias, spansS);
    let match =
      typeof where === "number"
        ? searchClock(inertial, probes, plain, where)
        : matchAt(inertial, probes, where);
    // Any search gains a little by chance, and the stamps are worth more than that.
    if (typeof where === "number" && match.gain < CONVINCING.all && plain.basis !== "guess")
      match = matchAt(inertial, probes, plain);
    return { variant, gyroBias, ...match, doubt: doubtOf(match.clock, plain) + doubtOfVariant(variant) };
  };
  const rangeS = { given: plain, guess: Infinity }[plain.basis as string] ?? NEAR_S.leap;
  const biases = likelyBiases(logs);
  const asLogged = biases.map((bias, k) => {
    const found = propose(AS_LOGGED, bias, rangeS);
    return { ...found, doubt: found.doubt + FAULT_DOUBT.further * k };
  });
  let best = bestBy(asLogged, scoreOf);
  // With no stop to show the gyro's bias, the windows must.
  if (!findStillness(bins, logs.fixes, logs.track, best.clock).stands) {
    const { clock } = best;
    const climbed = climbBias(best, (bias) => propose(AS_LOGGED, bias, clock));
    if (climbed !== best && convinces(climbed)) best = propose(AS_LOGGED, climbed.gyroBias, rangeS);
  }
  const { gyroBias } = best;
  if (!convinces(best) && rangeS === NEAR_S.leap)
    best = bestBy([best, propose(AS_LOGGED, gyroBias, Infinity)], scoreOf);
  const faulty = convinces(best)
    ? faults
        .filter(({ gyro }) => Math.abs(gyro[0]) === 1)
        .map((variant) => propose(variant, gyroBias, best.clock))
    : faults.map((variant) => propose(variant, biases[0], rangeS));

  const ranked = [best, ...faulty.filter((other) => clearlyFaulty(other, best))].sort(
    (a, b) => scoreOf(b) - scoreOf(a),
  );
  const [top] = ranked;
  const restretched = convinces(top) && retimed(logs, top.clock);
  if (restretched) return chooseReading(restretched, gyro, faults);
  const finalists = [...new Set([...ranked.slice(0, FINALISTS.count), best])];
  const near = finalists.filter(
    (other) => other === best || scoreOf(other) > scoreOf(top) - FINALISTS.margin,
  );
  if (Math.abs(top.clock.delayS - delayAt(plain, top.clock.originS)) > SAME_DELAY_S) {
    const stamped = propose(top.variant, top.gyroBias, plain);
    if (!convinces(top) || scoreOf(stamped) > scoreOf(top) - FINALISTS.margin) near.push(stamped);
  }
  const { reading, survey } = byFilter(logs, near, probes);

  const warnings = [...doubtsOf(survey, reading, probes), ...correctionsOf(reading.variant, gyro)];
  const { rate } = logs.stamps;
  if (rate !== 0)
    warnings.push({
      code: "clock-rate-corrected",
      message: `The IMU's clock runs ${Math.abs(100 * rate).toFixed(1)} % ${rate > 0 ? "slow" : "fast"} against the fixes, so its times were stretched to match.`,
    });
  return { survey, warnings, disputed: reading.variant !== AS_LOGGED && convinces(best) };
}

function climbBias(start: Candidate, tried: (bias: Vec3) => Candidate): Candidate {
  let best = start;
  for (const stepRadps of BIAS_STEPS_RADPS)
    for (let axis = 0; axis < 3; axis++)
      for (const by of [stepRadps, -stepRadps]) {
        const other = tried(addScaled(best.gyroBias, vec3At(identity(), axis), by));
        if (other.gain > best.gain + CLEAR_GAIN) best = other;
      }
  return best;
}

/** Runs the filter from the liveliest windows that every reading covers. */
function byFilter(
  logs: Logs,
  readings: Candidate[],
  probes: Window[],
): { reading: Candidate; survey: Survey } {
  const read = readings.map((reading) => ({ reading, survey: readAs(logs, reading) }));
  if (read.length === 1) return read[0];
  const covered = (window: Window): boolean =>
    read.every(({ survey }) => fitAt(survey.inertial, window, survey.clock));
  const shared = probes.filter(covered).slice(0, TRIALS.windows);
  const lastS = Math.min(...read.map(({ survey }) => endOf(survey)));
  // Where no reading convinces, the windows mostly fit the sensor's own errors, which only the filter models.
  const weight = readings.some(convinces) ? 1 / 2 : 1 / 8;
  const likelihoods = read.map(({ survey }) => {
    const { inertial, clock, fixes } = survey;
    const setup = { survey, tuning: trialTuning(survey), platform: unknown, aids: [] };
    return shared.map((window) => {
      const nedFromBody = attitudeOf(inertial, window, clock, fitAt(inertial, window, clock)!);
      const heading = {
        atS: window.fromS,
        foundS: window.toS,
        nedFromBody,
        sigmaRad: TRIALS.headingSigmaRad,
      };
      const leg = {
        fix: lowerBound(fixes.timeS, window.fromS),
        endS: Math.min(lastS, window.fromS + TRIALS.lengthS),
      };
      return trial(setup, startAt(survey, leg, heading)).logLikelihood(FIXES) / TEMPER;
    });
  });
  const most = shared.map((_, k) => Math.max(...likelihoods.map((own) => own[k])));
  return bestBy(read, (one) => {
    // A poor start spoils one trial under any reading, while a wrong reading loses most of them.
    const lost = likelihoods[read.indexOf(one)].reduce(
      (sum, own, k) => sum + Math.min(TRIALS.mostLost, most[k] - own || 0),
      0,
    );
    return (shared.length > 0 ? weight : 1) * one.reading.gain - lost - one.reading.doubt;
  });
}

const endOf = ({ bins, clock }: Survey): number =>
  bins.startS + bins.count * BIN_S + delayAt(clock, clock.originS) - NEAR_S.latency;

/** Motion that contradicts the fixes may show that two logs differ. The self-check has the last word on that. */
function doubtsOf(
  { windows, inertial, clock, plain, fixes, bins }: Survey,
  reading: Candidate,
  probes: Window[],
): Warning[] {
  const shares = windows
    .filter((_, k) => k % Math.ceil(windows.length / (4 * PROOF.windows)) === 0)
    .flatMap((window) => fitAt(inertial, window, clock) ?? [])
    .map(({ unexplained, signalMps }) => (signalMps > PROOF.leastMps ? unexplained : NaN))
    .filter(Number.isFinite);
  const contradictions = shares.filter((share) => share > CONTRADICTING).length;
  const contradicted = contradictions >= Math.max(1, Math.min(3, shares.length), PROOF.share * shares.length);
  const lengths = Math.log((fixes.timeS.at(-1)! - fixes.timeS[0]) / (bins.count * BIN_S));
  const unplaced =
    plain.basis === "guess" && !convinces(reading) && Math.abs(lengths) > Math.log(1.5) && probes.length > 0;
  if (unplaced) throw mismatch(plain);
  if (contradicted) return [UNCONFIRMED];
  return doubtOf(clock, plain) >= FAULT_DOUBT.first && !convinces(reading) ? [DOUBTED_CLOCK] : [];
}

export const mismatch = ({ basis, delayS }: PlainClock): PlumblineError =>
  new PlumblineError(
    "motion-mismatch",
    basis === "given"
      ? `The IMU's motion does not match that of the fixes with a GNSS delay of ${delayS} s. Leave out --gnss-delay to have it found, and check that both logs are of the same drive.`
      : "The IMU's motion matches that of the fixes at no offset between their clocks. Check that both logs are of the same drive, and that the IMU's columns, units and rate are right.",
  );

const UNCONFIRMED: Warning = {
  code: "motion-unconfirmed",
  message:
    "The IMU did not feel much of the motion that the fixes show. The fixes may be poor, as they are indoors, or the sensor may have been moved about.",
};

const DOUBTED_CLOCK: Warning = {
  code: "delay-uncertain",
  message:
    "The two logs match only roughly at the offset that was found between their clocks, so it may be the wrong one. Check that both are of one drive, and give --gnss-delay if you know it.",
};
