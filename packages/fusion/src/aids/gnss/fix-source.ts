/** Loose coupling: the fixes' positions and velocities as a source of measurements. */
import type { AidStatus, Block } from "@plumbline/ekf";
import { gnssPositionAid } from "./position.ts";
import { secondOrder } from "./second-order.ts";
import { gnssVelocityAid } from "./velocity.ts";
import { clamp, norm, scale, vec3At } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { pick, positionAt } from "../../series.ts";
import type { GnssSource } from "../../source.ts";
import { spaced } from "../../survey/fix-errors.ts";
import type { Fixes } from "../../survey/fix-errors.ts";
import { fading } from "../../tuning.ts";
import type { Noise } from "../../tuning.ts";
import { Recovery } from "./recovery.ts";
import type { Jump } from "./recovery.ts";

/** No fix is trusted beyond this, since no antenna is mounted and no clock is kept that well. */
const LEAST_SIGMA_M = 0.005;
const LEAST_SIGMA_MPS = 0.005;
const UNKNOWN_SIGMA_MPS = 1000;
const REFLECTION_PERSISTENCE = 8;
/** A receiver that smooths its velocity errs one way for about this long. */
const SWAY_S = 4;
const STRAY_S = { lasts: 20, turns: 5 };
const STRAY_SIGMA_S = STRAY_S.lasts * Math.sqrt(STRAY_S.turns / (STRAY_S.lasts + STRAY_S.turns));
/** Such a receiver errs most in a manoeuvre: twice the variance once the velocity leads its recent mean by this. */
const MANOEUVRE = { spanS: 4, leadMps: 1 };
const SHORT_LAG_S = 0.3;
const SLOW_VELOCITY_ERROR = { kind: "gauss-markov", sigma: 0.01, correlationS: 300 } as const;
const SLOW_ERROR_S = { shortest: 20, longest: 3000 };

export const [USED, REJECTED] = [1, 2];

export interface FixSource extends GnssSource {
  /** Of the last pass: what became of each fix that it reached, and the jumps that it met. */
  outcomes: Uint8Array;
  jumps: Jump[];
}

/**
 * The part of a fix's error that lingers, as a multiple of its σ. It is what the white part leaves of that σ, and
 * more if it wanders too fast to be so small.
 */
export function slowError({ fixWhite, fixWander: [wander] }: Noise): {
  shares: number[];
  correlationS: number;
} {
  const { shortest, longest } = SLOW_ERROR_S;
  const least = wander * Math.sqrt(shortest / 2);
  const shares = fixWhite.map((white) => Math.max(least, Math.sqrt(Math.max(0, 1 - white ** 2))));
  return { shares, correlationS: clamp(2 * (shares[0] / wander) ** 2, shortest, longest) };
}

/** The noise is learnt from fixes this far apart. What an ordinary receiver gives between them is mostly no news. */
export const learningSpacingS = ({ precise }: Fixes): number => (precise ? 0 : 1);

export interface FixChoice {
  /** The least time between the fixes that are taken. */
  spacingS?: number;
  /** Windows of the GNSS clock whose fixes are not. */
  without?: readonly number[][];
}

