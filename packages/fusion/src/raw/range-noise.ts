/** The noise of the ranges and of the receiver's clock: a guess from the single-point solutions, then from the filter. */
import type { NoiseEvidence } from "@plumbline/ekf";
import { pseudorangeAid } from "@plumbline/ekf/aids/pseudorange";
import { rangeRateAid } from "@plumbline/ekf/aids/range-rate";
import { clamp } from "@plumbline/geodesy";
import { factor } from "../learn/noise.ts";
import { Pass } from "../pass/pass.ts";
import type { Prepared } from "../prepare.ts";
import { rangeSource } from "./range-source.ts";
import type { RangeNoise, Ranging } from "./range-updater.ts";

const ROUNDS = 2;
/** How long after the heading is found the learning goes on. */
const LESSON_S = 200;
const LONGEST_LESSON_S = 600;
const CORRELATION_S = { first: 100, shortest: 20, longest: 3000 };

export function learnRangeNoise(ranging: Ranging, prepared: Prepared): RangeNoise {
  const {
    survey,
    starts: [start],
    alignedS,
  } = prepared;
  const { settings, receiver } = ranging;
  const half = Math.sqrt(settings.rangeVarianceScale / 2);
  let noise: RangeNoise = {
    white: half,
    multipath: half,
    correlationS: CORRELATION_S.first,
    rate: Math.sqrt(settings.rateVarianceScale),
    offsetWalk: receiver.offsetWalk,
    driftWalk: receiver.driftWalk,
  };
  const endS = Math.min(start.endS, alignedS + LESSON_S, survey.fixes.timeS[start.fix] + LONGEST_LESSON_S);
  for (let round = 0; round < ROUNDS; round++) {
    const source = rangeSource(ranging, noise, survey.fixes);
    const pass = new Pass({ ...prepared, starts: [{ ...start, endS }], source, smoothed: true });
    pass.run();
    noise = retuned(noise, pass.filter.smoother!.sweep(), pass);
  }
  return noise;
}

function retuned(noise: RangeNoise, { aids, states }: NoiseEvidence, { filter }: Pass): RangeNoise {
  const { offsets, sizes } = filter.errors.layout;
  const ofBlock = (name: "clockOffset" | "clockDrift" | "multipath"): number =>
    factor(states.slice(offsets[name], offsets[name]! + sizes[name]));
  return {
    ...noise,
    white: noise.white * factor(aids.get(pseudorangeAid.name) ?? []),
    rate: noise.rate * factor(aids.get(rangeRateAid.name) ?? []),
    correlationS: clamp(
      noise.correlationS / ofBlock("multipath") ** 2,
      CORRELATION_S.shortest,
      CORRELATION_S.longest,
    ),
    offsetWalk: noise.offsetWalk * ofBlock("clockOffset"),
    driftWalk: noise.driftWalk * ofBlock("clockDrift"),
  };
}
