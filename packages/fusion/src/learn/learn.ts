/** Finds what carried the sensor, how it sat there, which aids hold, and how noisy everything is. */
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import type { ConstantOrigin, FuseOptions } from "@plumbline/contracts/fusion";
import { DEG, rotationFromEuler, vec3At } from "@plumbline/geodesy";
import type { Aiding, Level } from "../aids/aid.ts";
import { proposeAids } from "../aids/index.ts";
import { judgeAids } from "../choose/aids.ts";
import { align } from "../choose/heading.ts";
import { bestBy } from "../choose/trial.ts";
import type { Setup } from "../pass/pass.ts";
import { PLATFORMS } from "../platforms/index.ts";
import type { Platform } from "../platforms/platform.ts";
import { traitsOf } from "../platforms/traits.ts";
import { unknown } from "../platforms/unknown.ts";
import { legsOf } from "../survey/legs.ts";
import { yawBetween } from "../survey/start.ts";
import type { Survey } from "../survey/survey.ts";
import type { Tuning } from "../tuning.ts";
import { mount } from "./frame.ts";
import { Learner, lessonOf, persisting } from "./lesson.ts";
import { axisOfTravel, travelOf } from "./mounting.ts";
import { largestChange } from "./noise.ts";
import { trialTuning } from "./priors.ts";

/** Rounds go on until no noise level grows by more than this factor. */
const SETTLED = 1.6;
const FREE_ROUNDS = { least: 1, most: 4 };
/** Precise fixes show the noise at once. */
const AIDED_ROUNDS = { precise: 1, ordinary: 2 };
/** What a log's own word for its vehicle counts, in log-odds. */
const LOGS_WORD = 8;
/** A platform is named from this plausibility on. A signature aid adds its gain over this scale. */
const PLAUSIBLE = 1.5;
const SIGNED = { scale: 4, most: 2 };
const CLEAR_HEADING_RAD = 15 * DEG;

export interface Learnt extends Setup {
  platformOrigin: ConstantOrigin;
  /** Whether the IMU and the fixes alone showed the heading, and with it the rest of the installation. */
  manoeuvred: boolean;
  /** The aids that made the fixes less likely. */
  leftOut: string[];
  warnings: Warning[];
}

