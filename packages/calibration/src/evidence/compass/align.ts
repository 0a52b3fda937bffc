/** Finds how the compass's chip lies in the calibrated frame: swapped, mirrored or at any angle, and how late it answers. */
import { DEG, determinant, matRows, matScale, mean, median, norm, subtract } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import { AXES_MATRICES, axisNames } from "@plumbline/geodesy/axes";
import { fitCompass } from "./fit.ts";
import type { Belief, CompassFit } from "./fit.ts";
import { AT, residualsOf } from "./residuals.ts";
import type { Observed } from "./residuals.ts";

/** The 24 that are rotations, the plain one first. Their opposites fit alike. */
const AXES = AXES_MATRICES.filter((axes) => determinant(axes) > 0);
/** The IMU's own, and those of the compass in an MPU-9150 or MPU-9250. Their opposites are rare. */
const TRUSTED = ["x,y,z", "y,x,-z"];
/** Other axes than the log's own must leave less than this share. */
const CLEARLY_BETTER = 0.7;
/** What an alignment may leave: of the field's movement in turns, and of its angle to gravity. */
const MOST_TURN_MISFIT = 0.3;
const MOST_DIP_MISFIT = { stillDips: 6 * DEG, movingDips: 15 * DEG };

/** Null where no rotation makes the compass agree with the IMU. `observe` gives the readings for a lag. */
export function alignCompass(
  shape: CompassFit,
  observe: (lagS: number) => Observed,
  prior: Belief,
): (CompassFit & { lagS: number }) | null {
  let observed = observe(0);
  const moves = { ...observed, points: [] };
  const dipsUnder = (axes: Mat3): Float64Array => residualsOf({ ...moves, turns: [] }, shape.x, axes);
  const misfitOf = (axes: Mat3): number => {
    const dips = dipsUnder(axes);
    const usual = dips.length > 0 ? median(dips) : 0;
    const turns = residualsOf({ ...moves, dips: [] }, shape.x, axes);
    const size = (values: Float64Array): number => (values.length > 0 ? mean(values.map(Math.abs)) : 0);
    return size(dips.map((dip) => dip - usual)) + 3 * size(turns);
  };
  const misfits = AXES.map((axes, k) => misfitOf(axes) * (k === 0 ? CLEARLY_BETTER : 1));
  const axes = AXES[misfits.indexOf(Math.min(...misfits))];
  const dipRad = observed.dips.length > 0 ? median(dipsUnder(axes)) / Math.exp(shape.x[AT.size]) : 0;

  let fit = fitCompass(observed, shape.x.with(AT.dip, dipRad), axes, prior, 12);
  let lagS = 0;
  for (let pass = 0; pass < 3 && Math.abs(fit.x[AT.lag]) > 0.005; pass++) {
    lagS += fit.x[AT.lag];
    observed = observe(lagS);
    fit = fitCompass(observed, fit.x.with(AT.lag, 0), axes, prior, 8);
  }
  const size = Math.exp(fit.x[AT.size]);
  const { turns, stillDips = 0, movingDips = 0 } = fit.misfit;
  const agrees =
    turns === undefined
      ? stillDips < MOST_DIP_MISFIT.stillDips * size && movingDips < MOST_DIP_MISFIT.movingDips * size
      : turns <
        (MOST_TURN_MISFIT * median(observed.turns.map(({ from, to }) => norm(subtract(to, from))))) /
          Math.sqrt(3);
  return agrees ? { ...fit, lagS: lagS + fit.x[AT.lag] } : null;
}

/**
 * No motion tells a field from its opposite. Only its dip does, where the hemisphere is known.
 * Otherwise the usual axes are trusted, and any others are taken as in the north.
 */
export function withSign<Fit extends CompassFit>(
  fit: Fit,
  hasDip: boolean,
  knownDipRad: number | null,
): Fit & { assumed: boolean } {
  const dipRad = fit.x[AT.dip];
  const shows = hasDip && Math.abs(dipRad) > 10 * DEG;
  const known = knownDipRad !== null && Math.abs(knownDipRad) > 10 * DEG;
  const asLogged = TRUSTED.includes(axesText(fit.axes));
  const flips = shows && (known ? dipRad * knownDipRad < 0 : !asLogged && dipRad < 0);
  const assumed = !asLogged && !(shows && known);
  return flips
    ? { ...fit, axes: matScale(fit.axes, -1), x: fit.x.with(AT.dip, -dipRad), assumed }
    : { ...fit, assumed };
}

/** The chip's axes that lie nearest to the calibrated x, y and z. */
export const axesText = (correction: Mat3): string =>
  axisNames(
    matRows(correction).map((row) => {
      const source = row.map(Math.abs).indexOf(Math.max(...row.map(Math.abs)));
      return { source, sign: row[source] };
    }),
  ).join();
