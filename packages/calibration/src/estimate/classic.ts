/** Yaman's (2017) method: one forward pass, with the gravity-vector aid joining the magnitude aids half way. */
import { Filter, Layout, localEarth, SensorModel, sensorBlocks } from "@plumbline/ekf";
import type { NavState } from "@plumbline/ekf";
import { earthRateMagnitudeAid } from "@plumbline/ekf/aids/earth-rate-magnitude";
import { gravityMagnitudeAid } from "@plumbline/ekf/aids/gravity-magnitude";
import { gravityVectorAid } from "@plumbline/ekf/aids/gravity-vector";
import { EARTH_RATE_RADPS, identity, levelledAttitude } from "@plumbline/geodesy";
import { legsOf } from "../evidence/poses/survey.ts";
import type { Estimator } from "./estimator.ts";
import { laxPrior, widenedPrior } from "./priors.ts";
import { estimateOf, milestoneOf, SIGNAL_SHARE } from "./solve.ts";

/** The rough start is good to about this share of a consumer part's errors. */
const START_ACCURACY = 0.1;
const LARGE_SHARE = 0.005;
const LEVELLING_SIGMA_RAD = 0.1;

export const classic: Estimator = (survey, place, gradeSigmas) => {
  const { samples, noise, start } = survey;
  const legs = legsOf(survey, survey.poses);
  const prior = widenedPrior(
    gradeSigmas,
    start,
    Array.from(laxPrior(gradeSigmas, start).sigmas, (sigma) => START_ACCURACY * sigma),
  );
  // A single pass cannot recover from a start that is far off, so what may be large starts from the rough values.
  const isLarge = (i: number): boolean => prior.sigmas[i] * SIGNAL_SHARE[i] > LARGE_SHARE;
  const state: NavState = {
    position: { latRad: 0, lonRad: 0, heightM: 0 },
    velNedMps: [0, 0, 0],
    nedFromBody: identity(),
    sensor: start.map((value, i) => (isLarge(i) ? value : 0)),
    extra: {},
  };
  const layout = new Layout([{ name: "attitude", sigma: 0 }, ...sensorBlocks(prior.sigmas)]);
  const densities = [...noise.accelDensity, ...noise.gyroDensity];
  const filter = new Filter({
    layout,
    state,
    startS: samples.timeS[0],
    samples,
    densities,
    earth: localEarth(place.gravityMps2),
  });
  const attitude = layout.offsets.attitude!;
  const secondaryFrom = Math.floor(legs.length / 2);

  const milestones = legs.map(({ pose, fault }, i) => {
    const rest = { ...pose, gravityMps2: place.gravityMps2 };
    if (i > secondaryFrom && fault === null) {
      const turnS = samples.timeS[pose.firstSample] - filter.timeS;
      filter.predictTo(samples.timeS[pose.firstSample]);
      // The heading is unknown, so the Earth's turning during the turn is noise.
      for (let axis = 0; axis < 3; axis++)
        filter.errors.addVariance(attitude + axis, (EARTH_RATE_RADPS * turnS) ** 2 / 3);
    } else {
      state.nedFromBody = levelledAttitude(new SensorModel(state.sensor).force(pose.accelMps2));
      for (let axis = 0; axis < 3; axis++)
        filter.errors.reset(attitude + axis, axis < 2 ? LEVELLING_SIGMA_RAD : 0);
    }
    // The gravity vector holds its magnitude, which must not count twice.
    filter.apply(i < secondaryFrom ? gravityMagnitudeAid : gravityVectorAid, rest);
    filter.apply(earthRateMagnitudeAid, rest);
    filter.skipTo(samples.timeS[pose.lastSample]);
    return milestoneOf(filter.errors, state.sensor, pose.lastSample);
  });
  return { ...estimateOf(filter.errors, state.sensor), legs, prior, milestones };
};
