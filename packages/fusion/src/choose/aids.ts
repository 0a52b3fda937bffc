/** An aid earns its place by the likelihood of fixes that lie some seconds apart, as they do around an outage. */
import type { Aiding } from "../aids/aid.ts";
import type { Setup } from "../pass/pass.ts";
import type { Start } from "../survey/start.ts";
import { FIXES, trial } from "./trial.ts";

const SPACING_S = 4;
/** The log-odds for an aid that gives none of its own. They keep chance from deciding. */
const USUAL_ODDS = 6;
/** A constraint that holds only if the sensor shifts is doubted, and by the square of the count. */
const SHIFT_DOUBT = 15;

export interface Judgement {
  /** The index of the likeliest setup. */
  chosen: number;
  kept: Aiding[];
  /** What each aid added to the log-likelihood. */
  gains: Map<string, number>;
}

/** Takes the likeliest of these setups, and leaves out the aid that does most harm until none does any. */
export function judgeAids(setups: Setup[], start: Start): Judgement {
  const likelihood = (setup: Setup): number => {
    const pass = trial(setup, start, SPACING_S);
    return pass.logLikelihood(FIXES) - SHIFT_DOUBT * pass.shiftsS.length ** 2;
  };
  const likelihoods = setups.map((setup) => (setup.aids.length > 0 ? likelihood(setup) : 0));
  const chosen = likelihoods.indexOf(Math.max(...likelihoods));
  const setup = setups[chosen];
  const gains = new Map<string, number>();
  let kept = [...setup.aids];
  for (let all = likelihoods[chosen]; kept.length > 0;) {
    const tried = kept.map((aid) => {
      const others = kept.filter((other) => other !== aid);
      const without = likelihood({ ...setup, aids: others });
      gains.set(aid.name, all - without || 0);
      return { others, without, worth: gains.get(aid.name)! + (aid.odds ?? USUAL_ODDS) };
    });
    const worst = tried.reduce((a, b) => (b.worth < a.worth ? b : a));
    if (worst.worth >= 0) break;
    [kept, all] = [worst.others, worst.without];
  }
  return { chosen, kept, gains };
}
