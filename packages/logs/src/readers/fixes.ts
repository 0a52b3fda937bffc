/** For receivers whose fixes do not all come with a date, or with both heights. */
import { GnssBuilder } from "../builders.ts";
import type { Fix, FixTime } from "../builders.ts";
import type { GnssPart, HeightDatum } from "../parts.ts";

export interface ReceiverFix extends Fix {
  /** Where `heightM` is above sea level and the receiver also says this. */
  ellipsoidHeightM?: number;
}

/** Receivers write 0 for an accuracy that they do not know. */
export const knownSigma = (sigma: number): number => (sigma > 0 ? sigma : NaN);

/** A horizontal accuracy covers both axes together. */
export function sigmaNed(horizontal: number, vertical: number): [number, number, number] {
  const eachAxis = knownSigma(horizontal) / Math.SQRT2;
  return [eachAxis, eachAxis, knownSigma(vertical)];
}

export const sigmaVelocity = (speedAccuracy: number): [number, number, number] => [
  knownSigma(speedAccuracy),
  knownSigma(speedAccuracy),
  knownSigma(speedAccuracy),
];

const isDated = (time: FixTime): boolean => !("ownS" in time);

/** One series on one clock and one datum: the ellipsoid if any fix gives it, else `datum`. */
export function gnssPartOf(source: string, fixes: readonly ReceiverFix[], datum: HeightDatum): GnssPart {
  const dated = fixes.filter(({ time }) => isDated(time));
  const kept = dated.length > 0 ? dated : fixes;
  const separationOf = (fix: ReceiverFix): number => (fix.ellipsoidHeightM ?? NaN) - fix.heightM;
  const firstWithBoth = kept.find((fix) => Number.isFinite(separationOf(fix)));
  let separationM = firstWithBoth ? separationOf(firstWithBoth) : 0;

  const builder = new GnssBuilder(source);
  for (const fix of kept) {
    if (Number.isFinite(separationOf(fix))) separationM = separationOf(fix);
    builder.add({ ...fix, heightM: fix.heightM + separationM });
  }
  const undated = fixes.length - kept.length;
  const message = `Left out ${undated} of ${fixes.length} fixes, which came without the date that the others have.`;
  return builder.finish(firstWithBoth ? "ellipsoid" : datum, {
    // A receiver with no geoid writes a separation of 0.
    bothHeights: separationM !== 0,
    warnings: undated > 0 ? [{ code: "undated-fixes", message }] : [],
  });
}

/** Unlike `Number`, which takes an empty field for 0. */
export const numberOf = (text: string | undefined): number => (text?.trim() ? Number(text) : NaN);
