import { antennaPosition } from "@plumbline/ekf";
import type { Aid, AidStatus, Filter, Moment } from "@plumbline/ekf";
import { pseudorangeAid } from "@plumbline/ekf/aids/pseudorange";
import type { Pseudorange } from "@plumbline/ekf/aids/pseudorange";
import { rangeRateAid } from "@plumbline/ekf/aids/range-rate";
import type { RangeRate } from "@plumbline/ekf/aids/range-rate";
import { ionosphereSigmasM } from "@plumbline/gnss/lasting-errors";
import type { PointSettings } from "@plumbline/gnss/point";
import { sightOf, siteAt } from "@plumbline/gnss/sight";
import type { Sight } from "@plumbline/gnss/sight";
import type { Sky } from "@plumbline/gnss/sky";
import { rangeNoiseVariance } from "@plumbline/gnss/weights";
import type { Apply } from "../pass/run.ts";
import { ClockKeeper } from "./clock.ts";
import type { Miss } from "./clock.ts";
import type { Receiver } from "./receiver.ts";
import { Slots } from "./slots.ts";

/** A range's error hardly changes within a second, and between ranges their rates carry the position. */
export const RANGE_SPACING_S = 0.9;

/**
 * A range beyond the gate may show an error of the filter, and is only weighted down. But one that is both too long
 * and too faint is a reflection, and those pull the same way for many seconds, however little each of them weighs.
 */
const SUSPECT_RANGE_AID: Aid<Pseudorange> = { ...pseudorangeAid, rejectSigma: pseudorangeAid.gateSigma };

/** The raw measurements of a log, and what its single-point solutions showed of them. */
export interface Ranging {
  sky: Sky;
  settings: PointSettings;
  receiver: Receiver;
  /** How many satellites may be used at a time: all of them outside the outages. */
  allowedAt: (gnssS: number) => number;
}

export interface RangeNoise {
  /** The white errors, and a range's multipath, as multiples of the σ that elevation and strength give. */
  white: number;
  rate: number;
  multipath: number;
  correlationS: number;
  offsetWalk: number;
  driftWalk: number;
}

/** Applies the measurements of one epoch after another, for one pass. */
export class RangeUpdater {
  readonly clock: ClockKeeper;
  private readonly slots: Slots;
  private rangedS = -Infinity;

  constructor(
    private readonly filter: Filter,
    private readonly apply: Apply,
    private readonly ranging: Ranging,
    private readonly noise: RangeNoise,
  ) {
    this.clock = new ClockKeeper(filter);
    this.slots = new Slots(filter);
    Object.assign(
      (filter.state.extra.systemBias ??= []),
      ranging.receiver.systemBiasM.map((biasM) => biasM || 0),
    );
  }

  update(epoch: number, moment: Moment): { ranges: AidStatus[]; rates: AidStatus[] } {
    const { sky, settings, receiver, allowedAt } = this.ranging;
    const timeS = receiver.timeS[epoch];
    const site = siteAt(antennaPosition(this.filter.state, moment).position);
    const measured = sky.epoch(epoch);
    const sights = measured.ranges
      .map((range) => sightOf(range, site, measured))
      .filter(({ elevationRad }) => elevationRad >= settings.maskRad)
      .sort((a, b) => b.elevationRad - a.elevationRad)
      .slice(0, Math.min(allowedAt(timeS), this.filter.errors.layout.sizes.rangeBias))
      // The strongest go first, so that reflections meet a filter that already knows its clock.
      .sort((a, b) => a.noiseVarianceM2 - b.noiseVarianceM2);
    const rates = this.applyRates(sights, moment);
    if (sights.length === 0 || timeS < this.rangedS + RANGE_SPACING_S) return { ranges: [], rates };
    this.rangedS = timeS;

    const slots = this.slots.lend(
      sights.map(({ range }) => range.satellite),
      timeS,
    );
    const samples = sights.map((sight, i): Pseudorange => ({
      moment,
      site: site.place,
      towardNed: sight.towardNed,
      excessM: sight.range.rangeM - sight.rangeM,
      system: sight.range.clock - 1,
      slot: slots[i],
      ...this.sigmasOf(sight),
    }));
    this.clock.followRanges(
      samples.map((sample) =>
        this.missOf(
          pseudorangeAid,
          sample,
          Math.hypot(sample.whiteSigmaM, sample.biasSigmaM, sample.multipathSigmaM),
        ),
      ),
    );
    return { ranges: samples.map((sample, i) => this.applyRange(sample, sights[i])), rates };
  }

  private sigmasOf(
    sight: Sight,
  ): Pick<Pseudorange, `${"white" | "bias" | "multipath"}SigmaM` | "slopeSigmasM"> {
    const { white, multipath } = this.noise;
    const { towardNed, noiseVarianceM2, biasVarianceM2 } = sight;
    // A signal's strength flickers, which a lingering error must not, so what faintness adds to that counts as white.
    const steadyM2 = rangeNoiseVariance(-towardNed[2], NaN);
    const faintM2 = Math.max(0, noiseVarianceM2 - steadyM2);
    return {
      whiteSigmaM: Math.sqrt(white ** 2 * noiseVarianceM2 + multipath ** 2 * faintM2),
      biasSigmaM: Math.sqrt(biasVarianceM2),
      multipathSigmaM: multipath * Math.sqrt(steadyM2),
      slopeSigmasM: ionosphereSigmasM(sight, this.ranging.sky.hasIonosphereTerms).slice(1),
    };
  }

  private applyRange(sample: Pseudorange, { isFaint }: Sight): AidStatus {
    const isSuspect = isFaint && this.missOf(pseudorangeAid, sample, 0).value > 0;
    return this.apply(isSuspect ? SUSPECT_RANGE_AID : pseudorangeAid, sample);
  }

  private applyRates(sights: readonly Sight[], moment: Moment): AidStatus[] {
    const samples = sights
      .filter(({ range }) => !Number.isNaN(range.rateMps))
      .map(({ range, towardNed, rateMps, rateVariance }): RangeRate => ({
        moment,
        towardNed,
        excessMps: range.rateMps - rateMps,
        sigmaMps: this.noise.rate * Math.sqrt(rateVariance),
      }));
    this.clock.followRates(samples.map((sample) => this.missOf(rangeRateAid, sample, sample.sigmaMps)));
    return samples.map((sample) => this.apply(rangeRateAid, sample));
  }

  private missOf<Sample>(aid: Aid<Sample>, sample: Sample, sigma: number): Miss {
    const { measured, predicted } = aid.linearize(this.filter.state, sample);
    return { value: measured[0] - predicted[0], sigma };
  }
}
