/** Chooses the heading from which a leg starts, or finds that nothing shows it. */
import { DEG, lowerBound, matMul, rotationFromEuler, wrapAngle } from "@plumbline/geodesy";
import { steers } from "../aids/aid.ts";
import type { Setup } from "../pass/pass.ts";
import { binAt } from "../survey/bins.ts";
import { imuTime } from "../survey/clock.ts";
import { headingFromManoeuvre, startAt, yawBetween } from "../survey/start.ts";
import type { Leg, Start } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import { ANY_ANGLE_RAD } from "../trajectory.ts";
import { bestBy, TEMPER, trial } from "./trial.ts";

/** The filter's small angles serve up to about this. */
const LINEAR_RAD = 35 * DEG;
const BANK = 6;
const TRIAL_S = { shortest: 60, longest: 300 };

export interface Aligned extends Start {
  /** When the log had shown the heading, and when all that shows it had done so. Null if nothing does. */
  foundS: number | null;
  settledS: number | null;
  /** What the filter, which follows one heading, cannot know of the others that fit as well. */
  doubtRad: number;
}

/** The last fix before the vehicle first moves, since a trial learns nothing before it. Nothing if it never does. */
export function departure({ fixes, bins, clock, stillness }: Survey, { fix, endS }: Leg): number | undefined {
  const { timeS } = fixes;
  for (let next = fix; timeS[next] < endS; next++) {
    const bin = binAt(bins, imuTime(clock, timeS[next] + 2));
    if (bin >= bins.count) break;
    if ([bin, bin + 20].every((i) => !stillness.calm[i] && !stillness.parked[i])) return next;
  }
  return stillness.stands ? undefined : fix;
}

/** Where they part by more than their σ allow, the filter chooses. */
function surestOf(starts: Start[], setup: Setup, settledS: number): Start {
  const surest = bestBy(starts, ({ headingSigmaRad }) => -headingSigmaRad);
  const agrees = ({ nedFromBody, headingSigmaRad }: Start): boolean =>
    Math.abs(yawBetween(surest.nedFromBody, nedFromBody)) <
    1.5 * Math.hypot(headingSigmaRad, surest.headingSigmaRad);
  if (starts.every(agrees)) return surest;
  const endS = Math.min(surest.endS, settledS + TRIAL_S.shortest / 2);
  return bestBy(starts, (start) => trial(setup, { ...start, endS }).logLikelihood());
}

export function align(setup: Setup, leg: Leg): Aligned {
  const { survey, aids, tuning } = setup;
  const fromS = survey.fixes.timeS[leg.fix];
  const later = headingFromManoeuvre(survey, fromS, leg.endS);
  const headings = [
    ...aids.map((aid) => aid.heading?.(survey, tuning.vehicleFromBody, fromS, leg.endS)),
    later,
  ].filter((heading) => heading !== undefined);
  const settledS = Math.max(...headings.map(({ foundS }) => foundS));
  const proposed = headings.map((heading) => ({ ...startAt(survey, leg, heading), foundS: heading.foundS }));
  const sure = proposed.filter(({ headingSigmaRad }) => headingSigmaRad < LINEAR_RAD);
  if (
    sure.length > 0 &&
    sure.every(({ nedFromBody }) => Math.abs(yawBetween(sure[0].nedFromBody, nedFromBody)) < LINEAR_RAD)
  )
    return {
      ...surestOf(sure, setup, settledS),
      foundS: Math.min(...sure.map(({ foundS }) => foundS)),
      settledS,
      doubtRad: 0,
      later,
    };

  const fix = departure(survey, leg);
  // Where nothing moves, north is only a convention, and the filter must not try to improve on it.
  if (fix === undefined) {
    const north = { atS: fromS, foundS: NaN, nedFromBody: tuning.vehicleFromBody, sigmaRad: 0 };
    return {
      ...startAt(survey, leg, north),
      headingSigmaRad: 0,
      foundS: null,
      settledS: null,
      doubtRad: ANY_ANGLE_RAD,
    };
  }

  // A bank of starts, as in a Gaussian sum.
  const atS = survey.fixes.timeS[fix];
  const lengthS =
    headings.length > 0 ? Math.max(TRIAL_S.shortest, settledS - atS + TRIAL_S.shortest / 2) : Infinity;
  const span = {
    fix,
    endS: Math.min(leg.endS, atS + Math.min(lengthS, headings.length > 0 ? Infinity : TRIAL_S.longest)),
  };
  const first = startAt(survey, span, headings.at(-1));
  // A manoeuvre lets the fixes decide alone, and the aids that dispute it may not hold yet.
  const judge = later ? { ...setup, aids: aids.filter((aid) => !steers(aid)) } : setup;
  const bank = Array.from({ length: BANK }, (_, k) => {
    const nedFromBody = matMul(rotationFromEuler(0, 0, (2 * Math.PI * k) / BANK), first.nedFromBody);
    const pass = trial(judge, { ...first, nedFromBody, headingSigmaRad: Math.PI / BANK });
    return { nedFromBody, pass, logLikelihood: pass.logLikelihood() / TEMPER };
  });
  const best = bestBy(bank, ({ logLikelihood }) => logLikelihood);
  let [weights, squares] = [0, 0];
  for (const { pass, logLikelihood } of bank) {
    const weight = Math.exp(logLikelihood - best.logLikelihood);
    if (!(weight > 0)) continue;
    weights += weight;
    squares +=
      weight * wrapAngle(yawBetween(best.pass.filter.state.nedFromBody, pass.filter.state.nedFromBody)) ** 2;
  }
  const doubtRad = weights > 0 ? Math.sqrt(squares / weights) : ANY_ANGLE_RAD;
  // Rows before the bank's end would rest on later fixes, unless a window had shown the heading by then.
  const foundS =
    doubtRad < LINEAR_RAD / 2 ? Math.min(best.pass.gnssS, ...headings.map(({ foundS }) => foundS)) : null;
  const heading = { atS, foundS: NaN, nedFromBody: best.nedFromBody, sigmaRad: Math.PI / BANK };
  return { ...startAt(survey, leg, heading), foundS, settledS: foundS, doubtRad, later };
}

/** The first fix at or after a time, within a leg. */
export const legFrom = ({ fixes }: Survey, leg: Leg, fromS: number): Leg => ({
  ...leg,
  fix: Math.max(leg.fix, Math.min(lowerBound(fixes.timeS, fromS), fixes.timeS.length - 1)),
});
