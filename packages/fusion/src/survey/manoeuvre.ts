/**
 * Matches the velocity that the IMU integrates over a window with the track's. The turn between the two is the
 * sensor's heading, whatever carries it, and what is left over shows whether both logs are of one motion.
 */
import {
  add,
  clamp,
  lowerBound,
  matMul,
  matVec,
  mean,
  rotationBetween,
  rotationFromEuler,
  rotationFromVector,
  scale,
  STANDARD_GRAVITY,
  subtract,
  vec3At,
} from "@plumbline/geodesy";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import { BIN_S, binAt, meanOf } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import type { Node, Track } from "./track.ts";

const WINDOW_S = 20;
const FEWEST_NODES = 7;
/** A window shows nothing unless its velocity departs from a parabola by this much. */
const LEAST_SIGNAL_MPS = 0.15;
/** The share of the signal's energy that a match may leave unexplained. */
const MOST_UNEXPLAINED = 0.3;
const CLOSE_UNEXPLAINED = 0.15;
/** The errors of neighbouring nodes are alike: a window has about this many independent ones. */
const INDEPENDENT_NODES = 8;
/** Errors that last several nodes hide from the measure of their roughness. */
const NOISE_MARGIN = 2;
const CHECKED_WINDOWS = 30;
/** Unrelated windows match less than one time in ten, but a few of them may all do so. */
const leastMatches = (count: number): number => Math.min(0.5 * count, 0.25 * count + 3);
/** A window that leaves this much, beyond the noise, shows two motions. On one drive, next to none do. */
const CONTRADICTING = 0.5;
/** One knock or bad fix spoils the four windows that overlap it. */
const mostContradictions = (count: number): number => Math.max(4, 0.2 * count);
const SHIFT_STEP_S = 0.2;
const SHIFTED_WINDOWS = 4;

/** Both logs, side by side. */
export interface Pairing {
  bins: Bins;
  track: Track;
  clock: Clock;
  gyroBias: Numbers;
}

export interface Manoeuvre {
  /** On the GNSS clock. */
  fromS: number;
  toS: number;
  matches: boolean;
  contradicts: boolean;
  /** The share of the signal that the fit leaves, noise included. */
  unexplained: number;
  /** At `fromS`. */
  nedFromBody: Mat3;
  headingSigmaRad: number;
}

const windowOf = ({ longestStepS }: Track): number => Math.max(WINDOW_S, 3.5 * longestStepS);

/** The windows that hold a manoeuvre, in order of time. `most` spreads that many over the log. */
export function* manoeuvres(pairing: Pairing, most = Infinity): Generator<Manoeuvre> {
  const { bins, track, clock } = pairing;
  const windowS = windowOf(track);
  const inside = track.nodes.filter(({ timeS, halfS }) => {
    const imuS = imuTime(clock, timeS);
    return binAt(bins, imuS - halfS) >= 0 && binAt(bins, imuS + halfS) < bins.count - 1;
  });
  const timeS = inside.map((node) => node.timeS);
  const hopS = Math.max(windowS / 4, (timeS[timeS.length - 1] - timeS[0]) / most);
  for (let first = 0; first < inside.length; first = lowerBound(timeS, timeS[first] + hopS)) {
    const end = lowerBound(timeS, timeS[first] + windowS);
    const manoeuvre = end - first >= FEWEST_NODES && fitWindow(pairing, inside.slice(first, end));
    if (manoeuvre) yield manoeuvre;
    if (end === inside.length) return;
  }
}

/** How well the manoeuvres match, where there are any. A fair match can be chance, and a close one cannot. */
export function motionMatch(pairing: Pairing): "close" | "fair" | "none" | undefined {
  let found = [...manoeuvres(pairing, CHECKED_WINDOWS)];
  if (found.length < 3) found = [...manoeuvres(pairing)];
  if (found.length === 0) return undefined;
  // Drives from one garage start and end alike, so matches alone prove too little.
  if (
    found.filter(({ matches }) => matches).length < leastMatches(found.length) ||
    found.filter(({ contradicts }) => contradicts).length > mostContradictions(found.length)
  )
    return "none";
  return found.filter(({ unexplained }) => unexplained < CLOSE_UNEXPLAINED).length >= 2 ? "close" : "fair";
}

/** The nearby clock that fits a few manoeuvres best. It is slow, but serves a walker or a drone, whose turns do not follow the track. */
export function bestShift(pairing: Pairing, rangeS: number): Clock | undefined {
  let best: Clock | undefined;
  for (let shiftS = -rangeS, least = MOST_UNEXPLAINED; shiftS <= rangeS; shiftS += SHIFT_STEP_S) {
    const clock = { ...pairing.clock, delayS: pairing.clock.delayS + shiftS };
    const shares = [...manoeuvres({ ...pairing, clock }, SHIFTED_WINDOWS)].map(
      ({ unexplained }) => unexplained,
    );
    if (shares.length >= 2 && mean(shares) < least) [best, least] = [clock, mean(shares)];
  }
  return best;
}