export function fixSource(
  fixes: Fixes,
  noise: Noise,
  { spacingS = 0, without = [] }: FixChoice = {},
): FixSource {
  const { shares, correlationS } = slowError(noise);
  // The fixes' slow error north, east and down, in units of its own σ.
  const blocks: Block[] = [{ name: "fixBias", size: 3, sigma: 1, process: fading(correlationS) }];
  // A receiver that smooths draws its errors out into slow curves, which may go far beyond its σ.
  if (!fixes.precise)
    blocks.push(
      {
        name: "fixStray",
        size: 3,
        sigma: STRAY_SIGMA_S,
        process: { kind: "gauss-markov", sigma: 0, correlationS: STRAY_S.lasts },
        integrates: "fixStrayRate",
      },
      { name: "fixStrayRate", size: 3, sigma: 1, process: fading(STRAY_S.turns) },
    );
  // Against precise positions these change nothing. Against others they stop the velocity from averaging too well.
  if (fixes.velNedMps && !fixes.precise)
    blocks.push(
      { name: "fixVelocityBias", size: 3, sigma: SLOW_VELOCITY_ERROR.sigma, process: SLOW_VELOCITY_ERROR },
      { name: "fixVelocitySway", size: 3, sigma: 1, process: fading(SWAY_S) },
    );
  const { falseStart } = fixes;
  const taken = spaced(fixes, spacingS, without);
  const crowding = Math.max(1, learningSpacingS(fixes) / Math.max(spacingS, fixes.intervalS));
  const crowded = (levels: number[], white: Numbers): number[] =>
    levels.map((level, axis) =>
      Math.sqrt(level ** 2 + (crowding - 1) * Math.max(0, level ** 2 - white[axis] ** 2)),
    );
  const positionShares = crowded(noise.fixWhite, fixes.whiteShare);
  const velocityShares = crowded(noise.fixVelocity, fixes.velocityWhiteShare);
  const surprises = new Float32Array(fixes.timeS.length).fill(NaN);
  const source: FixSource = {
    timeS: pick(fixes.timeS, taken),
    blocks,
    outcomes: new Uint8Array(fixes.timeS.length),
    surprises,
    jumps: [],
    begin({ filter, apply, history }) {
      const recovery = new Recovery(filter, Math.max(spacingS, fixes.intervalS));
      source.jumps = recovery.jumps;
      return (epoch, moment) => {
        const fix = taken[epoch];
        const neglected = secondOrder(filter, moment);
        const roughM = lasting(fixes.recentNoiseM[fix], positionShares[0] * fixes.sigmaNedM[3 * fix]);
        const whiteSigmaM = scaled(
          fixes.sigmaNedM,
          fix,
          positionShares,
          Math.max(LEAST_SIGMA_M, roughM, neglected.m),
        );
        for (let axis = 0; axis < 3; axis++)
          whiteSigmaM[axis] = Math.max(whiteSigmaM[axis], Math.sqrt(crowding) * fixes.roundingM[axis]);
        const straySigmaMps = scale(noise.fixStray, fixes.typicalSigmaM);
        const slowSigmaM = scaled(fixes.sigmaNedM, fix, shares, 0);
        // A false start says nothing of the error that lingers after it.
        if (falseStart && fix < falseStart.fix) {
          whiteSigmaM.fill(falseStart.distanceM * Math.sqrt(falseStart.fix));
          slowSigmaM.fill(0);
        }
        const position = apply(gnssPositionAid, {
          moment,
          position: positionAt(fixes, fix),
          whiteSigmaM,
          slowSigmaM,
          straySigmaMps,
        });
        let velocity: AidStatus | undefined;
        if (fixes.velNedMps && !Number.isNaN(fixes.velNedMps[3 * fix] + fixes.velNedMps[3 * fix + 1])) {
          const velNedMps = vec3At(fixes.velNedMps, fix);
          const roughMps = lasting(
            fixes.recentNoiseMps[fix],
            velocityShares[0] * fixes.sigmaVelNedMps[3 * fix],
          );
          const strain = fixes.precise
            ? 1
            : Math.hypot(1, norm(history.lead(MANOEUVRE.spanS).leadMps) / MANOEUVRE.leadMps);
          const sigmaMps = scaled(
            fixes.sigmaVelNedMps,
            fix,
            scale(velocityShares, strain),
            Math.max(LEAST_SIGMA_MPS, roughMps, neglected.mps),
          );
          if (Number.isNaN(velNedMps[2])) [velNedMps[2], sigmaMps[2]] = [0, UNKNOWN_SIGMA_MPS];
          const swaySigmaMps = scaled(fixes.sigmaVelNedMps, fix, scale(noise.fixSway, strain), 0);
          const lagS = filter.state.extra.velocityLag![0];
          // As for the delay, a slope that shared the residual's vibration would bias a short lag.
          const lead = lagS > 0 ? history.lead(2 * lagS) : undefined;
          const leadMps = lead?.leadMps ?? scale(moment.accelNedMps2, lagS);
          const slopeMps2 = lead && lagS > SHORT_LAG_S ? lead.slopeMps2 : moment.earlierAccelNedMps2;
          velocity = apply(gnssVelocityAid, {
            moment,
            velNedMps,
            sigmaMps,
            swaySigmaMps,
            lagS,
            leadMps,
            slopeMps2,
          });
        }
        source.outcomes[fix] = position.outcome === "rejected" ? REJECTED : USED;
        surprises[fix] =
          (position.normalizedInnovations[0] ** 2 + position.normalizedInnovations[1] ** 2) / 2;
        recovery.note(fixes.timeS[fix], position, velocity);
      };
    },
  };
  return source;
}

/** Noise well beyond the usual comes of reflections, which last for several fixes, so it counts for more. */
const lasting = (recent: number, usual: number): number => REFLECTION_PERSISTENCE * (recent - 2 * usual);

const scaled = (sigmas: Float64Array, fix: number, shares: Numbers, least: number): Vec3 => [
  Math.max(least, shares[0] * sigmas[3 * fix]),
  Math.max(least, shares[1] * sigmas[3 * fix + 1]),
  Math.max(least, shares[2] * sigmas[3 * fix + 2]),
];