export function learn(survey: Survey, first: Tuning, options: FuseOptions, onProgress: OnProgress): Learnt {
  const learner = new Learner(options);
  const traits = traitsOf(survey);
  const aidedRounds = AIDED_ROUNDS[survey.fixes.precise ? "precise" : "ordinary"];
  const plausibility = (platform: Platform): number =>
    platform.plausibility(traits) + (platform.name === survey.vehicle ? LOGS_WORD : 0);
  const likeliestOf = (): Platform =>
    PLATFORMS.find(({ name }) => name === options.platform) ?? bestBy(PLATFORMS, plausibility);

  // These rounds assume no vehicle. Without one, a gap in the IMU loses the attitude.
  const freeLeg = lessonOf(survey, legsOf(survey, survey.clock, unknown.unseen.longestS));
  let freeStart = align({ survey, tuning: trialTuning(survey), platform: unknown, aids: [] }, freeLeg);
  const manoeuvred = freeStart.foundS !== null;
  const headed = manoeuvred && freeStart.headingSigmaRad < CLEAR_HEADING_RAD;
  const stops = proposeAids(["zupt"], { ...first, survey, options, headed }).aids;
  let free: ReturnType<Learner["round"]> = { survey, tuning: first, platform: likeliestOf(), aids: stops };
  for (
    let round = 1, change = Infinity;
    round <= FREE_ROUNDS.least || (round <= FREE_ROUNDS.most && change > SETTLED);
    round++
  ) {
    const before = free.tuning.noise;
    free = learner.round(free, freeStart, true);
    change = largestChange(before, free.tuning.noise);
    // The sensor's own errors turn the heading that a manoeuvre shows, and a filter that starts far off learns little.
    const nedFromBody = headed && free.free ? rotationFromEuler(...vec3At(free.free.eulerRad, 0)) : undefined;
    if (
      nedFromBody &&
      round < FREE_ROUNDS.most &&
      Math.abs(yawBetween(freeStart.nedFromBody, nedFromBody)) > CLEAR_HEADING_RAD / 2
    ) {
      freeStart = { ...freeStart, nedFromBody };
      [free, change] = [{ ...free, tuning: first }, Infinity];
    }
  }
  const travels = headed && free.free ? travelOf(free.free, survey.track).travels : [];
  if (travels.length > 0) traits.sideslipRad = axisOfTravel(travels).strayRad;
  const likeliest = likeliestOf();
  onProgress(0.4);
  const setting = {
    installation: first.installation,
    survey,
    clock: free.tuning.clock,
    options,
    free: free.free,
    headed,
    vehicleFromBody: first.vehicleFromBody,
  };

  const fitted = (
    platform: Platform,
  ): Omit<Learnt, "platformOrigin" | "manoeuvred"> & { gains: Map<string, number> } => {
    const leg = lessonOf(survey, legsOf(survey, survey.clock, platform.unseen.longestS));
    const { warnings, start, ...mounted } = mount(learner, { ...free, platform }, setting, leg);
    const taught = (aids: Setup["aids"]): Setup => {
      let setup: Setup = { ...mounted, aids };
      for (let round = 0; round < (aids.length > 0 ? aidedRounds : 1); round++)
        setup = learner.round(setup, start);
      return setup;
    };
    const loosened = mounted.aids.map(loosen);
    const forms = [taught(mounted.aids)];
    // Only a constraint that made the fixes look worse than they did without it can have outvoted them.
    const strained =
      !survey.fixes.precise && largestChange(free.tuning.noise, forms[0].tuning.noise) > SETTLED;
    if (strained && loosened.some((aid, k) => aid !== mounted.aids[k])) forms.push(taught(loosened));
    const { kept, gains, chosen } = judgeAids(
      forms.map((form) => learner.afresh(persisting(form))),
      start,
    );
    const all = forms[chosen];
    const dropped = all.aids.filter((aid) => !kept.includes(aid));
    return {
      ...(dropped.length > 0 ? taught(kept) : all),
      gains,
      leftOut: dropped.map(({ name }) => name),
      warnings: [...warnings, ...dropped.flatMap(({ leftOut }) => leftOut ?? [])],
    };
  };

  if (options.platform) return { ...fitted(likeliest), platformOrigin: "given", manoeuvred };
  const named = (platform: Platform): Learnt & { disproved: boolean } => {
    const { gains, ...found } = fitted(platform);
    const { signatures = [] } = platform;
    const gain = Math.max(0, ...signatures.map((name) => gains.get(name) ?? 0));
    // A platform that has a frame only by its signature aid is disproved by that aid's failure.
    const disproved = "frames" in platform && signatures.some((name) => found.leftOut.includes(name));
    const shown =
      !disproved && plausibility(platform) + Math.min(SIGNED.most, gain / SIGNED.scale) >= PLAUSIBLE;
    // What holds is kept, though it may not show what the platform is.
    const origin = shown
      ? { platformOrigin: "estimated" as const }
      : { platformOrigin: "assumed" as const, platform: { ...platform, name: "unknown" as const } };
    return { ...found, ...origin, manoeuvred, disproved };
  };
  const found = named(likeliest);
  onProgress(0.9);
  if (!found.disproved) return found;
  const next = bestBy(
    PLATFORMS.filter((other) => other !== likeliest),
    plausibility,
  );
  if (!next.signatures || plausibility(next) + SIGNED.most < PLAUSIBLE) return found;
  const second = named(next);
  return second.platformOrigin === "estimated" ? second : found;
}

function loosen(aid: Aiding): Aiding {
  const levels = Object.entries(aid.levels ?? {});
  if (levels.every(([, { loose }]) => !loose)) return aid;
  const loosened = levels.map(([name, level]): [string, Level] => {
    const least = level.loose ?? level.least;
    return [name, { ...level, least, sigma: level.sigma.map((sigma) => Math.max(least, sigma)) }];
  });
  return { ...aid, levels: Object.fromEntries(loosened) };
}
