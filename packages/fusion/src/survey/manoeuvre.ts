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
/** The errors of neighbouring nodes are alike: a window has about this many independent ones. */
const INDEPENDENT_NODES = 8;
const CHECKED_WINDOWS = 30;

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

/** Whether most manoeuvres match. Undefined where there are none. */
export function motionMatches(pairing: Pairing): boolean | undefined {
  let found = [...manoeuvres(pairing, CHECKED_WINDOWS)];
  if (found.length < 3) found = [...manoeuvres(pairing)];
  return found.length === 0 ? undefined : found.filter(({ matches }) => matches).length >= found.length / 2;
}

/** The turn of the body over one bin. */
export const turnInBin = ({ bins, gyroBias }: Pairing, bin: number, share = 1): Mat3 =>
  rotationFromVector(scale(subtract(vec3At(bins.rate, bin), gyroBias), share * BIN_S));

function fitWindow(pairing: Pairing, nodes: Node[]): Manoeuvre | undefined {
  const { bins, track, clock } = pairing;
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
  const detrend = parabolaRemover(nodes.map(({ timeS }) => (timeS - from.timeS) / (to.timeS - from.timeS)));
  const [x, y] = [0, 1].map((axis) => detrend(sensed.map((vel) => vel[axis])));
  const [north, east] = [0, 1].map((axis) => detrend(nodes.map(({ velNedMps }) => velNedMps[axis])));
  const sensedEnergy = inner(x, x) + inner(y, y);
  const trackEnergy = inner(north, north) + inner(east, east);
  const noiseEnergy = 2 * nodes.length * track.noiseMps ** 2;
  const signal = Math.max(sensedEnergy, trackEnergy - 1.5 * noiseEnergy);
  if (signal < Math.max(nodes.length * LEAST_SIGNAL_MPS ** 2, noiseEnergy)) return undefined;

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
    matches: unexplained - 1.5 * noiseEnergy < MOST_UNEXPLAINED * signal,
    nedFromBody: matMul(nedFromStart, startFromNode),
    headingSigmaRad: Math.sqrt(unexplained / (2 * INDEPENDENT_NODES * sensedEnergy)),
  };
}

const inner = (a: number[], b: number[]): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Takes from a series its least-squares parabola over these times. */
function parabolaRemover(times: number[]): (values: number[]) => number[] {
  const basis: number[][] = [];
  const remove = (values: number[]): number[] =>
    basis.reduce((rest, shape) => {
      const weight = inner(rest, shape) / inner(shape, shape);
      return rest.map((value, i) => value - weight * shape[i]);
    }, values);
  for (const power of [0, 1, 2]) basis.push(remove(times.map((time) => time ** power)));
  return remove;
}
