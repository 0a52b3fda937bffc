/** Single-point positioning of a whole log. */
import type { OnProgress } from "@plumbline/contracts/common";
import { clamp, median } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import type { Geodetic } from "@plumbline/geodesy/wgs84";
import { chiSquareAt, withoutMostSuspect } from "./least-squares.ts";
import type { Fit } from "./least-squares.ts";
import { solvePoint } from "./point.ts";
import type { PointFailure, PointFix, PointSettings } from "./point.ts";
import type { Sky } from "./sky.ts";

export const DEFAULT_MASK_DEG = 10;
const SAMPLED_EPOCHS = 200;
const SCALE_ROUNDS = 3;
/** From a survey receiver to a phone in a pocket. */
const VARIANCE_SCALE_LIMITS = [0.25, 1000] as const;
/** With this redundancy or more, leaving out the worst of sound ranges seldom shrinks the variance by this factor. */
const REDUNDANCY_TO_TRIM = 3;
const TRIMMING_LOSS = 4;

/** Solves each epoch in turn, starting from the last fix. */
export function* solveEpochs(
  sky: Sky,
  settings: PointSettings,
  epochs: Iterable<number> = sky.timeS.keys(),
  onProgress?: OnProgress,
): Generator<PointFix | PointFailure> {
  let near: Geodetic | undefined;
  for (const index of epochs) {
    const fix = solvePoint(sky.epoch(index), settings, near);
    if (typeof fix === "object") near = fix.place;
    onProgress?.((index + 1) / sky.timeS.length);
    yield fix;
  }
}

/** Scales the noise model until the median epoch's residuals are as large as it predicts. */
export function learnSettings(
  sky: Sky,
  maskDeg = DEFAULT_MASK_DEG,
  epochs: readonly number[] = [...sky.timeS.keys()],
): PointSettings {
  const stride = Math.ceil(epochs.length / SAMPLED_EPOCHS);
  const sample = epochs.filter((_, i) => i % stride === 0);
  const settings = {
    maskRad: maskDeg * DEG,
    rangeVarianceScale: 1,
    rateVarianceScale: 1,
    excludeFaults: false,
  };
  for (let round = 0; round < SCALE_ROUNDS; round++) {
    const fixes = [...solveEpochs(sky, settings, sample)].filter((fix) => typeof fix === "object");
    const rateFits = fixes.flatMap(({ velocity }) => velocity?.fit ?? []);
    settings.rangeVarianceScale = rescaled(
      settings.rangeVarianceScale,
      fixes.map(({ fit }) => fit),
    );
    settings.rateVarianceScale = rescaled(settings.rateVarianceScale, rateFits);
  }
  return { ...settings, excludeFaults: true };
}

/** A satellite that is always faulty must not pass for noise, so the residuals of the others set a ceiling. */
function rescaled(scale: number, fits: readonly Fit[]): number {
  const redundant = fits.filter(({ redundancy }) => redundancy > 0);
  if (redundant.length === 0) return scale;
  const ratios = redundant.map((fit) => {
    const rest = fit.redundancy >= REDUNDANCY_TO_TRIM && withoutMostSuspect(fit);
    return Math.min(varianceRatio(fit), rest ? TRIMMING_LOSS * varianceRatio(rest) : Infinity);
  });
  return clamp(scale * median(ratios), ...VARIANCE_SCALE_LIMITS);
}

const varianceRatio = ({ chiSquare, redundancy }: Fit): number => chiSquare / chiSquareAt(0, redundancy);
