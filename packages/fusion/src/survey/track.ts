import { clamp, lowerBound, offsetNed, scale, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { positionAt } from "../series.ts";
import type { Fixes } from "./fix-errors.ts";

const NODE_SPACING_S = 0.35;
/** Velocity from positions is taken over as long as this noise needs, within limits. */
const WANTED_NOISE_MPS = 0.2;
const LONGEST_BASELINE_S = 3;
const LEAST_NOISE_MPS = 0.03;
const RARE_FIXES_S = 1.5;
/** How fast a position's error may move, in its own σ. */
const WANDER_PER_S = 0.3;
const NEIGHBOURS = 3;
const LONE_SIGMA_MPS = 1;

/** The mean velocity from `timeS − halfS` to `timeS + halfS`, on the GNSS clock. */
export interface Node {
  timeS: number;
  halfS: number;
  velNedMps: Vec3;
  speedMps: number;
  /** Of one horizontal axis. In a city it changes a hundredfold from one street to the next. */
  sigmaMps: number;
}

/** The motion that the fixes show, at a few nodes a second. */
export interface Track {
  nodes: Node[];
  timeS: Float64Array;
  /** Nodes further apart than this have a gap between them. */
  longestStepS: number;
  /** Of one horizontal axis of a node's velocity. */
  noiseMps: number;
}

export function trackOf(fixes: Fixes): Track {
  const { timeS, velNedMps: vel, intervalS } = fixes;
  let withVelocity = 0;
  for (let i = 0; vel && i < vel.length; i += 3) if (!Number.isNaN(vel[i])) withVelocity++;
  const measured = withVelocity > timeS.length / 2;
  const stepNoiseM = Math.SQRT2 * fixes.whiteShare[0] * fixes.typicalSigmaM;
  const baselineS = Math.max(intervalS, clamp(stepNoiseM / WANTED_NOISE_MPS, 1, LONGEST_BASELINE_S));
  const jumpFixes = fixes.jumps.map(({ fix }) => fix);
  const nodes: Node[] = [];
  const addNode = (atS: number, halfS: number, velNedMps: Vec3, sigmaMps = 0): void => {
    const speedMps = Math.sqrt(velNedMps[0] ** 2 + velNedMps[1] ** 2);
    if (Number.isNaN(speedMps) || atS < (nodes.at(-1)?.timeS ?? -Infinity) + NODE_SPACING_S) return;
    velNedMps[2] ||= 0;
    nodes.push({ timeS: atS, halfS, velNedMps, speedMps, sigmaMps });
  };
  for (let i = 0; i < timeS.length; i++) {
    if (measured) {
      addNode(timeS[i] - fixes.velocityLagS, 0, vec3At(vel!, i));
      continue;
    }
    const later = lowerBound(timeS, timeS[i] + baselineS - intervalS / 2);
    const spanS = timeS[later] - timeS[i];
    if (spanS < 2.5 * baselineS && !(jumpFixes[lowerBound(jumpFixes, i + 1)] <= later))
      addNode(
        timeS[i] + spanS / 2,
        spanS / 2,
        scale(offsetNed(positionAt(fixes, i), positionAt(fixes, later)), 1 / spanS),
        fixes.claimsSigma ? WANDER_PER_S * fixes.sigmaNedM[3 * i] : 0,
      );
  }
  // Between rare fixes the motion itself passes for noise, so the measure is capped by what they claim.
  const noiseMps = measured
    ? Math.min(fixes.velocityWhiteShare[0], intervalS > RARE_FIXES_S ? 1 : Infinity) * fixes.typicalSigmaMps
    : stepNoiseM / baselineS;
  const track = {
    nodes,
    timeS: Float64Array.from(nodes, (node) => node.timeS),
    longestStepS: Math.max(1.5, 2.5 * intervalS),
    noiseMps: Math.max(LEAST_NOISE_MPS, noiseMps),
  };
  measureRoughness(track, intervalS < RARE_FIXES_S);
  return track;
}

/** Gives each node the scatter of those around it about the lines through their neighbours. */
function measureRoughness({ nodes, longestStepS, noiseMps }: Track, frequent: boolean): void {
  const variances = new Float64Array(nodes.length).fill(NaN);
  for (let k = 1; frequent && k + 1 < nodes.length; k++) {
    const before = nodes[k - 1];
    const after = nodes[k + 1];
    const spanS = after.timeS - before.timeS;
    if (spanS > 2 * longestStepS) continue;
    const share = (nodes[k].timeS - before.timeS) / spanS;
    const north =
      nodes[k].velNedMps[0] - before.velNedMps[0] - share * (after.velNedMps[0] - before.velNedMps[0]);
    const east =
      nodes[k].velNedMps[1] - before.velNedMps[1] - share * (after.velNedMps[1] - before.velNedMps[1]);
    // Two axes, each with one and a half times a node's variance.
    variances[k] = (north * north + east * east) / 3;
  }
  nodes.forEach((node, k) => {
    let sum = 0;
    let count = 0;
    for (let i = Math.max(0, k - NEIGHBOURS); i <= k + NEIGHBOURS && i < nodes.length; i++) {
      if (Number.isNaN(variances[i])) continue;
      sum += variances[i];
      count++;
    }
    node.sigmaMps = Math.max(
      node.sigmaMps,
      noiseMps,
      count > 0 ? Math.sqrt(sum / count) : frequent ? LONE_SIGMA_MPS : 0,
    );
  });
}

/** Slower than this, the fixes cannot tell the vehicle from a parked one. */
export const standstillSpeed = ({ noiseMps }: Track): number => Math.max(0.1, 3 * noiseMps);

/** Faster than this, the direction of travel is good to a few degrees. */
export const courseSpeed = ({ noiseMps }: Track): number => clamp(15 * noiseMps, 0.8, 5);

export const courseOf = ({ velNedMps }: Node): number => Math.atan2(velNedMps[1], velNedMps[0]);
