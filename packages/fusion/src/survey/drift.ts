/** A gyro that warms up may drift a hundred times as fast as its noise suggests. Its standstills show that directly. */
import { lowerBound, median } from "@plumbline/geodesy";
import { BIN_S } from "./bins.ts";
import { WINDOW_BINS } from "./steadiness.ts";
import { medianRate } from "./stillness.ts";
import type { Survey } from "./survey.ts";

const BLOCK_SECONDS = 5;
const APART_S = { least: 15, wanted: 60 };
/** The Earth's rate reads differently as the heading changes. */
const EARTH_RADPS = 1.5e-4;

/** The density of a random walk that would move the bias as far between standstills, per √s. Zero if they show none. */
export function gyroDrift({ bins, stillness: { parked, calm, densities } }: Survey): number {
  const [timeS, rates]: [number[], number[][]] = [[], []];
  for (let bin = 0, run = 0; bin < bins.count; bin++) {
    run = parked[bin] && calm[bin] ? run + 1 : 0;
    if (run < BLOCK_SECONDS * WINDOW_BINS) continue;
    const lastBins = Array.from({ length: BLOCK_SECONDS }, (_, k) => bin - 1 - k * WINDOW_BINS);
    timeS.push(bin * BIN_S);
    rates.push(medianRate(bins, lastBins));
    run = 0;
  }
  const walks = timeS.flatMap((fromS, k) => {
    const later = Math.min(lowerBound(timeS, fromS + APART_S.wanted), timeS.length - 1);
    const apartS = timeS[later] - fromS;
    if (apartS < APART_S.least) return [];
    const changes = rates[k].map((rate, axis) => {
      const chanceRadps = EARTH_RADPS + 3 * densities[3 + axis] * Math.sqrt(2 / BLOCK_SECONDS);
      return Math.abs(rates[later][axis] - rate) - chanceRadps;
    });
    return Math.max(0, ...changes) / Math.sqrt(apartS);
  });
  return median(walks) || 0;
}