/** The turn of the body over one bin. */
export const turnInBin = ({ bins, gyroBias }: Pairing, bin: number, share = 1): Mat3 =>
  rotationFromVector(scale(subtract(vec3At(bins.rate, bin), gyroBias), share * BIN_S));

function fitWindow(pairing: Pairing, nodes: Node[]): Manoeuvre | undefined {
  const { bins, clock } = pairing;
  const [from, to] = [nodes[0], nodes[nodes.length - 1]];
  const first = binAt(bins, imuTime(clock, from.timeS - from.halfS));
  const end = binAt(bins, imuTime(clock, to.timeS + to.halfS)) + 1;
  if (bins.shake.subarray(first, end).includes(Infinity)) return undefined;

  // The force integrated to each bin's edge, in the frame that the body had at the first.
  const integral = new Float64Array(3 * (end - first + 1));
  let startFromBody = turnInBin(pairing, first, 0);
  let startFromNode = startFromBody;
  for (let bin = first; bin < end; bin++) {
    if (bin === binAt(bins, imuTime(clock, from.timeS))) startFromNode = startFromBody;
    const halfTurn = turnInBin(pairing, bin, 0.5);
    const middle = matMul(startFromBody, halfTurn);
    const gained = scale(matVec(middle, vec3At(bins.force, bin)), BIN_S);
    integral.set(add(vec3At(integral, bin - first), gained), 3 * (bin - first + 1));
    startFromBody = matMul(middle, halfTurn);
  }
  const meanForce = vec3At(integral, end - first);
  const levelFromStart = rotationBetween(meanForce, [0, 0, -1]);
  const sensed = nodes.map(({ timeS, halfS }): Vec3 => {
    const [early, late] = [-halfS, halfS].map((offsetS) =>
      Math.round(clamp((imuTime(clock, timeS + offsetS) - bins.startS) / BIN_S - first, 0, end - first)),
    );
    return matVec(levelFromStart, meanOf(integral, early, late + 1));
  });

  // A tilt and its drift add a parabola to the sensed velocity, so neither side's parabola counts.
  const weights = nodes.map(({ sigmaMps }) => 1 / Math.hypot(sigmaMps, LEAST_SIGNAL_MPS));
  const detrend = parabolaRemover(
    nodes.map(({ timeS }) => (timeS - from.timeS) / (to.timeS - from.timeS)),
    weights,
  );
  const [x, y] = [0, 1].map((axis) => detrend(sensed.map((vel) => vel[axis])));
  const [north, east] = [0, 1].map((axis) => detrend(nodes.map(({ velNedMps }) => velNedMps[axis])));
  const sensedEnergy = inner(x, x) + inner(y, y);
  const trackEnergy = inner(north, north) + inner(east, east);
  const noiseEnergy = nodes.reduce((sum, { sigmaMps }, k) => sum + 2 * (weights[k] * sigmaMps) ** 2, 0);
  const signal = Math.max(sensedEnergy, trackEnergy - NOISE_MARGIN * noiseEnergy);
  if (signal < Math.max(inner(weights, weights) * LEAST_SIGNAL_MPS ** 2, noiseEnergy)) return undefined;

  const [cosine, sine] = [inner(x, north) + inner(y, east), inner(x, east) - inner(y, north)];
  const unexplained = Math.max(0, sensedEnergy + trackEnergy - 2 * Math.hypot(cosine, sine));
  const meanAccel = scale(subtract(to.velNedMps, from.velNedMps), 1 / (to.timeS - from.timeS));
  const tilt = rotationBetween([0, 0, -1], subtract(meanAccel, [0, 0, STANDARD_GRAVITY]));
  const nedFromStart = matMul(
    tilt,
    matMul(rotationFromEuler(0, 0, Math.atan2(sine, cosine)), levelFromStart),
  );
  return {
    fromS: from.timeS,
    toS: to.timeS + to.halfS,
    matches: unexplained < Math.min(NOISE_MARGIN * noiseEnergy + MOST_UNEXPLAINED * signal, signal),
    contradicts: unexplained > NOISE_MARGIN * noiseEnergy + CONTRADICTING * signal,
    unexplained: Math.min(1, unexplained / signal),
    nedFromBody: matMul(nedFromStart, startFromNode),
    headingSigmaRad: Math.sqrt(unexplained / (2 * INDEPENDENT_NODES * sensedEnergy)),
  };
}

const inner = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Weights a series, and takes from it its least-squares parabola over these times. */
function parabolaRemover(times: number[], weights: number[]): (values: number[]) => number[] {
  const basis: number[][] = [];
  const remove = (values: number[]): number[] =>
    basis.reduce(
      (rest, shape) => {
        const weight = inner(rest, shape) / inner(shape, shape);
        return rest.map((value, i) => value - weight * shape[i]);
      },
      values.map((value, i) => weights[i] * value),
    );
  for (const power of [0, 1, 2]) basis.push(remove(times.map((time) => time ** power)));
  return remove;
}
