/**
 * Matches the velocity that the IMU integrates over a window with the track's. The turn between the two is the
 * sensor's heading, whatever carries it, and what is left over shows whether both logs are of one motion.
 */
import {
  cross,
  lowerBound,
  matFromRows,
  matMul,
  rotationBetween,
  rotationFromEuler,
  scale,
  STANDARD_GRAVITY,
  subtract,
  unit,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import { BIN_S } from "./bins.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { frameFromBody } from "./inertial.ts";
import type { Inertial } from "./inertial.ts";
import type { Node, Track } from "./track.ts";

const WINDOW_S = 20;
const FEWEST_NODES = 7;
const NODE_SPACING_S = 0.6;
/** A window shows nothing unless its velocity departs from a parabola by this much. */
const LEAST_SIGNAL_MPS = 0.15;
/** The errors of neighbouring nodes are alike: a window has about this many independent ones. */
const INDEPENDENT_NODES = 8;
/** Errors that last several nodes hide from the measure of their roughness. */
const NOISE_MARGIN = 2;
/** A knock or a bad fix spoils any window, so none may count against a reading by more than this. */
const WORST_GAIN = -6;
const MOST_MISSING_BINS = 10;

/** Twenty seconds of the track. Its energies are sums of weighted squares, less the velocity's parabola. */
export interface Window {
  /** On the GNSS clock. */
  fromS: number;
  toS: number;
  nodes: Node[];
  weights: Float64Array;
  /** Three orthonormal rows that span the weighted parabolas, then the velocity north and east without them. */
  rows: Float64Array[];
  energy: number;
  noiseEnergy: number;
  leastEnergy: number;
}

export interface Fit {
  /** The log-likelihood that the track gains from the IMU. */
  gain: number;
  /** The share of the motion, as either log shows it, that is left beyond the noise. NaN if there is none. */
  unexplained: number;
  /** The RMS of that motion. */
  signalMps: number;
  headingSigmaRad: number;
  yawRad: number;
  /** The level axes of the IMU's frame. */
  forward: Vec3;
  down: Vec3;
}

/** A window every quarter of their length. */
export function windowsOf({ nodes: all, longestStepS }: Track): Window[] {
  const nodes: Node[] = [];
  for (const node of all)
    if (node.timeS >= (nodes.at(-1)?.timeS ?? -Infinity) + NODE_SPACING_S) nodes.push(node);
  const timeS = nodes.map((node) => node.timeS);
  const windowS = Math.max(WINDOW_S, 3.5 * longestStepS);
  const windows: Window[] = [];
  for (let first = 0; first < nodes.length; first = lowerBound(timeS, timeS[first] + windowS / 4)) {
    const end = lowerBound(timeS, timeS[first] + windowS);
    if (end - first >= FEWEST_NODES) windows.push(windowOf(nodes.slice(first, end)));
    if (end === nodes.length) break;
  }
  return windows;
}

function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** A tilt and its drift add a parabola to the sensed velocity, so neither side's parabola counts. */
function windowOf(nodes: Node[]): Window {
  const [fromS, last] = [nodes[0].timeS, nodes[nodes.length - 1]];
  const weights = new Float64Array(nodes.length);
  const rows = [0, 1, 2, 3, 4].map(() => new Float64Array(nodes.length));
  let noiseEnergy = 0;
  for (let i = 0; i < nodes.length; i++) {
    const { timeS, velNedMps, sigmaMps } = nodes[i];
    const weight = (rows[0][i] = weights[i] = 1 / Math.sqrt(sigmaMps ** 2 + LEAST_SIGNAL_MPS ** 2));
    rows[1][i] = weight * (timeS - fromS);
    rows[2][i] = weight * (timeS - fromS) ** 2;
    rows[3][i] = weight * velNedMps[0];
    rows[4][i] = weight * velNedMps[1];
    noiseEnergy += 2 * (weight * sigmaMps) ** 2;
  }
  for (let k = 0; k < 3; k++) {
    const length = Math.sqrt(inner(rows[k], rows[k]));
    for (let i = 0; i < nodes.length; i++) rows[k][i] /= length;
    for (let later = k + 1; later < 5; later++) {
      const share = inner(rows[later], rows[k]);
      for (let i = 0; i < nodes.length; i++) rows[later][i] -= share * rows[k][i];
    }
  }
  return {
    ...{ fromS, toS: last.timeS + last.halfS, nodes, weights, rows, noiseEnergy },
    energy: inner(rows[3], rows[3]) + inner(rows[4], rows[4]),
    leastEnergy: inner(weights, weights) * LEAST_SIGNAL_MPS ** 2,
  };
}

/** How far the track's motion stands above its noise. */
export const liveliness = ({ energy, noiseEnergy, leastEnergy }: Window): number =>
  Math.log(1 + energy / (noiseEnergy + leastEnergy));

function between(xyz: Float64Array, edge: number, axis: number): number {
  const at = 3 * (edge | 0) + axis;
  return xyz[at] + (edge - (edge | 0)) * (xyz[at + 3] - xyz[at]);
}

/** With the window's start at `imuS`. Nothing if the IMU does not cover it. */
// prettier-ignore
export function fitWindow({ startS, count, once, twice, missing }: Inertial, window: Window, imuS: number): Fit | undefined {
  const { fromS, toS, nodes, weights, rows, energy, noiseEnergy, leastEnergy } = window;
  const origin = (imuS - startS) / BIN_S;
  const first = origin - nodes[0].halfS / BIN_S, last = origin + (toS - fromS) / BIN_S;
  if (!(first >= 0 && last < count) || missing[last | 0] - missing[first | 0] > MOST_MISSING_BINS) return undefined;
  const down = unit([between(once, first, 0) - between(once, last, 0), between(once, first, 1) - between(once, last, 1), between(once, first, 2) - between(once, last, 2)]);
  const forward = unit(cross(down, Math.abs(down[0]) < 0.7 ? [1, 0, 0] : [0, 1, 0]));
  const right = cross(down, forward);
  const b0 = rows[0], b1 = rows[1], b2 = rows[2], north = rows[3], east = rows[4];
  let x0 = 0, x1 = 0, x2 = 0, y0 = 0, y1 = 0, y2 = 0, squares = 0, cosine = 0, sine = 0;
  for (let i = 0; i < nodes.length; i++) {
    const { timeS, halfS } = nodes[i];
    const edge = origin + (timeS - fromS) / BIN_S;
    const early = Math.max(0, Math.round(edge - halfS / BIN_S)), late = Math.min(count, Math.round(edge + halfS / BIN_S));
    let x = 0, y = 0;
    for (let axis = 0; axis < 3; axis++) {
      const mean = late > early + 1 ? (twice[3 * late + axis] - twice[3 * early + axis]) / (BIN_S * (late - early)) : between(once, edge, axis);
      const gained = weights[i] * (mean - once[3 * (first | 0) + axis]);
      x += forward[axis] * gained; y += right[axis] * gained;
    }
    x0 += b0[i] * x; x1 += b1[i] * x; x2 += b2[i] * x; y0 += b0[i] * y; y1 += b1[i] * y; y2 += b2[i] * y;
    squares += x * x + y * y; cosine += x * north[i] + y * east[i]; sine += x * east[i] - y * north[i];
  }
  const sensed = Math.max(1e-12, squares - x0 * x0 - x1 * x1 - x2 * x2 - y0 * y0 - y1 * y1 - y2 * y2);
  const left = Math.max(0, sensed + energy - 2 * Math.sqrt(cosine * cosine + sine * sine));
  const floor = (noiseEnergy + leastEnergy / 4) / 2;
  const signal = Math.max(sensed, energy - NOISE_MARGIN * noiseEnergy);
  return {
    gain: Math.max(WORST_GAIN, (INDEPENDENT_NODES - 2) * Math.log((energy + floor) / (left + floor))),
    unexplained: signal < Math.max(leastEnergy, noiseEnergy) ? NaN : Math.max(0, left - NOISE_MARGIN * noiseEnergy) / signal,
    signalMps: LEAST_SIGNAL_MPS * Math.sqrt(Math.max(0, signal) / leastEnergy),
    headingSigmaRad: left < Math.min(sensed, energy) ? Math.sqrt(left / (2 * INDEPENDENT_NODES * Math.min(sensed, energy))) : Infinity,
    yawRad: Math.atan2(sine, cosine),
    forward,
    down,
  };
}

/** The span of the IMU's clock that a window's fit reads. */
export function reachOf({ fromS, toS, nodes }: Window, clock: Clock): number[] {
  const marginS = 2 * BIN_S + Math.max(...nodes.map(({ halfS }) => halfS));
  const imuS = imuTime(clock, fromS);
  return [imuS - marginS, imuS + toS - fromS + marginS];
}

export const fitAt = (inertial: Inertial, window: Window, clock: Clock): Fit | undefined =>
  fitWindow(inertial, window, imuTime(clock, window.fromS));

/** `nedFromBody` at the window's start. */
export function attitudeOf(inertial: Inertial, { nodes, fromS }: Window, clock: Clock, fit: Fit): Mat3 {
  const [from, to] = [nodes[0], nodes[nodes.length - 1]];
  const meanAccel = scale(subtract(to.velNedMps, from.velNedMps), 1 / (to.timeS - from.timeS));
  const tilt = rotationBetween([0, 0, -1], subtract(meanAccel, [0, 0, STANDARD_GRAVITY]));
  const levelFromFrame = matFromRows([fit.forward, cross(fit.down, fit.forward), fit.down]);
  const nedFromFrame = matMul(tilt, matMul(rotationFromEuler(0, 0, fit.yawRad), levelFromFrame));
  return matMul(nedFromFrame, frameFromBody(inertial, imuTime(clock, fromS)));
}
